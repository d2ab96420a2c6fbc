"""The filter as an Amaranth component with stream ports."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Shape, Value, signed, unsigned
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..fixedpoint.core.graph import Graph
from ..fixedpoint.core.numbers import InputFormat
from .chain.assembly import Beats, Chain
from .common.arithmetic import split_words
from .options import Hardware


class StreamFilter(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Computes a graph, word for word as the bit-true model does.

    It takes an input beat every `clocks_per_sample` clocks or sooner. Words run sample by sample
    and, within a sample, channel by channel. An output needs no further input, and a beat leaves
    once it is full. Either side may stall. Two clocks of reset bring it to rest.

    Parameters
    ----------
    graph : Graph
        The filter in fixed point.
    hardware : Hardware, optional
        How to lay it out.

    Attributes
    ----------
    latency : int
        Clocks from an output's last input to that output, if no word had to wait for its turn.

    Raises
    ------
    DesignError
        If a stage with a fractional ratio is more than a plain FIR filter.

    Members
    -------
    i : In(stream.Signature(signed(input bits)))
        Unsigned for an offset or PDM input. With several lanes it is an array of such words.
    o : Out(stream.Signature(signed(output bits)))
        An array too, if the output has several lanes.
    """

    def __init__(self, graph: Graph, hardware: Hardware | None = None) -> None:
        self.graph, self.hardware = graph, hardware or Hardware()
        lanes = self.hardware.lanes
        output_lanes = self.hardware.output_lanes(graph.interpolation, graph.decimation)
        shape = signed if graph.input_format is InputFormat.SIGNED else unsigned
        super().__init__(
            {
                "i": In(stream.Signature(_beat(shape(graph.port_bits), lanes))),
                "o": Out(stream.Signature(_beat(signed(graph.output_bits), output_lanes))),
            }
        )
        # Built at once, because the latency is only known when the last register is placed.
        self._m = m = Module()
        words = split_words(Value.cast(self.i.payload), lanes)
        values = Cat(_as_signed(word, graph.input_format) for word in words)
        chain = Chain(m, graph, self.hardware, Beats(values, self.i.valid, self.i.ready, lanes))
        m.d.comb += [
            self.o.payload.eq(chain.output.payload),
            self.o.valid.eq(chain.output.valid),
            chain.output.ready.eq(self.o.ready),
        ]
        self.cores, self.core, self.latency = chain.cores, chain.cores[0].core, chain.output.latency

    def elaborate(self, platform: object) -> Module:
        return self._m


def _beat(word: Shape, lanes: int) -> Shape | data.ArrayLayout:
    return word if lanes == 1 else data.ArrayLayout(word, lanes)


def _as_signed(word: Value, input_format: InputFormat) -> Value:
    """The two's complement bits of what a word at the port stands for."""
    if input_format is InputFormat.PDM:
        return Cat(Const(1, 1), ~word[0])
    return Cat(word[:-1], ~word[-1]) if input_format is InputFormat.OFFSET else word
