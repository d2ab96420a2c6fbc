"""At which clock each operation of a graph happens. This is plain data; nothing is built here.

Clocks count from the one in which a sample enters. A node *finishes* at the clock of its last
adder, and its delay line shows the result one clock later.

All nodes of a loop finish in one clock, T. What they read from outside the loop flows forward as
usual. Their feedback is scheduled backward from T, and may begin long before the sample has come:
a state that is k samples old is known k samples ahead. That work is done on the ticks of the
samples before. With 2 clocks a sample and k = 2::

    clock           T-3      T-2        T-1       T
    work            operand  multiply   add       add, round, refresh
    on the tick of  sample n-1 ······   sample n ·····

Each such group of `spacing` clocks is a *window*. Between two windows the input may pause for any
time, so whatever crosses from one to the next must lie in a register that holds.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, partial

from ...fixedpoint.core.graph import Graph, Node, Sum, Tap
from ...fixedpoint.core.numbers import Rounding
from ..common.loops import loop_groups
from ..options import Hardware
from .adder_tree import Addend, earliest_finish
from .delay_line import DelayLine
from .multipliers import FAR_LATENCY, FULL_LATENCY
from .pieces import Piece, pieces_of
from .turns import Turn, TurnTable

_SHIFTS_AND_ADDS = 3
"""Where a multiplier could not be shared, a constant of this many signed digits takes adders."""

_MOST_CLOCKS = 64
"""More clocks a sample are left unused."""

_LONGEST_PERIOD = 4096

_LEAST_ACCUMULATED = 3
"""An accumulator and its multiplexer take as many LUTs as the adders for this many products."""


@dataclass(frozen=True)
class PieceStep:
    """A piece whose taps are read at clock `read`, and its turn if it takes a multiplier.

    A pair of taps is added in that clock and, unless the node finishes then, registered. With
    `shortens_ahead`, the operand is then rounded to odd in a clock of its own.
    """

    piece: Piece
    read: int
    turn: Turn | None = None
    shortens_ahead: bool = False


@dataclass(frozen=True)
class TreeInput:
    """One input of an adder tree: a step, or products that one multiplier gives to an accumulator.

    With `is_held` the products pass through a register of their own.
    """

    steps: tuple[PieceStep, ...]
    addend: Addend
    is_held: bool = False


@dataclass(frozen=True)
class SumSchedule:
    """A sum as two adder trees.

    Attributes
    ----------
    forward : list of TreeInput
        The terms from outside any loop that the node is in.
    forward_finish : int
        The clock of their last adder.
    feedback : list of TreeInput
        The terms from inside the loop. Their tree also takes the sum of the others.
    """

    forward: list[TreeInput]
    forward_finish: int
    feedback: list[TreeInput] = field(default_factory=list)


class Schedule:
    """A graph laid out in time.

    Parameters
    ----------
    graph : Graph
        What to compute.
    hardware : Hardware
        Gives the channels and the multipliers' ports.
    clocks : int
        The clocks for each input word.
    digits : int
        Where multipliers are shared, a constant of up to this many signed digits takes adders.

    Attributes
    ----------
    groups : list of list of Node
        The nodes in the order of building, those of one loop together.
    spacings : dict
        For each stride, the fewest clocks between two words.
    finish : dict
        The clock at which each signal's last adder works.
    sums : dict
        The `SumSchedule` of each sum.
    products : float
        The turns on multipliers for each input word.
    """

    def __init__(self, graph: Graph, hardware: Hardware, clocks: int, digits: int = 1) -> None:
        self.graph, self.hardware, self._digits = graph, hardware, digits
        self.spacings = spacings_of(graph, replace(hardware, clocks_per_sample=clocks))
        self.groups = loop_groups(graph)
        self.finish = dict.fromkeys(graph.inputs, 0)
        self.sums: dict[str, SumSchedule] = {}
        self.products = 0.0
        self._table = TurnTable(math.lcm(*self.spacings.values()))
        for group in self.groups:
            self._place(group)

    @property
    def multipliers(self) -> int:
        """The DSP blocks that it takes."""
        return self._table.multipliers

    @property
    def latency(self) -> int:
        """The clock at which every output is in its register."""
        return max(map(self.ready, self.graph.outputs))

    def ready(self, signal: str) -> int:
        """The first clock at which a signal's delay line shows the sample."""
        return self.finish[signal] + DelayLine.latency

    def spacing(self, signal: str) -> int:
        """The fewest clocks between two words of a signal."""
        return self.spacings[self.graph.strides[signal]]

    def age(self, tap: Tap) -> int:
        """A tap's delay in words of its signal."""
        return tap.delay // self.graph.strides[tap.source] * self.hardware.channels

    def rounding_bit(self, node: Sum) -> int | None:
        """The bit of the exact sum that is added to round it, if any."""
        dropped = self.graph.accumulator(node).bits - self.graph.formats[node.name].bits
        return dropped - 1 if dropped and self.graph.rounding is not Rounding.TRUNCATE else None

    def _place(self, group: list[Node]) -> None:
        """Schedule what comes from outside a group, and then its feedback."""
        names, spacing = {node.name for node in group}, self.spacings[group[0].stride]
        feedback: dict[str, list[Piece]] = {}
        earliest = [0]
        for node in group:
            if not isinstance(node, Sum):
                earliest += [self.ready(tap.source) for tap in node.taps if tap.source not in names]
                continue
            digits = _SHIFTS_AND_ADDS if spacing == 1 else self._digits
            pieces = pieces_of(self.graph, node, self.hardware.multiplier_ports, digits)
            self.products += sum(piece.is_product for piece in pieces) / node.stride
            outer = [piece for piece in pieces if piece.term.tap.source not in names]
            plan = self.sums[node.name] = self._forward(node, outer)
            if inner := [piece for piece in pieces if piece.term.tap.source in names]:
                feedback[node.name] = inner
            # The forward sum takes a clock to its register. Given another, it joins a clock early.
            earliest.append(plan.forward_finish + (min(spacing, 2) if inner else 0))
        finish = self._close_loop(feedback, max(earliest), spacing) if feedback else max(earliest)
        self.finish |= dict.fromkeys(names, finish)

    def _forward(self, node: Sum, pieces: list[Piece]) -> SumSchedule:
        """Every piece as early as its taps and a free multiplier allow."""
        spacing, summands = self.spacings[node.stride], []
        for piece in pieces:
            source, is_pair = piece.term.tap.source, piece.term.mirror is not None
            read = max(self.ready(tap.source) for tap in piece.term.taps)
            # Rounding to odd is a wide OR, which would slow the adder or the DSP block behind it.
            shortens_ahead = bool(piece.term.dropped) and spacing == 1
            step = partial(PieceStep, piece, read, shortens_ahead=shortens_ahead)
            first = read + is_pair + shortens_ahead
            last = first - 1 + (spacing if first > read else self.spacing(source))
            if not piece.is_product:
                summands.append(TreeInput((step(),), _addend(piece, first, last)))
                continue
            latency = FAR_LATENCY if spacing == 1 else FULL_LATENCY
            turn = self._table.take(spacing, range(first, first + spacing), latency)
            done = turn.clock + turn.latency
            summands.append(TreeInput((step(turn),), _addend(piece, done, done)))
        summands = _accumulated(summands, spacing, self.hardware.multiplier_ports[1])
        addends = [summand.addend for summand in summands]
        finish = earliest_finish(addends, self.rounding_bit(node)) if addends else 0
        return SumSchedule(summands, finish)

    def _close_loop(self, feedback: dict[str, list[Piece]], earliest: int, spacing: int) -> int:
        """Give a loop the finishing clock at which its products need the fewest new multipliers."""
        # A turn in the last window is announced a clock ahead, and no tick comes before clock 0.
        earliest = max(earliest, min(spacing, self._wanted_clocks(feedback, spacing)))
        best = None
        for finish in range(earliest, earliest + min(spacing, _MOST_CLOCKS)):
            table = self._table.copy()
            placed = self._feedback(feedback, finish, spacing, table)
            if best is None or table.multipliers < best[0].multipliers:
                best = table, finish, placed
            if table.multipliers == self._table.multipliers:
                break
        assert best is not None
        self._table, finish, placed = best
        for name, summands in placed.items():
            self.sums[name] = replace(self.sums[name], feedback=summands)
        return finish

    @staticmethod
    def _wanted_clocks(feedback: dict[str, list[Piece]], spacing: int) -> int:
        """The clocks in which a loop can register every operator, and share its multipliers."""
        pieces = [piece for own in feedback.values() for piece in own]
        pairs = any(piece.term.mirror is not None for piece in pieces)
        products = sum(piece.is_product for piece in pieces)
        multiplying = FAR_LATENCY if spacing == 1 else FULL_LATENCY + min(products, spacing) - 1
        adding = max((len(own) - 1).bit_length() for own in feedback.values())
        return pairs + multiplying * bool(products) + adding + 1

    def _feedback(
        self, feedback: dict[str, list[Piece]], finish: int, spacing: int, table: TurnTable
    ) -> dict[str, list[TreeInput]]:
        """Every piece as late as it can be, since the delay line holds the states for free."""
        wanted, placed = self._wanted_clocks(feedback, spacing), {}

        def known(piece: Piece) -> int:
            """The first clock at which the piece's taps can be read."""
            return finish + 1 - max(min(map(self.age, piece.term.taps)) * spacing, 1)

        for name, pieces in feedback.items():
            products = [
                _loop_product(piece, max(known(piece), finish + 1 - wanted), finish, spacing, table)
                for piece in pieces
                if piece.is_product
            ]
            wired = [piece for piece in pieces if not piece.is_product]
            # The wired pieces are summed while the multipliers work.
            meeting = min((summand.addend.first for summand in products), default=finish)
            start = max(meeting - max(len(wired) - 1, 0).bit_length(), finish + 1 - wanted)
            placed[name] = products + [
                _loop_wire(piece, max(known(piece), start), finish, spacing) for piece in wired
            ]
        return placed


