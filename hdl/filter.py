"""The filter as an Amaranth component with stream ports."""

from __future__ import annotations

from amaranth.hdl import Module, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..fixedpoint.core.graph import Graph
from .choice import choose_core
from .common.stream_shell import StreamShell
from .options import Hardware


class StreamFilter(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Computes a graph, word for word as the bit-true model does.

    It takes an input word every `clocks_per_sample` clocks or sooner. Channels take turns, the
    first after reset being channel 0. An output needs no further input, and comes `latency` clocks
    after its last input if that did not have to wait for its turn. Either side may stall. Two
    clocks of reset bring it to rest.

    Parameters
    ----------
    graph : Graph
        The filter in fixed point.
    hardware : Hardware, optional
        How to lay it out.

    Members
    -------
    i : In(stream.Signature(signed(input bits)))
    o : Out(stream.Signature(signed(output bits)))
    """

    def __init__(self, graph: Graph, hardware: Hardware | None = None) -> None:
        self.graph, self.hardware = graph, hardware or Hardware()
        self.choice = choose_core(graph, self.hardware)
        self.core = self.choice.build()
        self._shell = StreamShell(
            graph.input.bits,
            len(self.core.o.payload),
            graph.output_bits,
            in_flight=self.core.in_flight,
            spacing=self.hardware.clocks_per_sample,
        )
        self.latency = self.core.latency + self._shell.latency
        super().__init__(
            {
                "i": In(stream.Signature(signed(graph.input.bits))),
                "o": Out(stream.Signature(signed(graph.output_bits))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core, m.submodules.shell = self.core, self._shell
        wiring.connect(m, wiring.flipped(self.i), self._shell.i)
        wiring.connect(m, self._shell.core, self.core)
        wiring.connect(m, self._shell.o, wiring.flipped(self.o))
        return m
