"""One unit's jobs as steps of one clock each, and the hardware that those steps need.

A wide product is summed tile by tile, from its lowest column up. Between columns the accumulator
*advances*: it shifts right by a chunk's width, so that its adder stays little wider than one
tile's product. Within a column a product can enter at one of a few *placements*. Each placement
costs a multiplexer input, so constants with bits to spare are shifted to suit those that exist.

Positions are as in `alignment`: 0 is a word's sign bit, and the others are negative.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

from ....fixedpoint.core.numbers import Constant, Rounding
from ....fixedpoint.core.numbers import tiles as ports_filled
from ...common.counters import Gate
from .costs import multiplexer_luts
from .jobs import Job, Product, Read, Summand


@dataclass(frozen=True, order=True)
class BitWindow:
    """The bits of an operand that fill the multiplier's port, from position `low` up.

    Only an operand's top window is signed. The others are one bit shorter, and padded with zero.
    """

    low: int
    is_signed: bool


@dataclass(frozen=True)
class Multiplication:
    """One tile: a window of the product's operand times `factor`, entering at `placement`.

    `cut` is the position at which the operand is first rounded to odd, if it is.
    """

    product: Product
    window: BitWindow
    cut: int | None
    factor: int
    placement: int


@dataclass(frozen=True)
class TileStep:
    """A clock of the product accumulator: it may advance, and then add a tile."""

    advances: bool
    tile: Multiplication | None


@dataclass(frozen=True, order=True)
class Shift:
    """How a summand enters the word accumulator: `bits` further left, and perhaps negated."""

    bits: int
    is_negative: bool


@dataclass(frozen=True)
class Addition:
    """A clock of the word accumulator. `low` is the position of the word's LSB as it is read."""

    read: Read
    low: int
    shift: Shift
    gate: Gate | None


@dataclass(frozen=True, eq=False)
class Routine:
    """A job's steps and additions, which both end in its last clock.

    `low` is the position of the result's LSB, and `exact_low` that of the sum's before rounding.
    """

    name: str
    steps: tuple[TileStep, ...]
    additions: tuple[Addition, ...]
    low: int
    exact_low: int

    @property
    def is_rounded(self) -> bool:
        """Whether the sum has bits below the result's LSB."""
        return self.exact_low < self.low

    @property
    def clocks(self) -> int:
        """How long it keeps the unit busy."""
        return max(len(self.steps), len(self.additions), 1)


@dataclass(frozen=True, eq=False)
class Microcode:
    """All that one unit does in a frame. Its properties are the choices that the hardware needs.

    `ports` are the bits of the multiplier's ports for the signal and for the constant.
    """

    routines: tuple[Routine, ...]
    ports: tuple[int, int]
    rounding: Rounding

    @property
    def clocks(self) -> int:
        """How long the unit is busy in each frame."""
        return sum(routine.clocks for routine in self.routines)

    @cached_property
    def tiles(self) -> list[Multiplication]:
        """Every multiplication."""
        return [step.tile for routine in self.routines for step in routine.steps if step.tile]

    @cached_property
    def additions(self) -> list[Addition]:
        """Every addition of a whole word."""
        return [addition for routine in self.routines for addition in routine.additions]

    @cached_property
    def has_mirrors(self) -> bool:
        """Whether the unit needs a pre-adder."""
        return any(tile.product.mirror for tile in self.tiles)

    @cached_property
    def windows(self) -> list[BitWindow]:
        """The windows that are ever taken of an operand."""
        return sorted({tile.window for tile in self.tiles})

    @cached_property
    def cuts(self) -> list[int]:
        """The positions at which an operand is ever rounded to odd."""
        return sorted({tile.cut for tile in self.tiles if tile.cut is not None})

    @cached_property
    def placements(self) -> list[int]:
        """The positions at which a tile's LSB ever enters the last column."""
        return sorted({tile.placement for tile in self.tiles})

    @cached_property
    def shifts(self) -> list[Shift]:
        """The ways in which a summand ever enters."""
        return sorted({addition.shift for addition in self.additions})

    @cached_property
    def lsbs(self) -> list[int]:
        """The positions to which a result is ever rounded."""
        return sorted({routine.low for routine in self.routines if routine.is_rounded})

    @cached_property
    def advances(self) -> int:
        """The most times that the product accumulator advances in one job."""
        return max(sum(step.advances for step in routine.steps) for routine in self.routines)

    @cached_property
    def low(self) -> int:
        """The lowest position of the unit's word.

        Bits of the products below it are dropped. They cannot carry into any other addend, so
        only rounding to even needs them, to know a tie.
        """
        if self.rounding is Rounding.HALF_EVEN:
            lows = [routine.exact_low for routine in self.routines]
        else:
            lows = [max(routine.exact_low, routine.low - 1) for routine in self.routines]
        return min([*lows, *(a.low + a.shift.bits for a in self.additions), -1])

    @cached_property
    def accumulator_bits(self) -> int:
        """The width at which the product accumulator cannot overflow, or only above position 0."""
        if not self.tiles:
            return 0
        bottom, step_bits = self.placements[0], self.ports[0] - 1
        largest = 1
        for routine in self.routines:
            peak = 0
            for step in routine.steps:
                if step.advances:
                    peak = (peak >> step_bits) + 1
                if step.tile:
                    peak += abs(step.tile.factor) << step_bits + step.tile.placement - bottom
                largest = max(largest, peak)
        needed = 1 - bottom + step_bits * self.advances
        return max(min(largest.bit_length() + 1, needed), step_bits + 1)

    @cached_property
    def luts(self) -> float:
        """A rough count of the unit's LUTs, without its memories and its program."""
        word_bits = 1 - self.low
        total: float = word_bits * (bool(self.tiles) + bool(self.additions))
        total += self.ports[0] * multiplexer_luts(len(self.windows))
        total += self.accumulator_bits * (2 + multiplexer_luts(len(self.placements)))
        return total + word_bits * multiplexer_luts(len(self.shifts))


