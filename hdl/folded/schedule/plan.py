"""The whole plan of a programmed core, and the search for the cheapest."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from ....fixedpoint.core.graph import INPUT, Graph
from ...options import Hardware
from .alignment import feed_anchors, loop_anchors
from .arrivals import FIRST_CLOCK, Arrivals
from .assignment import Assignment, assignments
from .costs import block_ram_luts, block_rams, multiplexer_luts, rom_column_luts
from .dependencies import Dependencies
from .jobs import frame_jobs
from .microcode import Microcode, microcode_for
from .relays import Traffic, with_relays
from .storage import MemoryPlan, StoragePlanner, ring_plan
from .timetable import MOST_READ_CLOCKS, Latencies, ReadPort, finishing_clocks, routine_accesses

_MOST_TERMS = 50_000
"""A frame with more terms than this is not unfolded: its program would fill the chip's RAM."""

_CONTROL_BITS = 48
"""About the width of one unit's part of the program."""


@dataclass(frozen=True, eq=False)
class Plan:
    """All that a programmed core is built from. Clocks count from the start of a frame.

    Attributes
    ----------
    arrivals : Arrivals
        The frame, the channels and the period.
    units : list of Microcode
    finish : dict
        The clock in which each job's accumulators are added and rounded.
    traffic : Traffic
    widths : dict
        The bits of each signal from position 0 down, as it is stored.
    memories : dict
        Those behind each read port.
    hardware : Hardware
    """

    arrivals: Arrivals
    units: list[Microcode]
    finish: dict[str, int]
    traffic: Traffic
    widths: dict[str, int]
    memories: dict[ReadPort, list[MemoryPlan]]
    hardware: Hardware

    @property
    def multipliers(self) -> int:
        """How many units have one."""
        return sum(bool(unit.tiles) for unit in self.units)

    @cached_property
    def luts(self) -> float:
        """A rough count, in which block RAMs stand at their price."""
        chip, period = self.hardware.chip, self.arrivals.period
        columns = _CONTROL_BITS * len(self.units)
        in_blocks = block_rams(columns, period, chip) * block_ram_luts(chip)
        total = min(columns * rom_column_luts(period, chip), in_blocks)
        total += sum(unit.luts for unit in self.units)
        for memories in self.memories.values():
            total += max(memory.bits for memory in memories) * multiplexer_luts(len(memories))
            for memory in memories:
                writers = {self.traffic.writes[s][0] for s in memory.offsets if s != INPUT}
                total += memory.luts + memory.bits * multiplexer_luts(len(writers))
        return total

    @property
    def spare_blocks(self) -> int:
        """The block RAMs that it can add and still take a smaller share of them than of LUTs."""
        capacity = self.hardware.chip.capacity
        used = sum(memory.price.blocks for own in self.memories.values() for memory in own)
        luts = self.luts - used * block_ram_luts(self.hardware.chip)
        return max(int(luts / capacity["luts"] * capacity["brams"]) - used, 0)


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
    candidates = sorted(_candidates(graph, hardware), key=lambda item: _multipliers(item[2]))
    best: Plan | None = None
    for frame, period, assignment in candidates:
        if best is not None and _multipliers(assignment) > best.multipliers:
            break
        for plan in _plans(graph, hardware, latencies, frame, period, assignment):
            if best is None or plan.luts < best.luts:
                best = plan
    return best


def _multipliers(assignment: Assignment) -> int:
    return sum(any(job.products for job in unit) for unit in assignment)


def _candidates(graph: Graph, hardware: Hardware) -> Iterator[tuple[int, int, Assignment]]:
    """Frames, the clocks that they leave, and ways to share out their jobs."""
    # The longest frame wastes no work. The shortest has the shortest program, and no fast loops.
    shortest = math.gcd(*(node.stride for node in graph.nodes))
    for frame in sorted({graph.decimation, shortest}):
        terms = sum(len(node.taps) * frame // math.gcd(node.stride, frame) for node in graph.nodes)
        period = hardware.clocks_per_sample * frame
        if period < 4 or (frame > shortest and terms > _MOST_TERMS):
            continue
        seen = set()
        for with_summands in (True, False):
            jobs = frame_jobs(graph, frame, hardware.multiplier_ports, with_summands=with_summands)
            for assignment in assignments(jobs, period):
                key = tuple(tuple((job.name, job.tiles) for job in unit) for unit in assignment)
                if key not in seen:
                    seen.add(key)
                    yield frame, period, assignment


def _plans(
    graph: Graph,
    hardware: Hardware,
    latencies: Latencies,
    frame: int,
    most_clocks: int,
    assignment: Assignment,
) -> Iterator[Plan]:
    """The plans for one assignment: with relays and without."""
    compiled = _compiled(graph, assignment, most_clocks)
    if compiled is None:
        return
    units, widths = compiled
    # A short program takes less ROM, but may leave a loop too little time.
    period = max(*(unit.clocks for unit in units), len(graph.outputs), 4)
    while (finish := finishing_clocks(units, period, hardware.channels, latencies)) is None:
        if period == most_clocks:
            return
        period = min(period + 1 + period // 8, most_clocks)

    accesses, writes = [], {}
    for number, unit in enumerate(units):
        for routine in unit.routines:
            accesses += routine_accesses(number, unit, routine, finish[routine.name], latencies)
            writes[routine.name] = number, finish[routine.name] + latencies.result
    direct = Traffic(accesses, writes)
    relayed = with_relays(direct, period, hardware.channels, of_input=frame == 1)
    arrivals = Arrivals(frame, hardware.channels, period, hardware.clocks_per_sample)
    for traffic in (direct, relayed)[: 1 + bool(relayed.origins)]:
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
        yield Plan(arrivals, units, finishes, moved, stored, memories, hardware)


def _compiled(
    graph: Graph, assignment: Assignment, period: int
) -> tuple[list[Microcode], dict[str, int]] | None:
    """Each unit's microcode, and each signal's stored width."""
    shape = Dependencies(job for unit in assignment for job in unit)
    places = {name: place for place, name in enumerate(shape.jobs)}
    anchors = loop_anchors(shape) | {INPUT: graph.input.integer_bits}
    units = []
    for unit in assignment:
        jobs = sorted(unit, key=lambda job: places[job.name])
        offers = [
            (code, feeds)
            for feeds in feed_anchors(jobs, shape, anchors)
            if (code := microcode_for(jobs, anchors | feeds, period, graph.rounding))
        ]
        if not offers:
            return None
        code, feeds = min(offers, key=lambda offer: offer[0].luts)
        units.append(code)
        anchors |= feeds
    widths = {routine.name: 1 - routine.low for unit in units for routine in unit.routines}
    return units, widths | {INPUT: graph.input.bits}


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
