"""The filter behind AXI4-Stream ports: the top module of the Verilog file."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.arithmetic import resized, split_words
from ..common.counters import counter
from ..filter import StreamFilter
from .beats import padded
from .declarations import stream_ports


class AxiFilter(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """The filter, with AXI4-Stream ports.

    With several channels both sides have `tlast`. The output's marks each beat that ends with the
    last channel. The input's is not read: the first word after reset is channel 0.
    """

    def __init__(self, stream_filter: StreamFilter) -> None:
        self.filter = stream_filter
        ports = stream_ports(stream_filter.graph, stream_filter.hardware)
        super().__init__({p.name: (In if p.is_input else Out)(p.bits) for p in ports})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.filter = inner = self.filter
        graph, hardware = inner.graph, inner.hardware
        lanes = hardware.output_lanes(graph.interpolation, graph.decimation)
        taken = split_words(self.s_axis_tdata, hardware.lanes)
        given = split_words(Value.cast(inner.o.payload), lanes)
        m.d.comb += [
            inner.i.payload.eq(Cat(word[: graph.port_bits] for word in taken)),
            inner.i.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(inner.i.ready),
            self.m_axis_tdata.eq(Cat(resized(word, padded(len(word))) for word in given)),
            self.m_axis_tvalid.eq(inner.o.valid),
            inner.o.ready.eq(self.m_axis_tready),
        ]
        if hardware.channels > 1:
            beats = max(hardware.channels // lanes, 1)
            beat, _ = counter(m, beats, inner.o.valid & inner.o.ready, "output_channel")
            m.d.comb += self.m_axis_tlast.eq(beat == beats - 1)
        return m
