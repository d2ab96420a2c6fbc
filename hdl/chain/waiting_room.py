"""A queue whose writer can be stalled."""

from __future__ import annotations

from amaranth.hdl import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.queues import RamQueue


class WaitingRoom(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Keeps beats until their reader is ready, such as the input on its way around a slow path.

    Parameters
    ----------
    bits : int
        The width of a beat.
    depth : int
        How many beats can wait without holding up the writer.

    Attributes
    ----------
    latency : int
        Clocks from `i` to `o` if it is empty.

    Members
    -------
    i : In(stream.Signature(signed(bits)))
        Its `ready` comes straight from a register.
    o : Out(stream.Signature(signed(bits)))
    """

    latency = RamQueue.latency

    def __init__(self, bits: int, depth: int) -> None:
        self._depth = depth + self.latency + 1
        super().__init__(
            {"i": In(stream.Signature(signed(bits))), "o": Out(stream.Signature(signed(bits)))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.queue = queue = RamQueue(len(self.i.payload), self._depth)
        spare = Signal(range(-1, self._depth), name="spare", init=self._depth - 1)
        m.d.comb += [
            self.i.ready.eq(~spare[-1]),
            queue.i.valid.eq(self.i.valid & self.i.ready),
            queue.i.payload.eq(self.i.payload),
        ]
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        with m.If(queue.i.valid != (self.o.valid & self.o.ready)):
            m.d.sync += spare.eq(spare + Mux(queue.i.valid, -1, 1))
        return m
