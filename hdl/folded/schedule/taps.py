"""A plain FIR filter shared out among multipliers that all do the same in each clock.

The taps are cut into equal segments, one for each multiplier, and a *row* is the same place in
every segment. A symmetric filter is folded about its centre, so that a multiplier also has a
mirror segment:

    input -> [ segment 0 ] -> [ segment 1 ] -> [ segment 2 ] -+
                  x                x                x         |
             [ mirror 0  ] <- [ mirror 1  ] <- [ mirror 2  ] <+

Each segment is a ring in memory. As its oldest samples are read for their products, they are also
written into the next. Segments that are read and written at the same addresses share one wide RAM.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from ....fixedpoint.core.graph import INPUT, Graph, Sum
from ....fixedpoint.core.numbers import Constant
from ....fixedpoint.core.numbers import tiles as ports_filled
from ...options import Hardware
from .arrivals import FIRST_CLOCK, Arrivals
from .storage import MemoryPlan, ring_plan
from .timetable import MOST_READ_CLOCKS

FIRST_ROW_CLOCK = FIRST_CLOCK + MOST_READ_CLOCKS
"""The clock of a frame in which the first row's samples leave their memories."""

_ZERO_PATTERN = 16
"""Segments up to this much longer are tried, since that may line up their zero taps in rows."""


def sliver_bits(bits: int, port_bits: int) -> int:
    """The low bits of a word that are multiplied by gates and adders, to save a DSP block.

    These are one or two that are left over once the ports are full, and otherwise none.
    """
    left_over = bits - 1 - (ports_filled(bits, port_bits) - 1) * (port_bits - 1)
    return left_over if bits > port_bits and left_over <= 2 else 0


@dataclass(frozen=True)
class Weight:
    """One tap's constant, the low bits that its operand loses, and whether it has a mirror."""

    constant: Constant
    dropped: int = 0
    is_paired: bool = False


@dataclass(frozen=True, eq=False)
class MultiplierPlan:
    """What one multiplier does: a weight for each row, or None where the tap is zero.

    `operand_bits` is the width before any bits are dropped, and `ports` are the DSP block's.
    """

    weights: tuple[Weight | None, ...]
    operand_bits: int
    ports: tuple[int, int]

    @cached_property
    def drops(self) -> list[int]:
        """The numbers of low bits that its operand ever loses."""
        return sorted({weight.dropped for weight in self.weights if weight})

    @cached_property
    def exponents(self) -> list[int]:
        """The fewest exponents at which every constant fills as few ports as the longest does."""
        constants = [weight.constant for weight in self.weights if weight]
        port = self.ports[1]
        room = max(ports_filled(constant.bits, port) for constant in constants) * (port - 1) + 1
        exponents: list[int] = []
        for constant in sorted(constants, key=lambda constant: constant.exponent):
            if not exponents or constant.bits + constant.exponent - exponents[-1] > room:
                exponents.append(constant.exponent)
        return exponents

    @cached_property
    def factors(self) -> list[tuple[int, int]]:
        """For each row, the constant as a whole number, and which of `exponents` goes with it."""
        found = []
        for weight in self.weights:
            constant = weight.constant if weight else Constant(0, self.exponents[0])
            index = sum(exponent <= constant.exponent for exponent in self.exponents) - 1
            found.append((constant.mantissa << constant.exponent - self.exponents[index], index))
        return found

    @property
    def factor_bits(self) -> int:
        """The width of the signed factors."""
        return max(abs(factor).bit_length() for factor, _ in self.factors) + 1

    @property
    def dsp_blocks(self) -> int:
        """More than one where the operand or the constants are wider than a port."""
        widths = self.operand_bits - self.drops[0], self.factor_bits
        pairs = zip(widths, self.ports, strict=True)
        return math.prod(ports_filled(bits - sliver_bits(bits, port), port) for bits, port in pairs)


@dataclass(frozen=True)
class Segment:
    """The samples that one multiplier takes, as its first operand or as the mirror."""

    multiplier: int
    is_mirror: bool


@dataclass(frozen=True, eq=False)
class SegmentMemory:
    """Segments side by side in one ring. Offsets are from the base, and by the row's place.

    Attributes
    ----------
    segments : tuple of Segment
    feeders : tuple of Segment
        For each segment, the one whose samples are written into it. Empty if the input is.
    held : dict
        For a feeder whose sample comes before the row in which it is written, the row's place.
    reads, writes : dict
        The offset that is read, and the one that is written, with each row.
    plan : MemoryPlan
    """

    segments: tuple[Segment, ...]
    feeders: tuple[Segment, ...]
    held: dict[Segment, int]
    reads: dict[int, int]
    writes: dict[int, int]
    plan: MemoryPlan


