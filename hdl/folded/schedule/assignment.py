"""Share a frame's jobs out among units, none of which may work for longer than the period."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count

from .dependencies import Dependencies
from .jobs import Job

Assignment = list[list[Job]]
"""The jobs of each unit."""


def assignments(jobs: list[Job], period: int) -> Iterator[Assignment]:
    """Ways to share out the jobs, none of which is best for every graph.

    Parameters
    ----------
    jobs : list of Job
        Any that are too long are split.
    period : int
        The clocks that a unit has for each frame.

    Yields
    ------
    Assignment
        Nothing, if a single product takes longer than the period.
    """
    shape, numbers = Dependencies(jobs), count()
    least = math.ceil(sum(job.clocks for job in jobs) / period)
    alone = [[job] for job in shape.jobs.values()]
    for bundles in (shape.modes(), shape.groups, alone)[: 1 if least == 1 else None]:
        if packed := _largest_first(bundles, period, least, numbers):
            yield packed
    if least > 1 and (chained := _in_signal_order(shape, period, numbers)):
        yield chained


def _load(jobs: list[Job]) -> int:
    return sum(job.clocks for job in jobs)


def _largest_first(
    bundles: list[list[Job]], period: int, least: int, numbers: Iterator[int]
) -> Assignment | None:
    """Best fit decreasing, which keeps each bundle on one unit. It suits modes side by side."""
    waiting: list[list[Job]] = []
    for bundle in bundles:
        if _load(bundle) <= period:
            waiting.append(bundle)
            continue
        for job in bundle:
            while job.clocks > period:
                if not (parts := job.split(period, f"{job.name}_part{next(numbers)}")):
                    return None
                waiting.append([parts[0]])
                job = parts[1]
            waiting.append([job])
    units: Assignment = [[] for _ in range(least)]
    free = [period] * least
    for bundle in sorted(waiting, key=_load, reverse=True):
        load = _load(bundle)
        if max(free) < load:
            units.append([])
            free.append(period)
        _, tightest = min((room, k) for k, room in enumerate(free) if room >= load)
        units[tightest] += bundle
        free[tightest] -= load
    return [unit for unit in units if unit]


def _in_signal_order(shape: Dependencies, period: int, numbers: Iterator[int]) -> Assignment | None:
    """Fill one unit after the other. It suits a cascade, where each then feeds only the next."""
    units: Assignment = [[]]
    free = period
    for job in shape.jobs.values():
        while job.clocks > free:
            is_split = job.name not in shape.in_loop or job.clocks > period
            parts = is_split and job.split(free, f"{job.name}_part{next(numbers)}")
            if parts:
                units[-1].append(parts[0])
                job = parts[1]
            elif not units[-1]:
                return None
            units.append([])
            free = period
        units[-1].append(job)
        free -= job.clocks
    return units
