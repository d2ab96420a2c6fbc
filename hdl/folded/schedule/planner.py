"""The search for the cheapest plan of a programmed core."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from ....fixedpoint.core.graph import INPUT, Graph
from ...options import Hardware
from .alignment import anchor_choices, feed_anchors
from .arrivals import FIRST_CLOCK, Arrivals
from .assignment import Assignment, assignments
from .compiler import microcode_for
from .dependencies import Dependencies
from .jobs import frame_jobs
from .microcode import Microcode
from .narrowing import Slice, with_fetches, with_slices
from .packing import MOST_PACKED_JOBS
from .plan import Plan
from .relays import Traffic, with_relays
from .storage import MemoryPlan, StoragePlanner, ring_plan
from .timetable import (
    MOST_READ_CLOCKS,
    Access,
    Latencies,
    Program,
    ReadPort,
    routine_accesses,
    timetables,
)

_MOST_TERMS = 50_000
"""A frame with more terms than this is not unfolded: its program would fill the chip's RAM."""

_FEW_UNITS = 6
"""Up to this many units are narrowed one by one. More are narrowed all or none."""


def best_plan(graph: Graph, hardware: Hardware, latencies: Latencies) -> Plan | None:
    """The plan with the fewest multipliers, and then the fewest LUTs.

    Parameters
    ----------
    graph : Graph
    hardware : Hardware
    latencies : Latencies
        Those of the units that will carry the plan out.

    Returns
    -------
    Plan or None
        None if a feedback loop, or a single product, takes longer than a frame's clocks.
    """
    candidates = sorted(_candidates(graph, hardware), key=lambda item: _multipliers(item[1]))
    firsts: list[tuple[Plan, _Planner]] = []
    for frame, assignment in candidates:
        if firsts and _multipliers(assignment) > firsts[0][0].multipliers:
            break
        planner = _Planner(graph, hardware, latencies, frame, assignment)
        if plan := planner.quick():
            firsts.append((plan, planner))
    if not firsts:
        return None
    plan, planner = min(firsts, key=lambda pair: pair[0].luts)
    return _cheapest([plan, planner.thorough()])


def _cheapest(plans: Iterable[Plan | None]) -> Plan | None:
    return min(filter(None, plans), key=lambda plan: plan.luts, default=None)


def _multipliers(assignment: Assignment) -> int:
    return sum(any(job.products for job in unit) for unit in assignment)