def microcode_for(
    jobs: list[Job], anchors: dict[str, int], period: int, rounding: Rounding
) -> Microcode | None:
    """The microcode that needs the least hardware and fits the period.

    Parameters
    ----------
    jobs : list of Job
        One unit's.
    anchors : dict
        The anchor of every signal, the input included.
    period : int
        The clocks that the unit has for each frame.
    rounding : Rounding
        The graph's.

    Returns
    -------
    Microcode or None
        None if the jobs take longer than the period.
    """
    ports = jobs[0].ports
    operands = _Operands(jobs, anchors)
    tops = {operands.highest_position(job) for job in jobs if job.products}
    lowest = min((min(operands.positions(job)) for job in jobs if job.products), default=0)
    # The lowest placement must lie at or below each job's highest tile, or the job ends on idle
    # advances. Far below, the accumulator is only wider. At `lowest` it never advances.
    ends = (min(tops), max(tops)) if tops else ()
    near = {top - down for top in ends for down in range(ports[0])}
    best: Microcode | None = None
    for bottom in sorted({*near, lowest}):
        steps = operands.steps(bottom)
        for doubling in (True, False):
            routines = tuple(_routine(job, steps[job.name], anchors, doubling) for job in jobs)
            found = Microcode(routines, ports, rounding)
            if found.clocks <= period and (best is None or found.luts < best.luts):
                best = found
    return best


def _routine(job: Job, steps: list[TileStep], anchors: dict[str, int], doubling: bool) -> Routine:
    """With `doubling`, twice a word is added as that word two times, which takes no shift."""

    def additions(summand: Summand) -> list[Addition]:
        anchor = anchors[summand.read.signal]
        bits = anchor + summand.constant.exponent - anchors[job.name]
        twice = doubling and bits == 1
        shift = Shift(bits - twice, summand.constant.mantissa < 0)
        low = -summand.operand.fraction_bits - anchor
        return [Addition(summand.read, low, shift, summand.gate)] * (1 + twice)

    return Routine(
        job.name,
        tuple(steps),
        tuple(addition for summand in job.summands for addition in additions(summand)),
        -job.result.fraction_bits - anchors[job.name],
        -job.exact_fraction_bits - anchors[job.name],
    )


