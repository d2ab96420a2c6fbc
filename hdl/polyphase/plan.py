"""A polyphase FIR filter shared out among multipliers. This is plain data; nothing is built here.

With an input every L ticks and an output every M, output k lies at tick kM. Its newest sample is
floor(kM / L), and only every Lth tap meets a sample: those of its *phase*, kM mod L. So each output
is a short FIR filter, whose constants change from one output to the next and repeat after L.

The taps of a phase are cut into segments, one for each multiplier, and a *row* is the same place in
every segment. Where more than one output is due in a clock, each lane has multipliers of its own.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

from ...fixedpoint.core.graph import Graph, Sum
from ...fixedpoint.core.numbers import Constant
from ..folded.schedule.taps import MultiplierPlan, Weight
from ..options import Hardware


@dataclass(frozen=True, eq=False)
class PolyphasePlan:
    """All that a polyphase core is built from.

    Attributes
    ----------
    up, down : int
        L and M, in lowest terms.
    input_lanes, output_lanes : int
        The samples in a beat.
    copies : int
        The channels side by side in a beat.
    turns : int
        The beats of one sample, where channels take turns. Then both sides have one lane.
    rows : int
        The clocks that an output beat takes.
    youngest : int
        The age of the first row of the first segment.
    multipliers : dict
        By output lane and segment. The weights run row by row for each of `steps` beats.
    """

    up: int
    down: int
    input_lanes: int
    output_lanes: int
    copies: int
    turns: int
    rows: int
    youngest: int
    multipliers: dict[tuple[int, int], MultiplierPlan]

    @property
    def steps(self) -> int:
        """The output beats after which the phases repeat."""
        return self.up // math.gcd(self.up, self.output_lanes)

    @property
    def dsp_blocks(self) -> int:
        """Those of all its multipliers."""
        return self.copies * sum(own.dsp_blocks for own in self.multipliers.values())


def polyphase_plan(
    graph: Graph, hardware: Hardware, samples_a_clock: Fraction, copies: int, input_lanes: int
) -> PolyphasePlan | None:
    """Share out a polyphase filter among the fewest multipliers.

    Parameters
    ----------
    graph : Graph
        Its strides count ticks.
    hardware : Hardware
        Gives the channels and the multipliers' ports.
    samples_a_clock : Fraction
        The input's rate in one channel.
    copies : int
        The channels side by side.
    input_lanes : int
        The samples in an input beat.

    Returns
    -------
    PolyphasePlan or None
        None if the graph is no plain FIR filter, or rounds an operand behind a pre-adder.
    """
    (node, *others) = graph.nodes
    if others or not isinstance(node, Sum) or node.wraps or len(graph.inputs) > 1:
        return None
    tick = math.gcd(graph.interpolation, node.stride)
    up, down = graph.interpolation // tick, node.stride // tick
    weights = _weights(node, tick) if {tap.source for tap in node.taps} == {*graph.inputs} else None
    if not weights:
        return None
    turns = hardware.channels // copies
    beats_a_clock = samples_a_clock * up / down * turns
    lanes = math.ceil(beats_a_clock)
    youngest = min(weights) // up
    span = max(weights) // up + 1 - youngest
    segments = math.ceil(span / math.floor(lanes / beats_a_clock))
    rows = math.ceil(span / segments)

    multipliers = {}
    for lane in range(lanes):
        phases = [(step * lanes + lane) * down % up for step in range(up // math.gcd(up, lanes))]
        for segment in range(segments):
            ages = range(youngest + segment * rows, youngest + (segment + 1) * rows)
            own = tuple(weights.get(phase + age * up) for phase in phases for age in ages)
            if any(own):
                ports = hardware.multiplier_ports
                multipliers[lane, segment] = MultiplierPlan(own, graph.input.bits, ports)
    return PolyphasePlan(up, down, input_lanes, lanes, copies, turns, rows, youngest, multipliers)


def _weights(node: Sum, tick: int) -> dict[int, Weight] | None:
    """The weights by delay. Two taps that share a product are parted, since the sum is exact."""
    values: dict[int, Fraction] = defaultdict(Fraction)
    drops: dict[int, int] = {}
    for term in node.terms:
        if term.mirror and term.dropped:
            return None
        for tap, sign in zip(term.taps, (1, term.mirror_sign), strict=False):
            if drops.setdefault(tap.delay, term.dropped) != term.dropped:
                return None
            values[tap.delay] += sign * term.constant.value
    return {
        delay // tick: Weight(Constant.of(value), drops[delay])
        for delay, value in values.items()
        if value and delay % tick == 0
    }