def spacings_of(graph: Graph, hardware: Hardware) -> dict[int, int]:
    """The clocks over which a pipeline can spread each word's work.

    Parameters
    ----------
    graph : Graph
    hardware : Hardware

    Returns
    -------
    dict
        For each stride, the fewest clocks between two words.
    """
    clocks = min(hardware.clocks_per_sample, _MOST_CLOCKS)
    # Channels bring a slow signal's samples in bursts, which leaves no regular gaps to use.
    has_gaps = hardware.channels == 1 and clocks * graph.decimation <= _LONGEST_PERIOD
    return {stride: clocks * (stride if has_gaps else 1) for stride in graph.strides.values()}


def leanest_schedule(graph: Graph, hardware: Hardware) -> Schedule:
    """A schedule that takes no more multipliers than the one for a clock less.

    A shared multiplier is cheaper than adders, so short constants go back to adders only as far as
    that rule demands. If that is not enough, as when a decimator's rates fit together badly, the
    last clock is left unused.

    Parameters
    ----------
    graph : Graph
        What to compute.
    hardware : Hardware
        Its `clocks_per_sample` is the most that the schedule may take.
    """

    @cache
    def products(digits: int) -> Fraction:
        cut = partial(pieces_of, graph, ports=hardware.multiplier_ports, most_digits=digits)
        counts = (Fraction(sum(p.is_product for p in cut(n)), n.stride) for n in graph.sums())
        return sum(counts, Fraction())

    # For each count of clocks, the digits to use and the fewest multipliers that can then do.
    unshared, most = Schedule(graph, hardware, 1), min(hardware.clocks_per_sample, _MOST_CLOCKS)
    digits, least = {}, {1: unshared.multipliers}
    for clocks in range(2, most + 1):
        choices = range(1, _SHIFTS_AND_ADDS + 1)
        digits[clocks] = next(n for n in choices if products(n) <= clocks * least[clocks - 1])
        least[clocks] = math.ceil(products(digits[clocks]) / clocks)
    tried = []
    for clocks in range(most, 1, -1):
        tried.append(Schedule(graph, hardware, clocks, digits[clocks]))
        if min(schedule.multipliers for schedule in tried) <= least[clocks - 1]:
            break
    return min([*tried, unshared], key=lambda schedule: schedule.multipliers)