@dataclass(frozen=True, eq=False)
class TapPlan:
    """All that an FIR core is built from. `mirror_sign` is 0 for a filter without symmetry."""

    arrivals: Arrivals
    multipliers: dict[int, MultiplierPlan]
    memories: list[SegmentMemory]
    rows: int
    mirror_sign: int

    @property
    def dsp_blocks(self) -> int:
        """Those of all its multipliers."""
        return sum(multiplier.dsp_blocks for multiplier in self.multipliers.values())

    @property
    def luts(self) -> float:
        """A rough count for its memories, in which block RAMs stand at their price."""
        return sum(memory.plan.luts for memory in self.memories)


def tap_plan(graph: Graph, hardware: Hardware) -> TapPlan | None:
    """Share out a plain FIR filter among the fewest multipliers.

    Parameters
    ----------
    graph : Graph
    hardware : Hardware

    Returns
    -------
    TapPlan or None
        None if the graph is no plain FIR filter, or its taps are so scattered that most rows
        would be zeros.
    """
    most_rows = hardware.clocks_per_sample * graph.decimation
    (node, *others) = graph.nodes
    if others or not isinstance(node, Sum) or most_rows < 2:
        return None
    if any(tap.source != INPUT for tap in node.taps) or not (folded := _folded(node)):
        return None
    if all(term.constant.is_free for term in node.terms):
        return None
    weights = folded[0]
    span = max(weights) - min(weights) + 1
    least = math.ceil(len(weights) / most_rows)
    for count in range(least, 2 * least + 1):
        shortest = math.ceil(span / count)
        for length in range(shortest, shortest + (_ZERO_PATTERN if count > 1 else 1)):
            # A glance at the rows rules out most lengths, before anything is laid out.
            if len({age % length for age in weights}) <= most_rows:
                layout = _Layout(graph, hardware, length, *folded)
                if plan := layout.plan(most_rows):
                    # Longer segments leave the first less to hold, and it has a RAM to itself.
                    longest = min(most_rows, 1 << (length - 1).bit_length())
                    plans = [plan, _Layout(graph, hardware, longest, *folded).plan(most_rows)]
                    return min(filter(None, plans), key=lambda own: (own.dsp_blocks, own.luts))
    return None


def _folded(node: Sum) -> tuple[dict[int, Weight], int, int] | None:
    """The weights by age, the mirror's sign, and the sum of the ages of a tap and its mirror.

    A symmetric filter has weights up to its centre only. Any other has a sign of 0. Terms may be
    paired anew, since the sum is exact, unless their operands are rounded. Then there may be none.
    """
    taps: dict[int, Fraction] = defaultdict(Fraction)
    for term in node.terms:
        for tap, sign in zip(term.taps, (1, term.mirror_sign), strict=False):
            taps[tap.delay] += sign * term.constant.value
    taps = {age: value for age, value in taps.items() if value}
    if not taps:
        return None
    ends = min(taps) + max(taps)
    signs = (s for s in (1, -1) if all(taps.get(ends - age) == s * v for age, v in taps.items()))
    sign = next(signs, 0) if len(taps) > 1 else 0
    weights = {
        age: Weight(Constant.of(value), 0, bool(sign) and 2 * age < ends)
        for age, value in taps.items()
        if not sign or 2 * age <= ends
    }
    for term in node.terms:
        if term.dropped:
            age, mirror = term.tap.delay, term.mirror and term.mirror.delay
            own = Weight(term.constant, 0, mirror is not None)
            if weights.get(age) != own or mirror not in (None, ends - age):
                return None
            weights[age] = Weight(term.constant, term.dropped, own.is_paired)
    return weights, sign, ends


