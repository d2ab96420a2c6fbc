"""A generated Verilog module behind a UART: the design in a bitstream."""

from __future__ import annotations

from amaranth.hdl import (
    Cat,
    ClockSignal,
    Const,
    Instance,
    Module,
    Mux,
    ResetInserter,
    Signal,
    Value,
)
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from ..fixedpoint.core.graph import Graph
from ..fixedpoint.core.numbers import InputFormat
from ..hdl.common.arithmetic import resized
from ..hdl.common.counters import counter
from ..hdl.export.beats import beats
from ..hdl.export.declarations import stream_ports
from ..hdl.options import Hardware
from .framing import BUFFER_BYTES, LAST_BITS, LEADING_BITS, MARK, RESET, bytes_per_word
from .uart import Receiver, Transmitter


class SerialFilter(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """A filter that speaks the protocol of `framing` on `rx` and `tx`.

    Parameters
    ----------
    name : str
        The Verilog module to instantiate.
    graph : Graph
        What that module computes.
    hardware : Hardware
        Its channels, lanes and clocks. The line carries single words, which are gathered into
        input beats, and into which output beats are cut.
    divisor : int
        The clocks in one bit on the line.
    """

    def __init__(self, name: str, graph: Graph, hardware: Hardware, divisor: int) -> None:
        self._name, self._divisor, self._ports = name, divisor, stream_ports(graph, hardware)
        self._taken, self._given = beats(graph, hardware)
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = Receiver(self._divisor)
        m.submodules.transmitter = transmitter = Transmitter(self._divisor)
        m.d.comb += [receiver.line.eq(self.rx), self.tx.eq(transmitter.line)]

        resetting = Signal(3, init=0b111)
        is_reset = receiver.o.valid & (receiver.o.payload == RESET)
        m.d.sync += resetting.eq(Mux(is_reset, 0b111, resetting >> 1))
        reset = resetting[0]

        ports = self._ports
        wires = {port.name: Signal(port.bits, name=port.name) for port in ports}
        m.submodules.filter = Instance(
            self._name,
            ("i", "clk", ClockSignal()),
            ("i", "rst", reset),
            *(("i" if port.is_input else "o", port.name, wires[port.name]) for port in ports),
        )
        framer, marks = Module(), stream.Signature(0).create(path=("marks",))
        m.submodules.framer = ResetInserter(reset)(framer)
        self._unpack(framer, receiver.o, wires, marks)
        with framer.If(~reset):
            self._pack(framer, wires, marks, transmitter.i)
        return m

    def _unpack(
        self, m: Module, source: stream.Interface, wires: dict[str, Signal], marks: stream.Interface
    ) -> None:
        m.submodules.buffer = buffer = SyncFIFOBuffered(width=8, depth=BUFFER_BYTES + 2)
        m.d.comb += [buffer.w_data.eq(source.payload), buffer.w_en.eq(source.valid)]
        word, valid = Signal(self._taken.bits), Signal()
        taken = valid & self._gather(m, word, valid, wires)

        # A block RAM's output is slow, so it goes straight into a register.
        byte, has_byte = Signal(8), Signal()
        with m.If(~has_byte):
            m.d.comb += buffer.r_en.eq(1)
            m.d.sync += [byte.eq(buffer.r_data), has_byte.eq(buffer.r_rdy)]
        with m.If(valid | marks.valid):
            m.d.sync += [valid.eq(valid & ~taken), marks.valid.eq(marks.valid & ~marks.ready)]
        with m.Elif(has_byte):
            m.d.sync += has_byte.eq(0)
            with m.If(~byte[7]):
                m.d.sync += word.eq(Cat(byte[:LEADING_BITS], word))
            with m.Elif(~byte[6]):
                m.d.sync += [word.eq(Cat(byte[:LAST_BITS], word)), valid.eq(1)]
            with m.Else():
                m.d.sync += marks.valid.eq(1)

    def _gather(self, m: Module, word: Signal, valid: Signal, wires: dict[str, Signal]) -> Value:
        """Offer the filter a beat that ends with `word`, and give the word's ready signal."""
        beat, ready = self._taken, wires["s_axis_tready"]
        lanes = [Signal(beat.bits, name=f"lane{k}") for k in range(beat.lanes - 1)] + [word]
        for k, lane in enumerate(lanes):
            value = lane.as_signed() if beat.coding is InputFormat.SIGNED else lane
            m.d.comb += wires["s_axis_tdata"].word_select(k, beat.lane_bits).eq(value)
        is_full = Const(1)
        if beat.lanes > 1:
            filled = Signal(range(beat.lanes))
            is_full = filled == beat.lanes - 1
            with m.If(valid & ~is_full):
                m.d.sync += [Cat(lanes[:-1]).eq(Cat(lanes[1:])), filled.eq(filled + 1)]
            with m.Elif(valid & ready):
                m.d.sync += filled.eq(0)
        m.d.comb += wires["s_axis_tvalid"].eq(valid & is_full)
        if beat.channels > 1:
            place, _ = counter(m, beat.packet, valid & is_full & ready, "beat_in_packet")
            m.d.comb += wires["s_axis_tlast"].eq(place == beat.packet - 1)
        return ready | ~is_full

    def _next_word(self, m: Module, wires: dict[str, Signal], is_wanted: Value) -> Value:
        """The output beat's lanes in turn. The filter holds a beat until its last lane is read."""
        beat = self._given
        lane, _ = counter(m, beat.lanes, is_wanted & wires["m_axis_tvalid"], "output_lane")
        m.d.comb += wires["m_axis_tready"].eq(is_wanted & (lane == beat.lanes - 1))
        return wires["m_axis_tdata"].word_select(lane, beat.lane_bits)

    def _pack(
        self, m: Module, wires: dict[str, Signal], marks: stream.Interface, sink: stream.Interface
    ) -> None:
        count = bytes_per_word(self._given.bits)
        word = Signal(LAST_BITS + LEADING_BITS * (count - 1))
        left, is_fresh = Signal(range(count + 1)), Signal(init=1)
        following = self._next_word(m, wires, left == 0)
        with m.If(left == 0):
            m.d.sync += word.eq(resized(following, len(word)))
            m.d.sync += left.eq(Mux(wires["m_axis_tvalid"], count, 0))

        with m.If(is_fresh | marks.valid):
            m.d.comb += [sink.valid.eq(1), sink.payload.eq(Mux(is_fresh, RESET, MARK))]
            with m.If(sink.ready):
                m.d.sync += is_fresh.eq(0)
                m.d.comb += marks.ready.eq(~is_fresh)
        with m.Elif(left != 0):
            last = Cat(word[-LAST_BITS:], Const(0b10, 2))
            leading = word[-min(LEADING_BITS, len(word)) :]
            m.d.comb += [sink.valid.eq(1), sink.payload.eq(Mux(left == 1, last, leading))]
            with m.If(sink.ready):
                m.d.sync += [word.eq(word << LEADING_BITS), left.eq(left - 1)]
