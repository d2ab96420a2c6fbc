"""The filter as an Amaranth component with stream ports."""

from __future__ import annotations

from amaranth.hdl import Module, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..fixedpoint.graph import Graph
from .common.core import Core
from .common.stream_shell import StreamShell
from .folded.jobs import job_groups
from .folded.processor import Processor
from .folded.schedule import best_schedule
from .options import Hardware
from .pipelined.datapath import Datapath

_SHORTEST_PROGRAM = 16
"""With fewer clocks to an output, a unit's RAMs and control cost more than the adders it saves."""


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
        self.core = _core(graph, self.hardware)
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


def _core(graph: Graph, hardware: Hardware) -> Core:
    """Multiply-accumulate units where their pipeline fits inside every loop; else a datapath."""
    clocks = hardware.clocks_per_sample
    if clocks * graph.decimation >= _SHORTEST_PROGRAM:
        groups = job_groups(graph, hardware.multiplier_bits)
        schedule = best_schedule(groups, clocks, graph.decimation, hardware.channels)
        if schedule is not None:
            return Processor(graph, hardware, schedule)
    return Datapath(graph, hardware)
