"""The FIR core: a plain FIR filter on multipliers that each loop over a segment of its taps."""

from __future__ import annotations

from amaranth.hdl import Cat, Mux, Signal, Value, signed

from ...fixedpoint.core.graph import Graph
from ...fixedpoint.core.numbers import Rounding
from ..common.arithmetic import resized, rounding_offset
from ..common.core import Core
from ..options import Hardware
from .control import Control
from .memories import Memories
from .parts.accumulators import Rounder, WordAccumulator
from .parts.tap_multiplier import TapMultiplier
from .parts.words import field
from .schedule.microcode import Shift
from .schedule.taps import FIRST_ROW_CLOCK, MultiplierPlan, Segment, TapPlan


class FirCore(Core):
    """Reads a row of samples in each clock, and sums its products into one accumulator.

    After reset it takes no input until it has cleared its RAMs.

    Parameters
    ----------
    graph : Graph
    hardware : Hardware
    plan : TapPlan
        As `tap_plan` gives it for the two.
    """

    def __init__(self, graph: Graph, hardware: Hardware, plan: TapPlan) -> None:
        super().__init__(graph)
        self._graph, self._plan = graph, plan
        self._control = control = Control(self, plan.arrivals, hardware.chip)
        self._memories = Memories(control, (memory.plan for memory in plan.memories))
        samples = self._samples()
        products = [
            self._product(number, multiplier, samples)
            for number, multiplier in plan.multipliers.items()
        ]
        output_clock = self._accumulate(products, FIRST_ROW_CLOCK + TapMultiplier.latency)
        self.m.d.sync += self.o.valid.eq(control.strobe("output", [output_clock - 1]))
        self.m.d.comb += self.promised.eq(control.start)
        control.finish()

        tiles = (m.dsp_blocks * sum(map(bool, m.weights)) for m in plan.multipliers.values())
        self.products = sum(tiles) / graph.decimation
        # A clock to count the word, and one to start its frame.
        self.latency = output_clock + 2
        self.in_flight = self.latency // plan.arrivals.period + 1

    def _samples(self) -> dict[Segment, Signal]:
        """Build the memories, and give each segment a register that its rows pass through."""
        plan, memories, bits = self._plan, self._memories, self._graph.input.bits
        samples = {
            segment: Signal(signed(bits), name=_segment_name(segment), reset_less=True)
            for memory in plan.memories
            for segment in memory.segments
        }
        for memory in plan.memories:
            reads = {FIRST_ROW_CLOCK - 1 + row: offset for row, offset in memory.reads.items()}
            passed_on = Cat(
                self._held(samples[feeder], memory.held.get(feeder)) for feeder in memory.feeders
            )
            writes = {FIRST_ROW_CLOCK + row: (at, passed_on) for row, at in memory.writes.items()}
            name = f"{_segment_name(memory.segments[0])}_ram"
            data = memories.ram(name, memory.plan, reads, writes or None, counts_words=True)
            for place, segment in enumerate(memory.segments):
                word = data[place * bits : (place + 1) * bits]
                self.m.d.sync += samples[segment].eq(Mux(memories.clearing, 0, word))
        return samples

    def _held(self, sample: Signal, place: int | None) -> Signal:
        """The sample as it was in the row at `place`, or with None as it is."""
        if place is None:
            return sample
        held = Signal.like(sample, name=f"{sample.name}_held", reset_less=True)
        load = Signal(name=f"{held.name}_load")
        self._control.drive(load, load.name, {FIRST_ROW_CLOCK + place: 1}, 0)
        self.m.d.sync += held.eq(Mux(self._memories.clearing, 0, Mux(load, sample, held)))
        return held

    def _product(
        self, number: int, plan: MultiplierPlan, samples: dict[Segment, Signal]
    ) -> tuple[Value, int]:
        """Build one multiplier. Returns its product, and the exponent of that in input LSBs."""
        name, sign = f"multiplier{number}", self._plan.mirror_sign
        self.m.submodules[name] = multiplier = TapMultiplier(
            self._graph.input.bits,
            plan.factor_bits,
            mirror_sign=sign,
            drops=plan.drops,
            shifts=[exponent - plan.exponents[0] for exponent in plan.exponents],
            ports=plan.ports,
        )

        def drive(target: Signal, role: str, late: int, values: dict[int, int]) -> None:
            clocks = {FIRST_ROW_CLOCK + late + row: value for row, value in values.items()}
            self._control.drive(target, f"{name}_{role}", clocks)

        weights = {row: weight for row, weight in enumerate(plan.weights) if weight}
        drops = {row: plan.drops.index(weight.dropped) for row, weight in weights.items()}
        drive(multiplier.drop, "drop", multiplier.drop_clock, drops)
        factors = {row: factor for row, (factor, _) in enumerate(plan.factors)}
        drive(multiplier.factor, "factor", multiplier.factor_clock, factors)
        shifts = {row: plan.factors[row][1] for row in weights}
        drive(multiplier.shift, "shift", multiplier.shift_clock, shifts)

        self.m.d.comb += multiplier.sample.eq(samples[Segment(number, False)])
        if sign:
            mirror = samples[Segment(number, True)]
            if not all(weight.is_paired for weight in weights.values()):
                is_centre = Signal(name="is_centre_tap")
                drive(is_centre, "is_centre", 0, {r: not w.is_paired for r, w in weights.items()})
                mirror = Mux(is_centre, 0, mirror)
            self.m.d.comb += multiplier.mirror.eq(mirror)
        return multiplier.product, plan.exponents[0] + plan.drops[0]

    def _accumulate(self, products: list[tuple[Value, int]], clock: int) -> int:
        """Sum the products that arrive from `clock` on. Returns the clock of the rounded result."""
        m, graph = self.m, self._graph
        result = graph.formats[graph.nodes[0].name]
        lsb = graph.input.fraction_bits - result.fraction_bits
        lowest = min(lsb, *(exponent for _, exponent in products))
        dropped, bits = lsb - lowest, lsb - lowest + result.bits

        addends = [(product, exponent - lowest) for product, exponent in products]
        while len(addends) > 1:
            addends = [
                self._added(addends[k : k + 2], bits, f"sum{clock}_{k // 2}")
                for k in range(0, len(addends), 2)
            ]
            clock += 1
        m.submodules.accumulator = accumulator = WordAccumulator(bits, bits, [Shift(0, False)])
        restarts = {clock + row: row == 0 for row in range(self._plan.rows)}
        self._control.drive(accumulator.restart, "restart", restarts)
        to_even = graph.rounding is Rounding.HALF_EVEN
        m.submodules.rounder = rounder = Rounder(bits, [dropped] * (dropped > 0), to_even=to_even)
        m.d.comb += [
            accumulator.word.eq(field(addends[0][0], -addends[0][1], bits)),
            accumulator.bias.eq(rounding_offset(graph.rounding, dropped)),
            rounder.first.eq(accumulator.total),
            rounder.below.eq(1),
            self.o.payload.eq(rounder.result[dropped:]),
        ]
        return clock + self._plan.rows - 1 + accumulator.latency + rounder.latency

    def _added(self, addends: list[tuple[Value, int]], bits: int, name: str) -> tuple[Value, int]:
        """One or two words, each with the index of its LSB, summed modulo 2^bits in a register."""
        low = min(shift for _, shift in addends)
        first, *second = (word.shift_left(shift - low) for word, shift in addends)
        total = sum(second, first)
        total = resized(total, min(len(total), max(bits - low, 1)))
        register = Signal(total.shape(), name=name, reset_less=True)
        self.m.d.sync += register.eq(total)
        return register, low


def _segment_name(segment: Segment) -> str:
    return f"{'mirror' if segment.is_mirror else 'segment'}{segment.multiplier}"