def _candidates(graph: Graph, hardware: Hardware) -> Iterator[tuple[int, Assignment]]:
    """Frames, and ways to share out their jobs."""
    # The longest frame wastes no work. The shortest has the shortest program, and no fast loops.
    shortest = math.gcd(*(node.stride for node in graph.nodes))
    for frame in sorted({graph.decimation, shortest}):
        terms = sum(len(node.taps) * frame // math.gcd(node.stride, frame) for node in graph.nodes)
        period = hardware.clocks_per_sample * frame
        if period < max(len(graph.outputs), 4) or (frame > shortest and terms > _MOST_TERMS):
            continue
        seen = set()
        for with_summands in (True, False):
            jobs = frame_jobs(graph, frame, hardware.multiplier_ports, with_summands=with_summands)
            for assignment in assignments(jobs, period):
                key = tuple(tuple((job.name, job.tiles) for job in unit) for unit in assignment)
                if key not in seen:
                    seen.add(key)
                    yield frame, assignment


class _Planner:
    """Plans for one way of sharing out a frame's jobs."""

    def __init__(
        self,
        graph: Graph,
        hardware: Hardware,
        latencies: Latencies,
        frame: int,
        assignment: Assignment,
    ) -> None:
        self._graph, self._hardware, self._latencies = graph, hardware, latencies
        self._frame, self._most_clocks = frame, hardware.clocks_per_sample * frame
        self._shape = Dependencies(job for unit in assignment for job in unit)
        places = {name: place for place, name in enumerate(self._shape.jobs)}
        self._jobs = [sorted(unit, key=lambda job: places[job.name]) for unit in assignment]
        self._anchors = anchor_choices(self._shape)

    def quick(self) -> Plan | None:
        """A good plan, by which to compare this assignment with others."""
        whole = self._compiled(self._anchors[0], is_thorough=False)
        return self._narrowed(whole, packs=False) if whole else None

    def thorough(self) -> Plan | None:
        """The best plan with every alignment and order tried. None for long programs."""
        if min(map(len, self._jobs)) > MOST_PACKED_JOBS or len(self._jobs) > 4 * _FEW_UNITS:
            return None
        programs = filter(None, (self._compiled(own, is_thorough=True) for own in self._anchors))
        whole = min(programs, key=lambda units: sum(unit.luts for unit in units), default=None)
        return self._narrowed(whole, packs=True) if whole else None

    def _compiled(self, anchors: dict[str, int], *, is_thorough: bool) -> list[Microcode] | None:
        """Each unit's microcode."""
        anchors, rounding = anchors | {INPUT: self._graph.input.integer_bits}, self._graph.rounding
        units = []
        for jobs in self._jobs:
            feeds, forms = feed_anchors(jobs, self._shape, anchors), [jobs]
            if not is_thorough:
                feeds = feeds[:1] + feeds[1:][-1:]
            elif any(job.summands for job in jobs):
                apart = [job.with_whole_parts_added() for job in jobs]
                forms += [apart] * any(
                    a.summands != b.summands for a, b in zip(apart, jobs, strict=True)
                )
            offers = [
                (code, own)
                for form in forms
                for own in feeds
                if (
                    code := microcode_for(
                        form, anchors | own, self._most_clocks, rounding, leads=is_thorough
                    )
                )
            ]
            if not offers:
                return None
            code, own = min(offers, key=lambda offer: offer[0].luts)
            units.append(code)
            anchors = anchors | own
        return units

    def _narrowed(self, whole: list[Microcode], *, packs: bool) -> Plan | None:
        """Try fetches and then slices on each unit, and keep those that pay."""

        fetched = [with_fetches(unit) for unit in whole]
        packed_before: dict[object, Program | None] | None = {} if packs else None

        def planned(fetching: Collection[int], slicing: Collection[int]) -> Plan | None:
            units = [fetched[k] if k in fetching else unit for k, unit in enumerate(whole)]
            return _cheapest(self._timed(*with_slices(units, slicing), packed_before))

        def groups(numbers: list[int]) -> list[list[int]]:
            is_few = packs and len(whole) <= _FEW_UNITS
            return [[k] for k in numbers] if is_few else [numbers] * bool(numbers)

        can_fetch = [
            k
            for k, unit in enumerate(whole)
            if unit.has_mirrors and fetched[k].clocks <= self._most_clocks
        ]
        can_slice = [k for k in range(len(whole)) if with_slices(whole, [k])[1]]
        changes: list[tuple[list[int], list[int]]] = [(own, []) for own in groups(can_fetch)]
        changes += [([], own) for own in groups(can_slice)]
        best, fetching, slicing = planned([], []), list[int](), list[int]()
        for more_fetching, more_slicing in changes:
            plan = planned(fetching + more_fetching, slicing + more_slicing)
            if plan and plan is _cheapest([best, plan]):
                best, fetching, slicing = plan, fetching + more_fetching, slicing + more_slicing
        return best

    def _timed(
        self,
        units: list[Microcode],
        slices: dict[str, Slice],
        packed_before: dict[object, Program | None] | None,
    ) -> Iterator[Plan]:
        """The plans for one program."""
        channels, most = self._hardware.channels, self._most_clocks
        # A short program takes less ROM, but may leave a loop too little time.
        period = min(max(*(unit.clocks for unit in units), len(self._graph.outputs), 4), most)
        while not (
            found := timetables(
                units, slices, period, channels, self._latencies, packed_before=packed_before
            )
        ):
            if period == most:
                return
            period = min(period + 1 + period // 8, most)
        for timed, finish in found:
            yield from self._stored(timed, slices, finish, period)

    def _stored(
        self, units: list[Microcode], slices: dict[str, Slice], finish: dict[str, int], period: int
    ) -> Iterator[Plan]:
        """The plans for one timetable: without relays, and with each kind."""
        graph, hardware, latencies = self._graph, self._hardware, self._latencies
        channels = hardware.channels
        accesses: list[Access] = []
        writes, widths = {}, {INPUT: graph.input.bits}
        for number, unit in enumerate(units):
            for routine in unit.routines:
                accesses += routine_accesses(number, unit, routine, finish[routine.name], latencies)
                writes[routine.name] = number, finish[routine.name] + latencies.result
                widths[routine.name] = 1 - routine.low
        for name, own in slices.items():
            number, clock = writes[own.origin]
            writes[name], widths[name] = (number, clock + own.lag), units[number].ports[0]
        direct = Traffic(accesses, writes)
        relayed = [
            with_relays(direct, period, channels, of_input=self._frame == 1, shares=shares)
            for shares in (True, False)
        ]
        arrivals = Arrivals(self._frame, channels, period, hardware.clocks_per_sample)
        for traffic in (direct, *(own for own in relayed if own.origins)):
            first = min([*(access.clock for access in traffic.accesses), *finish.values()])
            later = FIRST_CLOCK + MOST_READ_CLOCKS - first
            moved = Traffic(
                [replace(access, clock=access.clock + later) for access in traffic.accesses],
                {name: (unit, clock + later) for name, (unit, clock) in traffic.writes.items()},
                traffic.origins,
            )
            stored = widths | {name: widths[origin] for name, origin in traffic.origins.items()}
            finishes = {name: clock + later for name, clock in finish.items()}
            memories = _memories(moved, stored, arrivals, hardware)
            yield Plan(arrivals, units, slices, finishes, moved, stored, memories, hardware)


def _memories(
    traffic: Traffic, widths: dict[str, int], arrivals: Arrivals, hardware: Hardware
) -> dict[ReadPort, list[MemoryPlan]]:
    planner = StoragePlanner(traffic, widths, arrivals.period, arrivals.channels, hardware.chip)
    input_words: dict[ReadPort, int] = defaultdict(int)
    for access in traffic.accesses:
        is_input = access.read.signal == INPUT
        words = is_input * arrivals.ring_words(access.read.age, access.clock)
        input_words[access.port] = max(input_words[access.port], words)
    return {
        port: planner.memories(port)
        + [ring_plan(widths[INPUT], words, {INPUT: 0}, hardware.chip)] * bool(words)
        for port, words in sorted(input_words.items())
    }
