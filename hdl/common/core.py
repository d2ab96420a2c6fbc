"""What the two kinds of arithmetic core have in common."""

from __future__ import annotations

from amaranth.hdl import Module, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...fixedpoint.graph import OUTPUT, Graph


class Core(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Computes a graph's output, not yet saturated. It cannot be stalled once it has begun.

    It begins work only while `room` is high, and strobes `promised` when that work will give an
    output. At most `in_flight` outputs are under way, and each comes `latency` clocks after its
    last input unless that had to wait for its turn. Its multipliers work out `products` for each
    input word.
    """

    latency: int
    in_flight: int
    products: float

    def __init__(self, graph: Graph) -> None:
        result = stream.Signature(signed(graph.formats[OUTPUT].bits), always_ready=True)
        super().__init__(
            {
                "i": In(stream.Signature(signed(graph.input.bits))),
                "room": In(1),
                "promised": Out(1),
                "o": Out(result),
            }
        )
        # Built at once, because the latency is only known when the last register is placed.
        self.m = Module()

    def elaborate(self, platform: object) -> Module:
        return self.m
