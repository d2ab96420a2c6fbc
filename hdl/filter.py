"""The filter as an Amaranth component with stream ports."""

from __future__ import annotations

from amaranth.hdl import Module, ResetSignal, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from ..fixedpoint.graph import Graph
from .common.arithmetic import saturated
from .common.core import Core
from .folded.jobs import job_groups
from .folded.processor import Processor
from .folded.schedule import best_schedule
from .options import Hardware
from .pipelined.datapath import Datapath

_SHORTEST_PROGRAM = 16
"""With fewer clocks to an output, a unit's RAMs and control cost more than the adders it saves."""

_OUTPUT_CLOCKS = 4


class StreamFilter(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Computes a graph, word for word as the bit-true model does.

    It takes an input word every `clocks_per_sample` clocks or sooner. Channels take turns, the
    first after reset being channel 0. An output needs no further input, and comes `latency` clocks
    after its last input if that did not have to wait for its turn. Either side may stall. Two
    clocks of reset bring it to rest.

    Members
    -------
    i : In(stream.Signature(signed(input bits)))
    o : Out(stream.Signature(signed(output bits)))
    """

    def __init__(self, graph: Graph, hardware: Hardware | None = None) -> None:
        self.graph, self.hardware = graph, hardware or Hardware()
        self.core = _core(graph, self.hardware)
        self.latency = self.core.latency + _OUTPUT_CLOCKS
        super().__init__(
            {
                "i": In(stream.Signature(signed(graph.input.bits))),
                "o": Out(stream.Signature(signed(graph.output_bits))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self.core
        # A word taken during reset would be lost, so none is.
        in_reset = ResetSignal(allow_reset_less=True)
        m.d.comb += [core.i.payload.eq(self.i.payload), core.i.valid.eq(self.i.valid)]
        m.d.comb += self.i.ready.eq(core.i.ready & ~in_reset)

        # The core cannot stall, so it may only begin what the queue is sure to have room for.
        depth = core.in_flight + 2 * _OUTPUT_CLOCKS
        m.submodules.queue = queue = SyncFIFOBuffered(width=self.graph.output_bits, depth=depth)
        free = Signal(range(depth + 1), init=depth)
        m.d.sync += free.eq(free + (self.o.valid & self.o.ready) - core.promised)
        m.d.sync += core.room.eq(free > 1)
        m.d.sync += queue.w_data.eq(saturated(core.o.payload, self.graph.output_bits))
        m.d.sync += queue.w_en.eq(core.o.valid)
        # A block RAM's output is too slow to hand to a user's logic.
        with m.If(self.o.ready | ~self.o.valid):
            m.d.comb += queue.r_en.eq(1)
            m.d.sync += [self.o.payload.eq(queue.r_data), self.o.valid.eq(queue.r_rdy)]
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
