"""The polyphase core: rings of samples, multipliers with their constants in ROM, accumulators."""

from __future__ import annotations

from amaranth.hdl import Cat, Mux, Signal, Value, signed
from amaranth.lib import data
from amaranth.lib.memory import Memory

from ...fixedpoint.core.graph import Graph
from ..common.arithmetic import resized, rounded, rounding_offset, split_words
from ..common.core import Core
from ..common.ram import ram
from ..folded.parts.tap_multiplier import TapMultiplier
from ..folded.parts.words import selected
from ..folded.schedule.taps import MultiplierPlan
from ..options import Hardware
from ..pipelined.adder_tree import Addend, AdderTree, earliest_finish
from ..pipelined.delay_line import DelayLine
from .plan import PolyphasePlan
from .sequencer import PhaseSequencer

_SAMPLE_CLOCK = 2
"""From a row's address to its sample at a multiplier: the RAM's register, and one behind it."""


class PolyphaseCore(Core):
    """Works out only the products of an FIR filter that meet a sample and give an output.

    Each multiplier reads a ring of its own, into which the input is written one segment later than
    into the ring before, so that all are read at one address::

        input ─┬─ delay ─┬─ delay ─┐
              ring      ring      ring
               x ─ ROM   x ─ ROM   x ─ ROM
               └──── adder tree ───┴─> accumulator ─> rounding

    After reset it takes no input until it has cleared its rings.

    Parameters
    ----------
    graph : Graph
    hardware : Hardware
    plan : PolyphasePlan
        As `polyphase_plan` gives it for the two.
    """

    def __init__(self, graph: Graph, hardware: Hardware, plan: PolyphasePlan) -> None:
        super().__init__(graph, (plan.input_lanes * plan.copies, plan.output_lanes * plan.copies))
        self._graph, self._plan, m = graph, plan, self.m
        m.submodules.sequencer = self._sequencer = sequencer = PhaseSequencer(plan)
        m.d.comb += [sequencer.room.eq(self.room), self.promised.eq(sequencer.start)]
        self._delayed: dict[tuple[str, int], Value] = {}
        self._write_enable, self._write_address = self._intake()
        segments = self._segments(hardware)

        results: list[tuple[str, list[tuple[Value, int]]]] = []
        for lane in range(plan.output_lanes):
            products: list[list[tuple[Value, int]]] = [[] for _ in range(plan.copies)]
            for (own_lane, segment), multiplier in plan.multipliers.items():
                if own_lane == lane:
                    name = f"lane{lane}_" * (plan.output_lanes > 1) + f"segment{segment}"
                    samples = self._samples(name, lane, segments[segment])
                    for copy, product in enumerate(self._products(name, multiplier, samples)):
                        products[copy].append(product)
            results += [(f"output{len(results) + k}", own) for k, own in enumerate(products)]
        # Lanes may differ in their multipliers, and must end together.
        arrival = _SAMPLE_CLOCK + TapMultiplier.latency
        most = max(len(own) for _, own in results)
        clock = earliest_finish([Addend(0, 1, arrival, arrival)] * most) + 1
        m.d.comb += self.o.payload.eq(Cat(self._total(*own, arrival, clock) for own in results))
        m.d.comb += self.o.valid.eq(self._later(sequencer.is_last, clock + 1))

        tiles = (own.dsp_blocks * sum(map(bool, own.weights)) for own in plan.multipliers.values())
        beats_out = plan.input_lanes * plan.up / (plan.down * plan.output_lanes)
        self.products = sum(tiles) * plan.copies / plan.steps * beats_out
        # A clock to count the word, and one to start.
        self.latency = 2 + plan.rows + clock
        self.in_flight = self.latency // plan.rows + 2

    def _intake(self) -> tuple[Signal, Signal]:
        """The rings' write enable and address. After reset they go once round, writing zeros."""
        m, sequencer = self.m, self._sequencer
        is_clearing = Signal(name="is_clearing", init=1)
        enable = Signal(name="write_enable", init=1)
        address = Signal(range(sequencer.depth), name="write_address")
        is_cleared = address == sequencer.depth - 1
        m.d.comb += sequencer.taken.eq(self.i.valid & self.i.ready)
        m.d.sync += [
            is_clearing.eq(is_clearing & ~is_cleared),
            enable.eq(sequencer.taken | is_clearing & ~is_cleared),
            self.i.ready.eq(sequencer.has_space & ~is_clearing),
        ]
        with m.If(enable):
            m.d.sync += address.eq(address + 1)
        return enable, address

    def _segments(self, hardware: Hardware) -> dict[int, Value]:
        """For each segment, the beat to write into its rings."""
        plan, bits = self._plan, len(self.i.payload)
        splits = {
            segment: divmod(segment * plan.rows * plan.turns, plan.input_lanes)
            for _, segment in plan.multipliers
        }
        ages = {beats + older for beats, rest in splits.values() for older in {0, rest > 0}}
        self.m.submodules.input_line = line = DelayLine(
            bits, ages, has_lut_ram=hardware.chip.has_lut_ram
        )
        self.m.d.comb += [line.word.eq(self.i.payload), line.tick.eq(self._sequencer.taken)]
        segments = {}
        for segment, (beats, rest) in splits.items():
            # A delay that is no whole number of beats takes the end of the beat before.
            borrowed = rest * bits // plan.input_lanes
            older = [line.taps[beats + 1][bits - borrowed :]] if rest else []
            segments[segment] = Cat(*older, line.taps[beats][: bits - borrowed])
        return segments

    def _samples(self, name: str, lane: int, written: Value) -> list[Value]:
        """Build a ring. Returns the row's sample in each of the channels side by side."""
        m, plan, sequencer = self.m, self._plan, self._sequencer
        write, beat = ram(m, f"{name}_ring", len(written), sequencer.depth, sequencer.beats[lane])
        m.d.comb += [
            write.addr.eq(self._write_address),
            write.data.eq(written),
            write.en.eq(self._write_enable),
        ]
        options = split_words(beat, plan.input_lanes)
        index = self._later(sequencer.lanes[lane], 1) if plan.input_lanes > 1 else Cat()
        samples = Signal(options[0].shape(), name=f"{name}_sample", reset_less=True)
        m.d.sync += samples.eq(selected(index, options))
        return split_words(samples, plan.copies)

    def _products(
        self, name: str, plan: MultiplierPlan, samples: list[Value]
    ) -> list[tuple[Value, int]]:
        """Build a segment's multipliers. Returns each product, with its exponent in input LSBs."""
        m, products = self.m, []
        constants = self._constants(name, plan)
        for copy, sample in enumerate(samples):
            multiplier = TapMultiplier(
                len(sample),
                plan.factor_bits,
                mirror_sign=0,
                drops=plan.drops,
                shifts=[exponent - plan.exponents[0] for exponent in plan.exponents],
                ports=plan.ports,
            )
            m.submodules[f"{name}_multiplier" + f"{copy}" * (len(samples) > 1)] = multiplier
            m.d.comb += multiplier.sample.eq(sample)
            m.d.comb += [getattr(multiplier, port).eq(value) for port, value in constants.items()]
            products.append((multiplier.product, plan.exponents[0] + plan.drops[0]))
        return products

    def _constants(self, name: str, plan: MultiplierPlan) -> dict[str, Value]:
        """Build a segment's ROM. Returns what each of a multiplier's ports takes, at its clock."""
        shapes = {
            "factor": signed(plan.factor_bits),
            "shift": range(len(plan.exponents)),
            "drop": range(len(plan.drops)),
        }
        layout = data.StructLayout(shapes)
        rows = [
            {"factor": factor, "shift": shift, "drop": plan.drops.index(w.dropped) if w else 0}
            for (factor, shift), w in zip(plan.factors, plan.weights, strict=True)
        ]
        words = [layout.const(row).as_bits() for row in rows]
        depth = max(len(words), 2)
        self.m.submodules[f"{name}_rom"] = rom = Memory(shape=layout.size, depth=depth, init=words)
        port = rom.read_port()
        self.m.d.comb += port.addr.eq(self._later(self._sequencer.step, 1))
        clocks = {
            "factor": TapMultiplier.factor_clock,
            "shift": TapMultiplier.shift_clock,
            "drop": TapMultiplier.drop_clock,
        }
        constants = {}
        for key, own in layout:
            if own.width:
                value = Signal(own.shape, name=f"{name}_{key}")
                self.m.d.comb += value.eq(port.data[own.offset : own.offset + own.width])
                constants[key] = self._later(value, clocks[key], has_reset=False)
        return constants

    def _total(
        self, name: str, products: list[tuple[Value, int]], arrival: int, clock: int
    ) -> Value:
        """Sum a row's products by `clock`, and then the rows. Returns the rounded result."""
        m, graph = self.m, self._graph
        result = graph.formats[graph.outputs[0]]
        lsb = graph.input.fraction_bits - result.fraction_bits
        lowest = min([lsb, *(exponent for _, exponent in products)])
        dropped, bits = lsb - lowest, lsb - lowest + result.bits
        products = [(word, at - lowest) for word, at in products if at - lowest < bits]
        row = Signal(signed(bits), name=f"{name}_row", reset_less=True)
        if products:
            limits = [(1 << len(word) - 1, shift) for word, shift in products]
            addends = [Addend(-limit, limit - 1, arrival, arrival, at) for limit, at in limits]
            m.submodules[f"{name}_adders"] = tree = AdderTree(addends, bits, clock - 1)
            m.d.comb += [a.eq(word) for a, (word, _) in zip(tree.addends, products, strict=True)]
            m.d.sync += row.eq(resized(tree.total.shift_left(tree.shift), bits))
        total = Signal(signed(bits), name=f"{name}_accumulator", reset_less=True)
        start = rounding_offset(graph.rounding, dropped)
        restarts = self._later(self._sequencer.is_first, clock) if self._plan.rows > 1 else 1
        m.d.sync += total.eq(Mux(restarts, start, total) + row)
        return rounded(total, graph.rounding, dropped, result.bits)

    def _later(self, signal: Signal, clocks: int, *, has_reset: bool = True) -> Value:
        """A signal, some clocks later."""
        if clocks and (signal.name, clocks) not in self._delayed:
            later = Signal(
                signal.shape(), name=f"{signal.name}_at{clocks}", reset_less=not has_reset
            )
            self.m.d.sync += later.eq(self._later(signal, clocks - 1, has_reset=has_reset))
            self._delayed[signal.name, clocks] = later
        return self._delayed[signal.name, clocks] if clocks else signal
