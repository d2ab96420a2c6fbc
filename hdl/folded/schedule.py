"""Place jobs on as few multiply-accumulate units as possible, in a pattern that repeats.

A job's `time` is the clock, counted from its sample's, at which its first operand is addressed.
Time is cheap and units are not: a job may wait whole periods, unless it is part of a loop.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, islice, product

from ...fixedpoint.graph import INPUT
from .jobs import Job

SUMMAND_LAG = 5
"""A summand skips the multiplier, so it is addressed this many clocks after its product."""

RESULT_LAG = 12
"""From addressing a job's last operand to its result. It can be addressed one clock later."""

INPUT_LAG = 2

_SMALLEST_PART = 3
_LOOP_TRIALS = 64


@dataclass(frozen=True)
class Placement:
    """Where and when a job runs."""

    job: Job
    unit: int
    time: int

    @property
    def done(self) -> int:
        """The clock at which the result leaves the unit."""
        return self.time + self.job.length - 1 + RESULT_LAG


@dataclass(frozen=True)
class Schedule:
    """`clocks` for each input sample; the pattern repeats after `decimation` samples."""

    placements: tuple[Placement, ...]
    units: int
    clocks: int
    decimation: int

    @property
    def period(self) -> int:
        """The clocks after which the pattern repeats."""
        return self.clocks * self.decimation

    @property
    def horizon(self) -> int:
        """The clock of the last result."""
        return max(placement.done for placement in self.placements)


def best_schedule(
    groups: list[tuple[list[Job], bool]], clocks: int, decimation: int, channels: int
) -> Schedule | None:
    """The fewest units, then the least latency; None if a loop cannot close in time."""
    work = sum(job.length / job.stride for jobs, _ in groups for job in jobs)
    # One unit with time to spare needs no longer a program.
    clocks = min(clocks, max(int(2 * work) + 1, 64))
    found = []
    for snug, split_to_fit in product((False, True), repeat=2):
        packer = _Packer(clocks, decimation, channels, snug=snug, split_to_fit=split_to_fit)
        if all(packer.add(jobs, is_loop=is_loop) for jobs, is_loop in groups):
            found.append(Schedule((*packer.placed.values(),), len(packer.busy), clocks, decimation))
    return min(found, key=lambda s: (s.units, len(s.placements), s.horizon), default=None)


class _Packer:
    """First fit. With `snug` a job starts where another ends, which leaves fewer small gaps."""

    def __init__(
        self, clocks: int, decimation: int, channels: int, *, snug: bool, split_to_fit: bool
    ) -> None:
        self.clocks, self.period = clocks, clocks * decimation
        self.snug, self.split_to_fit = snug, split_to_fit
        # Channels take turns block by block, so only without decimation is every delay longer.
        self.reach = clocks * (channels if decimation == 1 else 1)
        self.busy: list[int] = []  # for each unit, a bit for each clock of the period
        self.placed: dict[str, Placement] = {}

    def add(self, jobs: list[Job], *, is_loop: bool) -> bool:
        """Place one group, or say that it cannot be done."""
        if not is_loop:
            return all(self._add_alone(job) for job in jobs)
        return all(self._add_to_loop(job, jobs) for job in jobs)

    def _add_alone(self, job: Job) -> bool:
        lap, not_before = self.clocks * job.stride, 1
        for number in count():
            units = [unit for unit, busy in enumerate(self.busy) if busy.bit_count() < self.period]
            if self._place_in(job, units, not_before):
                break
            must_split = job.length > lap
            gaps = [self._longest_gap(unit, lap) for unit in units]
            room = next((gap for gap in gaps if gap >= _SMALLEST_PART), 0)
            if not room or not (must_split or self.split_to_fit):
                units, room = [len(self.busy)], lap
                if self._place_in(job, units, not_before):
                    break
            if room < 2:
                return False
            part, job = job.split(room, f"{job.name}_part{number}")
            self._place_in(part, units, not_before)
            # Parts that end on different clocks can be gathered in one RAM.
            not_before = self.placed[part.name].time % lap + 1
        return True

    def _place_in(self, job: Job, units: list[int], not_before: int) -> bool:
        earliest = max(self._earliest(job, self.placed), not_before)
        for unit in units:
            for time in self._starts(job, unit, earliest):
                self._commit(Placement(job, unit, time))
                return True
        return False

    def _add_to_loop(self, job: Job, loop: list[Job]) -> bool:
        others = [self.placed[other.name] for other in loop if other.name in self.placed]
        earliest = self._earliest(job, self.placed)
        for unit in range(len(self.busy) + 1):
            for time in islice(self._starts(job, unit, earliest), _LOOP_TRIALS):
                settled = self._settled([*others, Placement(job, unit, time)])
                if settled:
                    self.placed |= {placement.job.name: placement for placement in settled}
                    self._commit(settled[-1])
                    return True
        return False

    def _settled(self, loop: list[Placement]) -> list[Placement] | None:
        """Put jobs off by whole laps until each finds its operands; in a tight loop, for ever."""
        lap = self.clocks * loop[0].job.stride
        trial = {placement.job.name: placement for placement in loop}
        for _ in range(len(loop) + 1):
            before = dict(trial)
            for name, placement in before.items():
                short = max(self._earliest(placement.job, trial) - placement.time, 0)
                trial[name] = replace(placement, time=placement.time - -short // lap * lap)
            if trial == before:
                return list(trial.values())
        return None

    def _earliest(self, job: Job, placed: dict[str, Placement]) -> int:
        reads = [(clock, tap) for clock, item in job.timed_products() for tap in item.term.taps]
        reads += [(clock + SUMMAND_LAG, item.tap) for clock, item in job.timed_summands()]
        earliest = 1
        for clock, tap in reads:
            if tap.source == INPUT or tap.source in placed:
                done = INPUT_LAG if tap.source == INPUT else placed[tap.source].done
                earliest = max(earliest, done + 1 - clock - tap.delay * self.reach)
        return earliest

    def _free(self, unit: int, lap: int) -> int:
        """A bit for each clock of two laps at which the unit is free in every lap."""
        busy = self.busy[unit] if unit < len(self.busy) else 0
        taken = 0
        for start in range(0, self.period, lap):
            taken |= busy >> start
        free = ~taken & (1 << lap) - 1
        return free | free << lap

    def _longest_gap(self, unit: int, lap: int) -> int:
        return min(max(map(len, f"{self._free(unit, lap):b}".split("0"))), lap)

    def _starts(self, job: Job, unit: int, earliest: int) -> Iterator[int]:
        """The times in one lap from `earliest` on at which the job fits into the unit."""
        lap = self.clocks * job.stride
        if job.length > lap:
            return
        free = fits = self._free(unit, lap)
        for clock in range(1, job.length):
            fits &= free >> clock
        if self.snug and free.bit_count() < 2 * lap:
            fits &= ~(free >> lap - 1)
        fits &= (1 << lap) - 1
        ahead = (fits | fits << lap) >> earliest % lap & (1 << lap) - 1
        while ahead:
            yield earliest + (ahead & -ahead).bit_length() - 1
            ahead &= ahead - 1

    def _commit(self, placement: Placement) -> None:
        job, lap = placement.job, self.clocks * placement.job.stride
        self.placed[job.name] = placement
        if placement.unit == len(self.busy):
            self.busy.append(0)
        for start in range(placement.time % lap, self.period, lap):
            run = (1 << job.length) - 1 << start
            self.busy[placement.unit] |= (run | run >> self.period) & (1 << self.period) - 1