def _addend(piece: Piece, first: int, last: int) -> Addend:
    return Addend(*piece.ends, first, last, piece.shift, piece.negative)


def _window_end(clock: int, finish: int, spacing: int) -> int:
    return clock + (finish - clock) % spacing


def _loop_wire(piece: Piece, read: int, finish: int, spacing: int) -> TreeInput:
    """A piece of feedback that takes no multiplier."""
    first, last = read, _window_end(read, finish, spacing)
    if piece.term.mirror is not None and read < finish:
        first, last = read + 1, read + spacing
    return TreeInput((PieceStep(piece, read),), _addend(piece, first, last))


def _loop_product(
    piece: Piece, start: int, finish: int, spacing: int, table: TurnTable
) -> TreeInput:
    """A product of feedback, from clock `start` on, with as many registers as there is time for."""
    is_pair = piece.term.mirror is not None and start < finish
    first = start + is_pair

    def is_held(clock: int, latency: int) -> bool:
        """A shared multiplier runs on through a pause, so a later window needs a copy."""
        return spacing > 1 and clock + latency > _window_end(clock, finish, spacing)

    def deadline(clock: int) -> int:
        """The next sample's product replaces that copy, so it lasts only for the next window."""
        last = _window_end(clock, finish, spacing) + spacing
        return finish if spacing == 1 else min(last, finish)

    def fits(clock: int, latency: int) -> bool:
        return clock + latency + is_held(clock, latency) <= deadline(clock)

    clocks = range(first, min(first + spacing, finish + 1))
    if spacing == 1:
        # The first spare clock goes to the product's register, and the second to the adders.
        spare = finish - first
        latency = min(spare, max(spare - 1, 1), FAR_LATENCY)
    else:
        latency = max(n for n in range(FULL_LATENCY + 1) if any(fits(c, n) for c in clocks))
    turn = table.take(spacing, clocks, latency, fits)
    steps = (PieceStep(piece, start if is_pair else turn.clock, turn),)
    done = turn.clock + turn.latency
    if is_held(turn.clock, turn.latency):
        return TreeInput(steps, _addend(piece, done + 1, deadline(turn.clock)), is_held=True)
    return TreeInput(steps, _addend(piece, done, done))


