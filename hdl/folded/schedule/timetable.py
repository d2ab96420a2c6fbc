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

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from ....fixedpoint.core.graph import INPUT
from .jobs import Read
from .microcode import Microcode, Routine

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
    """`port` must deliver `read` in `clock`, for the job `reader`."""

    port: ReadPort
    read: Read
    clock: int
    reader: str


def fewest_read_clocks(port: ReadPort) -> int:
    """From a read address to the word, at best. Only a summand's shift leaves time to read too."""
    return {SUMMAND: 0, OPERAND: 1}.get(port.role, MOST_READ_CLOCKS)


def routine_accesses(
    unit: int, code: Microcode, routine: Routine, finish: int, latencies: Latencies
) -> Iterator[Access]:
    """What a routine reads and when, if it finishes in clock `finish`."""
    last = finish - latencies.product - latencies.pre_adder * code.has_mirrors
    for clock, step in enumerate(routine.steps, last + 1 - len(routine.steps)):
        if step.tile:
            product = step.tile.product
            yield Access(ReadPort(unit, OPERAND), product.read, clock, routine.name)
            if product.mirror:
                yield Access(ReadPort(unit, MIRROR), product.mirror, clock, routine.name)
    first = finish - latencies.summand + 1 - len(routine.additions)
    for clock, addition in enumerate(routine.additions, first):
        yield Access(ReadPort(unit, SUMMAND), addition.read, clock, routine.name)


def finishing_clocks(
    units: list[Microcode], period: int, channels: int, latencies: Latencies
) -> dict[str, int] | None:
    """Schedule every job.

    Parameters
    ----------
    units : list of Microcode
        Each takes no longer than the period, and lists a job after those that it reads.
    period : int
        Clocks from one frame of one channel to the next channel's.
    channels : int
        A signal's last frame lies this many periods back.
    latencies : Latencies

    Returns
    -------
    dict or None
        Each job's finish, from an arbitrary origin. None if a feedback loop takes too long.
    """
    # gaps[reader][source]: the fewest clocks by which the reader's finish follows the source's.
    gaps: dict[str, dict[str, int]] = {}
    consumers: dict[str, set[ReadPort]] = defaultdict(set)
    readable = latencies.result + 1 + MOST_READ_CLOCKS
    for number, code in enumerate(units):
        for routine in code.routines:
            own = gaps[routine.name] = {}
            for access in routine_accesses(number, code, routine, 0, latencies):
                if (source := access.read.signal) != INPUT:
                    gap = readable - access.clock - access.read.age * channels * period
                    own[source] = max(own.get(source, gap), gap)
                    consumers[source].add(access.port)

    finish: dict[str, int] = {}
    written: set[tuple[ReadPort, int]] = set()
    for code in units:
        order = _order(code, gaps, period)
        writes = [(port, clock) for name, clock in order.items() for port in consumers[name]]
        slacks = [
            clock - gap - finish[source]
            for name, clock in order.items()
            for source, gap in gaps[name].items()
            if source in finish
        ]
        # Units that never write for one port in the same clock can share its memory. And a word
        # that just misses its reader waits so long that its memory must rotate.
        troubles = [
            4 * sum((port, (clock + turn) % period) in written for port, clock in writes)
            + sum((slack + turn) % period >= period - readable for slack in slacks)
            for turn in range(min(period, 64))
        ]
        turn = troubles.index(min(troubles))
        written |= {(port, (clock + turn) % period) for port, clock in writes}
        finish |= {name: clock + turn for name, clock in order.items()}
    return _in_periods(finish, gaps, period)


def _order(code: Microcode, gaps: dict[str, dict[str, int]], period: int) -> dict[str, int]:
    """List scheduling within one period: take next a job whose operands are ready, if any is.

    A job that is taken too early only moves on to a later period.
    """
    look_ahead = 24  # enough to find other work, and keeps long programs quick to schedule
    waiting, finish = list(code.routines), dict[str, int]()
    places = {routine.name: place for place, routine in enumerate(waiting)}
    now, idle = 0, period - code.clocks

    def wait(routine: Routine) -> int:
        name = routine.name
        clocks = (
            finish[source] + gap - routine.clocks - now if source in finish else period
            for source, gap in gaps[name].items()
            if places.get(source, len(places)) < places[name] and gap > 0
        )
        return max(0, max(clocks, default=0))

    while waiting:
        routine = min(waiting[:look_ahead], key=wait)
        pause = wait(routine) if wait(routine) <= idle else 0
        waiting.remove(routine)
        now, idle = now + pause + routine.clocks, idle - pause
        finish[routine.name] = now
    return finish


def _in_periods(
    finish: dict[str, int], gaps: dict[str, dict[str, int]], period: int
) -> dict[str, int] | None:
    """Move jobs by whole periods until every gap is kept, by Bellman and Ford's relaxation.

    First each goes as early as it can, which settles the latency. Then each goes as late as that
    allows, so that results wait in memory for the shortest time.
    """
    edges = [(s, reader, gap) for reader, own in gaps.items() for s, gap in own.items()]
    edges.sort(key=lambda edge: finish[edge[1]])
    early = dict(finish)
    # No job can need more than the sum of all waits. A loop that does will never settle.
    waits = (max(own.values(), default=0) for own in gaps.values())
    horizon = sum(max(wait, 0) + period for wait in waits) + 2 * period
    for _ in range(len(finish) + 1):
        moved = False
        for source, reader, gap in edges:
            if (lack := early[source] + gap - early[reader]) > 0:
                early[reader] += -(-lack // period) * period
                moved = True
        if not moved:
            break
        if max(early.values()) > horizon:
            return None
    else:
        return None

    end = max(early.values())
    late = {name: clock + (end - clock) // period * period for name, clock in early.items()}
    edges.sort(key=lambda edge: -early[edge[1]])
    moved = True
    while moved:
        moved = False
        for source, reader, gap in edges:
            if (excess := late[source] + gap - late[reader]) > 0:
                late[source] -= -(-excess // period) * period
                moved = True
    return late
