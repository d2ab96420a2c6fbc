"""Which jobs belong together: those of one feedback loop, and those of one mode."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from scipy.cluster.hierarchy import DisjointSet

from ...common.ordering import strong_components
from .jobs import Job


class Dependencies:
    """The shape of the graph that a frame's jobs form.

    Parameters
    ----------
    jobs : iterable of Job

    Attributes
    ----------
    jobs : dict
        By name, each after what it reads, as far as feedback allows.
    groups : list of list of Job
        In that order: the jobs of each feedback loop together, and every other job alone.
    in_loop : set of str
        The jobs that lie on a feedback loop.
    readers : dict
        For each signal, the jobs that read it.
    """

    def __init__(self, jobs: Iterable[Job]) -> None:
        by_name = {job.name: job for job in jobs}
        sources = {name: {read.signal for read in job.reads} for name, job in by_name.items()}
        self.groups = [[by_name[name] for name in names] for names in strong_components(sources)]
        self.jobs = {job.name: job for group in self.groups for job in group}
        self.in_loop = {
            job.name
            for group in self.groups
            for job in group
            if len(group) > 1 or job.name in sources[job.name]
        }
        self.readers: dict[str, list[Job]] = defaultdict(list)
        for job in self.jobs.values():
            for signal in sources[job.name]:
                self.readers[signal].append(job)

    def modes(self) -> list[list[Job]]:
        """The groups, joined wherever a loop adds in another job's whole word.

        That joins a mode's state with its auxiliary copy and their feeds. Wide words are dear to
        pass from one unit to another, so these are best kept on one.
        """
        joined = DisjointSet(self.jobs)
        for group in self.groups:
            for job in group:
                joined.merge(group[0].name, job.name)
                for summand in job.summands if job.name in self.in_loop else ():
                    if summand.read.signal in self.jobs:
                        joined.merge(job.name, summand.read.signal)
        modes: dict[str, list[Job]] = defaultdict(list)
        for job in self.jobs.values():
            modes[joined[job.name]].append(job)
        return list(modes.values())