def _accumulated(summands: list[TreeInput], spacing: int, port_bits: int) -> list[TreeInput]:
    """Let one accumulator take the place of the adders for the products of one multiplier.

    They must have the same weight, so the constants are shifted up where the port has room.
    """
    result = [summand for summand in summands if summand.steps[0].turn is None]
    by_multiplier: dict[int, list[TreeInput]] = defaultdict(list)
    for summand in sorted(summands, key=lambda summand: summand.addend.shift):
        if turn := summand.steps[0].turn:
            by_multiplier[turn.multiplier].append(summand)
    for left in by_multiplier.values():
        while left:
            alike = _accumulable(left, spacing, port_bits)
            if len(alike) < _LEAST_ACCUMULATED:
                result.append(left.pop(0))
                continue
            taken = set(map(id, alike))
            left = [summand for summand in left if id(summand) not in taken]
            result.append(_accumulation(alike, spacing))
    return result


def _accumulable(summands: list[TreeInput], spacing: int, port_bits: int) -> list[TreeInput]:
    """Those that can share an accumulator with the first, which has the least shift."""
    alike: list[TreeInput] = []
    for summand in summands:
        piece = summand.steps[0].piece
        bits = abs(piece.factor).bit_length() + 1 + piece.shift - summands[0].addend.shift
        clocks = [other.addend.first for other in (*alike, summand)]
        if bits <= port_bits and max(clocks) - min(clocks) < spacing:
            alike.append(summand)
    return alike


def _accumulation(summands: list[TreeInput], spacing: int) -> TreeInput:
    shift, steps = summands[0].addend.shift, []
    summands = sorted(summands, key=lambda summand: summand.addend.first)
    for summand in summands:
        piece = summand.steps[0].piece
        factor = (-piece.factor if piece.negative else piece.factor) << piece.shift - shift
        steps.append(replace(summand.steps[0], piece=Piece(piece.term, piece.chunk, factor, shift)))
    low, high = map(sum, zip(*(step.piece.ends for step in steps), strict=True))
    # The sum stands until the next sample's first product replaces it.
    first, last = summands[-1].addend.first + 1, summands[0].addend.first + spacing
    return TreeInput(tuple(steps), Addend(low, high, first, last, shift), is_held=True)