class _Operands:
    """Cuts one unit's products into tiles."""

    def __init__(self, jobs: list[Job], anchors: dict[str, int]) -> None:
        self._jobs, self._ports = jobs, jobs[0].ports
        self._step = self._ports[0] - 1
        has_mirrors = any(product.mirror for job in jobs for product in job.products)
        self._chunks: dict[int, list[Multiplication]] = {}
        for job in jobs:
            for product in job.products:
                self._chunks[id(product)] = self._chunked(
                    product, anchors[product.read.signal], anchors[job.name], has_mirrors
                )

    def _chunked(
        self, product: Product, source: int, result: int, has_mirrors: bool
    ) -> list[Multiplication]:
        """The whole constant times each window, placed where its LSB falls in the result."""
        count = product.chunk_count(self._ports[0])
        low, own = -product.operand.fraction_bits - source, product.operand.integer_bits - source
        # Windows that hang from a common top are shared with other signals.
        top = next(
            top
            for top in (int(has_mirrors), 0, own)
            if own <= top and top - count * self._step <= low
        )
        shift = source + product.constant.exponent - result
        lows = [top - k * self._step for k in range(count, 0, -1)]
        cut, mantissa = low if product.is_cut else None, product.constant.mantissa
        return [
            Multiplication(
                product, BitWindow(start, start == lows[-1]), cut, mantissa, start + shift
            )
            for start in lows
        ]

    def _spare_bits(self, constant: Constant) -> int:
        """How far a constant can move left and still fill no more ports."""
        port = self._ports[1]
        return ports_filled(constant.bits, port) * (port - 1) + 1 - constant.bits

    def _tiles(self, product: Product, left: int) -> list[tuple[Multiplication, int, int]]:
        """Each tile's chunk, factor and position, with the constant moved `left` bits."""
        step, mantissa = self._ports[1] - 1, product.constant.mantissa << left
        count = ports_filled(product.constant.bits, self._ports[1])
        factors = [(mantissa >> k * step) % (1 << step) for k in range(count - 1)]
        factors.append(mantissa >> (count - 1) * step)
        return [
            (chunk, factor, chunk.placement - left + k * step)
            for chunk in self._chunks[id(product)]
            for k, factor in enumerate(factors)
            if factor
        ]

    def positions(self, job: Job) -> list[int]:
        """Where the LSBs of a job's tiles fall, with no constant moved."""
        return [at for product in job.products for *_, at in self._tiles(product, 0)]

    def highest_position(self, job: Job) -> int:
        """The highest of `positions`."""
        return max(self.positions(job))

    def steps(self, bottom: int) -> dict[str, list[TileStep]]:
        """Each job's steps, with no placement below `bottom`."""

        def column(position: int) -> int:
            return max(math.ceil((bottom - position) / self._step), 0)

        def placement(position: int) -> int:
            return position + column(position) * self._step

        # Products that look alike move alike. Each move is described by the placements it needs.
        kinds: dict[int, tuple[int, ...]] = {}
        needs: dict[tuple[int, ...], list[frozenset[int]]] = {}
        for job in self._jobs:
            for product in job.products:
                spare = self._spare_bits(product.constant)
                positions = [at for *_, at in self._tiles(product, 0)]
                kind = kinds[id(product)] = (spare, *positions)
                if kind not in needs:
                    # No move may take the highest tile down a column, which costs an advance.
                    top = max(positions)
                    moves = [k for k in range(spare + 1) if column(top - k) == column(top)]
                    needs[kind] = [frozenset(placement(at - k) for at in positions) for k in moves]
        chosen = _fewest_placements(needs)

        found = {}
        for job in self._jobs:
            columns: dict[int, list[Multiplication]] = {}
            for product in job.products:
                for chunk, factor, at in self._tiles(product, chosen[kinds[id(product)]]):
                    tile = replace(chunk, factor=factor, placement=placement(at))
                    columns.setdefault(column(at), []).append(tile)
            steps: list[TileStep] = []
            for number in range(max(columns, default=-1), -1, -1):
                tiles: list[Multiplication | None] = [*columns.get(number, [])] or [None]
                steps += [TileStep(k == 0 and bool(steps), tile) for k, tile in enumerate(tiles)]
            found[job.name] = steps
        return found


def _fewest_placements(
    needs: dict[tuple[int, ...], list[frozenset[int]]],
) -> dict[tuple[int, ...], int]:
    """A greedy set cover: for each kind of product, which of its moves to take."""
    wanted = Counter(at for moves in needs.values() for at in frozenset().union(*moves))
    have: set[int] = set()
    chosen = {}
    for kind, moves in sorted(needs.items(), key=lambda item: len(item[1])):
        scores = [(len(move - have), -sum(wanted[at] for at in move - have)) for move in moves]
        chosen[kind] = scores.index(min(scores))
        have |= moves[chosen[kind]]
        wanted.subtract(frozenset().union(*moves))
    return chosen