class _Layout:
    """Segments of one length. Row r of a first segment is r samples older than its youngest."""

    def __init__(
        self,
        graph: Graph,
        hardware: Hardware,
        length: int,
        weights: dict[int, Weight],
        sign: int,
        ends: int,
    ) -> None:
        self._graph, self._hardware, self._length = graph, hardware, length
        self._weights, self._sign = weights, sign
        # The segments meet at the centre, so any room to spare is at the filter's two ends.
        last = max(weights)
        count = math.ceil((last - min(weights) + 1) / length)
        self._first = last + 1 - count * length if sign else min(weights)
        self._youngest = {Segment(k, False): self._first + k * length for k in range(count)}
        for k in reversed(range(count if sign else 0)):
            self._youngest[Segment(k, True)] = ends - (self._first + (k + 1) * length - 1)
        self._count = count

    def plan(self, most_rows: int) -> TapPlan | None:
        """The plan, if no more than `most_rows` rows must be read."""
        for lead in (1, 2):
            feeds = self._feeds(lead)
            needed = {(age - self._first) % self._length for age in self._weights}
            passed_on = {row for _, offsets in feeds.values() for row in offsets}
            rows = sorted(needed | passed_on, reverse=True)
            period = max(len(rows), 2)
            if period <= most_rows and self._is_in_time(feeds, rows, period):
                return self._planned(feeds, rows, period)
        return None

    def _row(self, segment: Segment, age: int) -> int:
        """The row of the sample that is `age` older than the segment's youngest, or the reverse."""
        return self._length - 1 - age if segment.is_mirror else age

    def _feeds(self, lead: int) -> dict[Segment, tuple[Segment, dict[int, int]]]:
        """For each segment that another can feed: that one, and the age that each row goes to.

        The ages are negative: the samples are passed on `lead` frames before they are needed.
        """
        frame, feeds = self._graph.decimation, {}
        segments = list(self._youngest)
        for feeder, segment in pairwise(segments):
            ages = range(-lead * frame, (1 - lead) * frame)
            ahead = self._youngest[segment] - self._youngest[feeder]
            is_held = ages[0] + ahead >= 0 and ages[-1] + ahead < self._length
            # A lone multiplier reads both its segments from the input, and so passes on nothing.
            if is_held and ages[0] + self._youngest[segment] >= 0 and self._count > 1:
                feeds[segment] = feeder, {self._row(feeder, age + ahead): age for age in ages}
        return feeds

    def _is_in_time(
        self, feeds: dict[Segment, tuple[Segment, dict[int, int]]], rows: list[int], period: int
    ) -> bool:
        """Whether every sample that is passed on is in its new memory before it is read there."""
        places = {row: place for place, row in enumerate(rows)}
        frame, frame_clocks = self._graph.decimation, period * self._hardware.channels
        for segment, (_, offsets) in feeds.items():
            for row, age in offsets.items():
                frames = -(age // frame)
                first_read = places.get(self._row(segment, age + frames * frame), 0)
                if frames * frame_clocks + first_read <= places[row] + MOST_READ_CLOCKS:
                    return False
        return True

    def _planned(
        self, feeds: dict[Segment, tuple[Segment, dict[int, int]]], rows: list[int], period: int
    ) -> TapPlan:
        graph, hardware = self._graph, self._hardware
        channels, bits = hardware.channels, graph.input.bits
        arrivals = Arrivals(graph.decimation, channels, period, hardware.clocks_per_sample)
        alike: dict[object, list[Segment]] = defaultdict(list)
        held = {}
        for segment in self._youngest:
            is_fed = segment in feeds
            key = (segment.is_mirror, *feeds[segment][1].items()) if is_fed else segment
            alike[key].append(segment)
        # At the centre the samples turn round, so they come early in a frame and not late. A single
        # one can wait in a register, and its segment then joins the other mirrors.
        turn, others = (Segment(self._count - back, True) for back in (1, 2))
        if turn in feeds and others in feeds and graph.decimation == 1:
            own, common = ((True, *feeds[segment][1].items()) for segment in (turn, others))
            comes, goes = (rows.index(*feeds[segment][1]) for segment in (turn, others))
            if comes < goes:
                alike[common] += alike.pop(own)
                held[feeds[turn][0]] = comes

        memories = []
        for segments in alike.values():
            first = segments[0]
            ages = {place: self._row(first, row) for place, row in enumerate(rows)}
            if first in feeds:
                offsets = feeds[first][1]
                writes = {
                    p: -offsets[row] * channels for p, row in enumerate(rows) if row in offsets
                }
                feeders = tuple(feeds[segment][0] for segment in segments)
                words = (self._length - min(offsets.values())) * channels
            else:
                ages = {place: age + self._youngest[first] for place, age in ages.items()}
                writes, feeders = {}, ()
                words = arrivals.ring_words(max(0, *ages.values()), FIRST_ROW_CLOCK + len(rows))
            reads = {place: -age * channels for place, age in ages.items()}
            plan = ring_plan(bits * len(segments), words, {}, hardware.chip)
            early = {feeder: held[feeder] for feeder in feeders if feeder in held}
            memories.append(SegmentMemory(tuple(segments), feeders, early, reads, writes, plan))

        multipliers = {}
        for k in range(self._count):
            start = self._youngest[Segment(k, False)]
            weights = tuple(self._weights.get(start + row) for row in rows)
            if any(weights):
                operand_bits = bits + bool(self._sign)
                multipliers[k] = MultiplierPlan(weights, operand_bits, hardware.multiplier_ports)
        return TapPlan(arrivals, multipliers, memories, len(rows), self._sign)
