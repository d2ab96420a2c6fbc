"""Equal cores side by side, one for each channel in a beat."""

from __future__ import annotations

from collections.abc import Callable

from amaranth.hdl import Cat

from ...fixedpoint.core.graph import Graph
from ..common.arithmetic import split_words
from ..common.core import Core


class CoreBank(Core):
    """Runs copies of a core in step, so that the first one's handshake stands for all.

    Parameters
    ----------
    graph : Graph
        What each computes, from one input word a beat.
    build : callable
        Makes one core.
    copies : int
        The words in an input beat.
    """

    def __init__(self, graph: Graph, build: Callable[[], Core], copies: int) -> None:
        cores = [build() for _ in range(copies)]
        first = cores[0]
        super().__init__(graph, (copies, copies * first.output_lanes))
        for channel, word in enumerate(split_words(self.i.payload, copies)):
            self.m.submodules[f"channel{channel}"] = core = cores[channel]
            self.m.d.comb += [core.i.payload.eq(word), core.i.valid.eq(self.i.valid)]
            self.m.d.comb += core.room.eq(self.room)
        results = (split_words(core.o.payload, core.output_lanes) for core in cores)
        self.m.d.comb += [
            self.i.ready.eq(first.i.ready),
            self.promised.eq(first.promised),
            self.o.valid.eq(first.o.valid),
            self.o.payload.eq(Cat(Cat(sample) for sample in zip(*results, strict=True))),
        ]
        self.latency, self.in_flight, self.burst = first.latency, first.in_flight, first.burst
        self.products = copies * first.products
