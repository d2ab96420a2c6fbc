"""The graph laid out as a pipeline: an adder for every addition, a register for every signal."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial

from amaranth.hdl import Cat, Const, Mux, Signal, Value, signed
from amaranth.lib.fifo import SyncFIFOBuffered

from ...fixedpoint.graph import INPUT, OUTPUT, Graph, Node, Refresh, Sum, Tap, Term
from ..common.arithmetic import rounded, rounded_to_odd, rounding_offset
from ..common.core import Core
from ..common.counters import Gate, counter
from ..common.loops import loop_groups
from ..common.tiles import constant_pieces, operand_chunks, signed_digits
from ..options import Hardware
from .delay_line import delay_line
from .multipliers import Multipliers
from .timeline import Addend, Timed, Timeline

_LOOP_CLOCKS = 6
"""More clocks than this around a loop make it no faster."""

_SHIFTS_AND_ADDS = 3
"""A constant with no more signed digits than this takes adders in place of a multiplier."""

_LONGEST_PERIOD = 4096


class Datapath(Core):
    """Takes a sample as often as every clock. Given more clocks, it shares its multipliers.

    A loop closes within one sample's clocks. Where its delays are longer than one sample, from
    look-ahead or from channels, they are spread through its arithmetic as pipeline registers.
    """

    def __init__(self, graph: Graph, hardware: Hardware) -> None:
        super().__init__(graph)
        self._graph, self._channels = graph, hardware.channels
        self._exact = {node.name: graph.accumulator(node) for node in graph.sums()}
        self._port_bits = hardware.multiplier_bits
        self._clocks = min(hardware.clocks_per_sample, 64)
        # Channels bring a slow signal's samples in bursts, which leaves no regular gaps to use.
        slow = self._channels == 1 and self._clocks * graph.decimation <= _LONGEST_PERIOD
        self._spacing = {s: self._clocks * (s if slow else 1) for s in graph.strides.values()}
        self._period = math.lcm(*self._spacing.values())
        self._multipliers = Multipliers(self.m, self._period, self._port_bits)
        self._ticks: dict[int, list[Signal]] = {}
        self._flags: dict[tuple[Gate, int, int], Signal] = {}
        self._lines: dict[str, dict[int, Signal]] = {}
        self._ready: dict[str, int] = {}

        self.products = 0.0
        groups = loop_groups(graph)
        self._ages: dict[str, set[int]] = defaultdict(set)
        for group in groups:
            for node in group:
                laps = self._laps(node, group)
                for tap in node.taps:
                    inside = tap.delay and any(tap.source == other.name for other in group)
                    self._ages[tap.source].add(self._age(tap) - (laps if inside else 0))
        self._publish(INPUT, self._intake(), 0)
        for group in groups:
            self._build(group)
        self._multipliers.finish()

        time = self._ready[OUTPUT]
        self.m.d.comb += self.o.payload.eq(self._lines[OUTPUT][0])
        self.m.d.comb += self.o.valid.eq(self._tick(graph.decimation, time))
        self.latency = time + 1 + (2 if self._period > 1 else 0)
        self.in_flight = (time + 1) // self._spacing[graph.decimation] + 2

    def _intake(self) -> Signal:
        """Take samples in on their turns, and start the ticks of every stride."""
        m, source, due = self.m, self.i, Const(1)
        if self._period > 1:
            depth = self._period // self._clocks + 3
            m.submodules.waiting = queue = SyncFIFOBuffered(width=len(source.payload), depth=depth)
            m.d.comb += [queue.w_data.eq(source.payload), queue.w_en.eq(source.valid)]
            m.d.comb += source.ready.eq(queue.w_rdy)
            source = queue.r_stream
            wait = Signal(range(self._period), name="clocks_to_turn")
            due = wait == 0
            # A turn that finds no sample comes again one whole period later.
            reload = Mux(source.valid & self.room, self._clocks - 1, self._period - 1)
            m.d.sync += wait.eq(Mux(due, reload, wait - 1))
        taken = Signal(name="taken")
        m.d.comb += [source.ready.eq(due & self.room), taken.eq(source.valid & source.ready)]
        _, frame_done = counter(m, self._channels, taken, "channel")
        for stride in sorted(self._spacing):
            position, _ = counter(m, stride, frame_done, f"sample_mod{stride}")
            self._ticks[stride] = [Signal(name=f"tick{stride}_at0")]
            m.d.sync += self._ticks[stride][0].eq(taken & (position == 0))
            if stride == self._graph.decimation:
                m.d.comb += self.promised.eq(taken & (position == 0))
        sample = Signal(self.i.payload.shape(), name="sample", reset_less=True)
        m.d.sync += sample.eq(source.payload)
        return sample

    def _tick(self, stride: int, time: int) -> Signal:
        ticks = self._ticks[stride]
        while len(ticks) <= time:
            ticks.append(Signal(name=f"tick{stride}_at{len(ticks)}"))
            self.m.d.sync += ticks[-1].eq(ticks[-2])
        return ticks[time]

    def _age(self, tap: Tap) -> int:
        return tap.delay // self._graph.strides[tap.source] * self._channels

    def _laps(self, node: Node, group: list[Node]) -> int:
        """Over how many samples the node's feedback is pipelined."""
        names = {other.name for other in group}
        ages = [self._age(tap) for tap in node.taps if tap.source in names and tap.delay]
        return min([math.ceil(_LOOP_CLOCKS / self._spacing[node.stride]), *ages])

    def _publish(self, name: str, value: Value, time: int) -> None:
        tick = self._tick(self._graph.strides[name], time)
        self._lines[name] = delay_line(self.m, name, value, tick, self._ages[name])
        self._ready[name] = time + 1

    def _read(self, tap: Tap, laps: int = 0) -> Timed:
        time, spacing = self._ready[tap.source], self._spacing[self._graph.strides[tap.source]]
        return Timed(self._lines[tap.source][self._age(tap) - laps], time, time + spacing - 1)

    def _build(self, group: list[Node]) -> None:
        """Pipeline what comes from outside the group; then all its nodes finish in one clock."""
        stride = group[0].stride
        spacing, names = self._spacing[stride], {node.name for node in group}
        lines = {
            n.name: Timeline(self.m, n.name, partial(self._tick, stride), spacing) for n in group
        }
        outer = {
            n.name: self._outer_sums(n, lines[n.name], names) for n in group if isinstance(n, Sum)
        }
        times = [addend.item.time for addends in outer.values() for addend in addends]
        times += [
            self._ready[tap.source]
            for node in group
            if isinstance(node, Refresh)
            for tap in node.taps
            if tap.source not in names
        ]
        time = max(times, default=0)

        values = {}
        for node in group:
            shape = signed(self._graph.formats[node.name].bits)
            values[node.name] = Signal(shape, name=f"{node.name}_next")
            self._publish(node.name, values[node.name], time)
        for node in group:
            line = lines[node.name]
            if isinstance(node, Refresh):
                sources = [
                    values[tap.source] if tap.source in names else line.at(self._read(tap), time)
                    for tap in node.taps
                ]
                result = self._refreshed(node, sources, time)
            else:
                ready = [self._as_of(line, addend, time, time) for addend in outer[node.name]]
                result = self._finished(
                    node, ready + self._feedback(node, group, values, time), time
                )
            self.m.d.comb += values[node.name].eq(result)

    def _outer_sums(self, node: Sum, line: Timeline, loop: set[str]) -> list[Addend]:
        """The terms from outside the loop, summed but for the last adder."""
        exact = self._exact[node.name]
        terms = [term for term in node.terms if term.tap.source not in loop]
        addends = [
            a for t in terms for a in self._addends(node, t, line, list(map(self._read, t.taps)))
        ]
        dropped = exact.fraction_bits - self._graph.formats[node.name].fraction_bits
        if rounding_offset(self._graph.rounding, dropped):
            earliest = min((addend.item.time for addend in addends), default=0)
            addends.append(Addend(Timed(Const(1, signed(2)), earliest, math.inf), dropped - 1))
        return line.total(addends, exact.bits, down_to=2 if len(terms) == len(node.terms) else 1)

    def _feedback(
        self, node: Sum, group: list[Node], values: dict[str, Signal], time: int
    ) -> list[Addend]:
        """The terms from inside the loop, as they stand at clock `time`."""
        spacing, laps = self._spacing[node.stride], self._laps(node, group)
        deadline = time + laps * spacing

        def tick(clock: int) -> Signal:
            """Work that outlasts its sample's clocks goes on with the next sample's ticks."""
            return self._tick(node.stride, time + (clock - time) % spacing)

        line = Timeline(self.m, f"{node.name}_loop", tick, spacing, deadline)
        addends = []
        for term in node.terms:
            if term.tap.source in values:
                now = Timed(values[term.tap.source], deadline, deadline)
                taps = [self._read(tap, laps) if tap.delay else now for tap in term.taps]
                addends += self._addends(node, term, line, taps, alone=now in taps)
        sums = line.total(addends, self._exact[node.name].bits, down_to=1)
        return [self._as_of(line, addend, deadline, time) for addend in sums]

    @staticmethod
    def _as_of(line: Timeline, addend: Addend, clock: int, time: int) -> Addend:
        return replace(addend, item=Timed(line.at(addend.item, clock), time, time))

    def _addends(
        self, node: Sum, term: Term, line: Timeline, taps: list[Timed], *, alone: bool = False
    ) -> list[Addend]:
        operand = taps[0]
        if len(taps) == 2:
            time = max(tap.time for tap in taps)
            tap, mirror = (line.at(item, time) for item in taps)
            operand = line.register(
                tap + mirror if term.mirror_sign > 0 else tap - mirror, time, "pair"
            )
        if term.dropped:
            narrow = rounded_to_odd(operand.value, term.dropped)
            operand = line.register(narrow, operand.time, "operand")
        exact = self._exact[node.name]
        base = exact.fraction_bits - self._graph.product_fraction_bits(term)
        addends = []
        for factor, shift in constant_pieces(term.constant.mantissa, self._port_bits):
            digits = signed_digits(factor)
            if len(digits) <= (_SHIFTS_AND_ADDS if line.spacing == 1 else 1):
                addends += [Addend(operand, base + shift + k, sign < 0) for sign, k in digits]
                continue
            for chunk in operand_chunks(len(operand.value), self._port_bits):
                bits = operand.value[chunk.low : chunk.low + chunk.bits]
                part = bits.as_signed() if chunk.is_top else Cat(bits, Const(0, 1)).as_signed()
                if base + shift + chunk.low < exact.bits:
                    part_item = replace(operand, value=part)
                    # Amaranth would multiply an unsigned chunk by a sign-extended constant.
                    flip = factor < 0 and not chunk.is_top
                    product = self._multipliers.multiply(
                        line, part_item, -factor if flip else factor, alone=alone
                    )
                    self.products += 1 / node.stride
                    addends.append(Addend(product, base + shift + chunk.low, flip))
        return [addend for addend in addends if addend.shift < exact.bits]

    def _finished(self, node: Sum, addends: list[Addend], time: int) -> Value:
        exact, result = self._exact[node.name], self._graph.formats[node.name]
        if not addends:
            return Const(0)
        unregistered = Timeline(self.m, node.name, partial(self._tick, node.stride), 1, time)
        (total,) = unregistered.total(addends, exact.bits, down_to=1)
        value = (-total.item.value if total.negative else total.item.value).shift_left(total.shift)
        return rounded(value, self._graph.rounding, exact.bits - result.bits, result.bits)

    def _refreshed(self, node: Refresh, sources: list[Value], time: int) -> Value:
        key = Gate.of(node), node.stride, time
        if key not in self._flags:
            tick, name = self._tick(node.stride, time), f"{node.name}_refresh"
            _, frame_done = counter(self.m, self._channels, tick, f"{name}_channel")
            self._flags[key] = key[0].flag(self.m, frame_done, node.stride, name)
        fresh = Const(0)
        if node.fresh is not None:
            result, rounding = self._graph.formats[node.name], self._graph.rounding
            finer = self._graph.formats[node.fresh].fraction_bits - result.fraction_bits
            dropped = max(finer, 0)
            aligned = sources[1].shift_left(dropped - finer) + rounding_offset(rounding, dropped)
            fresh = rounded(aligned, rounding, dropped, result.bits)
        return Mux(self._flags[key], fresh, sources[0])
