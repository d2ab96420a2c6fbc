"""When each job runs: a modulo schedule (Rau, "Iterative Modulo Scheduling").

The program repeats every `period` clocks, and a new frame may begin each time. A frame's jobs are
spread over several periods, so that frames overlap as in a pipeline and no unit waits for a result:

    period        0        1        2        3
    frame 0    feeds    states   output
    frame 1             feeds    states   output

Clocks are counted from the start of a job's own frame. Its *finish* is the clock in which its two
accumulators are added and rounded.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from ....fixedpoint.core.graph import INPUT
from .jobs import Read
from .microcode import Microcode, Routine
from .narrowing import Slice
from .packing import MOST_PACKED_JOBS, packed
from .periods import in_periods

OPERAND, MIRROR, SUMMAND, RELAY = "operand", "mirror", "summand", "relay"
"""What a read port feeds."""

MOST_READ_CLOCKS = 2
"""From a read address to the word, where a register must follow the RAM's own."""


@dataclass(frozen=True)
class Latencies:
    """The pipeline of a unit, in clocks. Its components state these figures.

    Attributes
    ----------
    pre_adder : int
        What a pre-adder adds to `product`.
    product : int
        From an operand word's arrival to its tile being in the accumulator's total.
    summand : int
        From a summand's arrival to its being in the accumulator's total.
    result : int
        From the finish to the rounded result.
    """

    pre_adder: int
    product: int
    summand: int
    result: int


@dataclass(frozen=True, order=True)
class ReadPort:
    """One of a unit's ways of reading memory. A relay counts as a unit of its own."""

    unit: int
    role: str


@dataclass(frozen=True)
class Access:
    """`port` must deliver `read` in `clock`, for the job `reader`.

    A fetch is of a mirror. If only so many of the word's top bits are used, `bits` says so.
    """

    port: ReadPort
    read: Read
    clock: int
    reader: str
    is_fetch: bool = False
    bits: int | None = None


def fewest_read_clocks(port: ReadPort) -> int:
    """From a read address to the word, at best. A shift leaves time to read in the same clock."""
    return 0 if port.role in (SUMMAND, OPERAND) else MOST_READ_CLOCKS


def routine_accesses(
    unit: int, code: Microcode, routine: Routine, finish: int, latencies: Latencies
) -> Iterator[Access]:
    """What a routine reads and when, if it finishes in clock `finish`."""
    last = finish - latencies.product - latencies.pre_adder * code.has_mirrors
    for clock, step in enumerate(routine.steps, last + 1 - len(routine.steps)):
        if step.tile:
            product = step.tile.product
            bits = None if product.mirror or product.is_cut else 1 - step.tile.window.low
            yield Access(ReadPort(unit, OPERAND), product.read, clock, routine.name, bits=bits)
            if product.mirror and not code.fetches:
                yield Access(ReadPort(unit, MIRROR), product.mirror, clock, routine.name)
        elif step.fetch:
            yield Access(ReadPort(unit, OPERAND), step.fetch, clock, routine.name, is_fetch=True)
    first = finish - routine.lead - latencies.summand + 1 - len(routine.additions)
    for clock, addition in enumerate(routine.additions, first):
        yield Access(ReadPort(unit, SUMMAND), addition.read, clock, routine.name)


Program = tuple[Microcode, dict[str, int]]
"""A unit's microcode with its leads, and each job's finish within the period."""


