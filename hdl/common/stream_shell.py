"""What stands between a core that cannot stall and streams that may stall at any time."""

from __future__ import annotations

import math

from amaranth.hdl import Cat, Module, Mux, ResetSignal, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .arithmetic import saturated, split_words
from .core import core_signature
from .queues import RamQueue, RegisterQueue

_MOST_REGISTERS = 8
"""A longer row of registers costs more than a RAM, and its enables grow slow."""


class StreamShell(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Saturates and queues a core's words, and lets it begin only what the queue has room for.

    Around any core that keeps the contract of `Core`, no word is lost, doubled or changed under
    any stall. `i.ready` is low during reset, and `o` comes straight from registers.

    Parameters
    ----------
    input_bits, result_bits, output_bits : int
        The widths of an input beat, of the core's result, and of that result once saturated.
    in_flight : int
        The core's, and any places more that a slow reader needs.
    spacing : int
        The fewest clocks between two outputs at which the core must not be held up.
    lanes : int
        The words in a result. Each is saturated on its own, to its share of `output_bits`.
    burst : int
        The core's.

    Attributes
    ----------
    depth : int
        The words that may be promised and not yet taken.
    spare : Signal
        The free places less one burst, so that its sign is `room` without a comparison.
    queue : RegisterQueue or RamQueue
    latency : int
        Clocks from the core's word to `o`, if no other waits.

    Members
    -------
    i : In(stream.Signature(signed(input_bits)))
    core : In(core_signature(input_bits, result_bits))
    o : Out(stream.Signature(signed(output_bits)))
    """

    def __init__(
        self,
        input_bits: int,
        result_bits: int,
        output_bits: int,
        *,
        in_flight: int,
        spacing: int,
        lanes: int = 1,
        burst: int = 1,
    ) -> None:
        self._lanes, self._burst = lanes, burst

        def places(latency: int) -> int:
            """A word keeps its place while it is in the core, and while it passes the queue."""
            return in_flight * burst + math.ceil(latency / spacing)

        rows = [depth for depth in range(1, _MOST_REGISTERS + 1) if depth >= places(depth)]
        self.depth = rows[0] if rows else places(RamQueue.latency)
        self.queue = (RegisterQueue if rows else RamQueue)(output_bits, self.depth)
        self.latency: int = self.queue.latency
        self.spare = Signal(range(-burst, self.depth), init=self.depth - burst)
        super().__init__(
            {
                "i": In(stream.Signature(signed(input_bits))),
                "core": In(core_signature(input_bits, result_bits)),
                "o": Out(stream.Signature(signed(output_bits))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, core = Module(), self.core
        # A word taken during reset would be lost, so none is.
        in_reset = ResetSignal(allow_reset_less=True)
        m.d.comb += [core.i.payload.eq(self.i.payload), core.i.valid.eq(self.i.valid)]
        m.d.comb += self.i.ready.eq(core.i.ready & ~in_reset)

        m.submodules.queue = queue = self.queue
        results = split_words(core.o.payload, self._lanes)
        bits = len(self.o.payload) // self._lanes
        m.d.comb += queue.i.payload.eq(Cat(saturated(result, bits) for result in results))
        m.d.comb += queue.i.valid.eq(core.o.valid)
        wiring.connect(m, queue.o, wiring.flipped(self.o))

        taken = Signal()
        m.d.comb += [taken.eq(self.o.valid & self.o.ready), core.room.eq(self.spare >= 0)]
        change = Mux(core.promised, Mux(taken, 1 - self._burst, -self._burst), taken)
        m.d.sync += self.spare.eq(self.spare + change)
        return m