class _Needs:
    """What the reads of a program ask of its timetable.

    Attributes
    ----------
    gaps : dict
        gaps[reader][source] is the fewest clocks by which the reader's finish follows the source's.
    consumers : dict
        For each job, the ports that it writes for, each with the lag at which it does.
    holds : dict
        The clocks for which each job's result must stand.
    """

    def __init__(
        self,
        units: list[Microcode],
        slices: Mapping[str, Slice],
        period: int,
        channels: int,
        latencies: Latencies,
    ) -> None:
        self.readable, self._period = latencies.result + 1 + MOST_READ_CLOCKS, period
        self.gaps: dict[str, dict[str, int]] = {}
        self.consumers: dict[str, set[tuple[ReadPort, int]]] = defaultdict(set)
        # For each reader and stored word: the clocks from write to read, if both finished at once.
        self._waits: dict[str, dict[tuple[str, int, ReadPort], int]] = defaultdict(dict)
        for number, code in enumerate(units):
            for routine in code.routines:
                own = self.gaps[routine.name] = {}
                for access in routine_accesses(number, code, routine, 0, latencies):
                    if (source := access.read.signal) == INPUT:
                        continue
                    piece = slices.get(source)
                    source, lag = (piece.origin, piece.lag) if piece else (source, 0)
                    wait = access.clock + access.read.age * channels * period - lag
                    own[source] = max(own.get(source, self.readable - wait), self.readable - wait)
                    self.consumers[source].add((access.port, lag))
                    wait -= latencies.result + fewest_read_clocks(access.port)
                    self._waits[routine.name][source, lag, access.port] = wait
        self.holds = {name: 1 + max(lag for _, lag in own) for name, own in self.consumers.items()}

    def staged(self, order: dict[str, int]) -> dict[str, int] | None:
        """One unit's jobs, moved by whole periods as their reads of each other demand."""
        gaps = {job: {s: gap for s, gap in self.gaps[job].items() if s in order} for job in order}
        return in_periods(order, gaps, self._period)

    def overstays(self, order: dict[str, int]) -> float:
        """How many of one unit's own words outlast a period, and so make their memory rotate."""
        if (finish := self.staged(order)) is None:
            return math.inf
        late = {
            (word, (finish[reader] + wait - finish[word[0]]) // self._period)
            for reader in order
            for word, wait in self._waits[reader].items()
            if word[0] in order
        }
        # An operand's memory is the fuller, and may have to double.
        return sum(periods * (1 + 2 * (word[2].role == OPERAND)) for word, periods in late)


def timetables(
    units: list[Microcode],
    slices: Mapping[str, Slice],
    period: int,
    channels: int,
    latencies: Latencies,
    *,
    packed_before: dict[object, Program | None] | None = None,
) -> list[tuple[list[Microcode], dict[str, int]]]:
    """Schedule every job.

    Parameters
    ----------
    units : list of Microcode
        Each lists a job after those that it reads.
    slices : mapping
        Those that the units read.
    period : int
        Clocks from one frame of one channel to the next channel's.
    channels : int
        A signal's last frame lies this many periods back.
    latencies : Latencies
    packed_before : dict, optional
        If given, the order of each short program is searched for, and noted here.

    Returns
    -------
    list of tuple
        The units with their leads, and each job's finish from an arbitrary origin. Empty if a unit
        or a feedback loop takes too long.
    """
    needs_of = partial(_Needs, slices=slices, period=period, channels=channels, latencies=latencies)
    needs, programs = needs_of(units), []
    for code in units:
        order = _order(code, needs.gaps, needs.holds, period)
        program = None if order is None else (code, order)
        is_short = len(code.routines) <= MOST_PACKED_JOBS
        if packed_before is not None and is_short and (order is None or needs.overstays(order)):
            key = period, code, *(needs.holds.get(own.name) for own in code.routines)
            if key not in packed_before:
                packed_before[key] = packed(code, needs.holds, period, needs.overstays)
            options = filter(None, (program, packed_before[key]))
            program = min(options, key=lambda own: needs.overstays(own[1]), default=None)
        if program is None:
            return []
        programs.append(program)
    units, packs = [code for code, _ in programs], packed_before is not None
    final = needs_of(units) if packs else needs
    orders = [order for _, order in programs]
    finish = _turned(orders, final, period)
    found = [in_periods(finish, final.gaps, period)]
    if packs and len(units) > 1:
        found.append(
            _unit_by_unit([{job: finish[job] for job in own} for own in orders], final, period)
        )
    return [(units, own) for own in found if own is not None]


def _unit_by_unit(
    orders: list[dict[str, int]], needs: _Needs, period: int
) -> dict[str, int] | None:
    """Each unit's jobs staged as they were when their order was chosen, and then moved together."""
    finish: dict[str, int] = {}
    for order in orders:
        if (staged := needs.staged(order)) is None:
            return None
        finish |= staged
    unit = {job: str(number) for number, order in enumerate(orders) for job in order}
    gaps: dict[str, dict[str, int]] = {number: {} for number in unit.values()}
    for reader, sources in needs.gaps.items():
        for source, gap in sources.items():
            if unit[source] != unit[reader]:
                own, lack = gaps[unit[reader]], finish[source] + gap - finish[reader]
                own[unit[source]] = max(own.get(unit[source], lack), lack)
    moves = in_periods(dict.fromkeys(gaps, 0), gaps, period)
    return moves and {job: clock + moves[unit[job]] for job, clock in finish.items()}


def _turned(orders: list[dict[str, int]], needs: _Needs, period: int) -> dict[str, int]:
    """Each unit's order, begun at the clock of the period that suits the units before it."""
    finish: dict[str, int] = {}
    written: set[tuple[ReadPort, int]] = set()
    for order in orders:
        writes = [
            (port, at + lag) for job, at in order.items() for port, lag in needs.consumers[job]
        ]
        slacks = [
            clock - gap - finish[source]
            for name, clock in order.items()
            for source, gap in needs.gaps[name].items()
            if source in finish
        ]
        # Units that never write for one port in the same clock can share its memory. And a word
        # that just misses its reader waits so long that its memory must rotate.
        troubles = [
            4 * sum((port, (clock + turn) % period) in written for port, clock in writes)
            + sum((slack + turn) % period >= period - needs.readable for slack in slacks)
            for turn in range(min(period, 64))
        ]
        turn = troubles.index(min(troubles))
        written |= {(port, (clock + turn) % period) for port, clock in writes}
        finish |= {name: clock + turn for name, clock in order.items()}
    return finish


def _order(
    code: Microcode, gaps: dict[str, dict[str, int]], holds: dict[str, int], period: int
) -> dict[str, int] | None:
    """List scheduling within one period: take next a job whose operands are ready, if any is.

    A job that is taken too early only moves on to a later period. But it may not finish before the
    last result has stood for the clocks in `holds`. None if that leaves too few.
    """
    look_ahead = 24  # enough to find other work, and keeps long programs quick to schedule
    waiting, finish = list(code.routines), dict[str, int]()
    places = {routine.name: place for place, routine in enumerate(waiting)}
    now, idle, hold = 0, period - code.clocks, 0

    def standstill(routine: Routine) -> int:
        return max(hold - routine.clocks, 0)

    def wait(routine: Routine) -> int:
        name = routine.name
        clocks = (
            finish[source] + gap - routine.clocks - now if source in finish else period
            for source, gap in gaps[name].items()
            if places.get(source, len(places)) < places[name] and gap > 0
        )
        return max(standstill(routine), max(clocks, default=0))

    while waiting:
        routine = min(waiting[:look_ahead], key=lambda own: (standstill(own) > idle, wait(own)))
        # Clocks are set aside for the later results that may have to stand.
        shortest = min(own.clocks for own in waiting[:look_ahead])
        reserve = sum(max(holds.get(own.name, 0) - shortest, 0) for own in waiting[:look_ahead])
        pause = wait(routine) if wait(routine) <= idle - reserve else standstill(routine)
        waiting.remove(routine)
        now, idle = now + pause + routine.clocks, idle - pause
        finish[routine.name], hold = now, holds.get(routine.name, 0)
    return finish if idle >= 0 and now + hold <= period + min(finish.values()) else None
