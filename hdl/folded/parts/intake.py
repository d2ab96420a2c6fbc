"""Take in words as they come, and tell the sequencer when a frame is whole."""

from __future__ import annotations

from amaranth.hdl import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...common.counters import counter
from ..schedule.arrivals import Arrivals


class FrameIntake(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Counts how far the input is ahead of the program, and holds it back if that is too far.

    The words themselves go straight into rings in memory.

    Parameters
    ----------
    bits : int
        Of an input word.
    arrivals : Arrivals

    Members
    -------
    i : In(stream.Signature(signed(bits)))
    clearing : In(1)
        While it is high no word is taken, and `word` is zero.
    taken : Out(1)
        A word is taken in this clock, and is on `word` in the next.
    word : Out(signed(bits))
    has_frame : Out(1)
        The newest word of the next frame to start has been taken.
    start : In(1)
        That frame starts.
    is_first_channel, is_last_channel : Out(1)
        Of the next frame to start.
    """

    def __init__(self, bits: int, arrivals: Arrivals) -> None:
        self._arrivals = arrivals
        super().__init__(
            {
                "i": In(stream.Signature(signed(bits))),
                "clearing": In(1),
                "taken": Out(1),
                "word": Out(signed(bits)),
                "has_frame": Out(1),
                "start": In(1),
                "is_first_channel": Out(1),
                "is_last_channel": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        arrivals = self._arrivals
        m.d.comb += self.taken.eq(self.i.valid & self.i.ready)
        m.d.sync += self.word.eq(Mux(self.clearing, 0, self.i.payload))

        channel, _ = counter(m, arrivals.channels, self.start, "channel")
        m.d.comb += self.is_first_channel.eq(channel == 0)
        m.d.comb += self.is_last_channel.eq(channel == arrivals.channels - 1)

        # Words taken beyond the newest one of the next frame. It is negative until that has come.
        span = range(-arrivals.frame_step, arrivals.most_waiting + 2)
        waiting = Signal(span, name="waiting", init=-1)
        used = Mux(self.start, Mux(self.is_last_channel, -arrivals.frame_step, -1), 0)
        m.d.sync += waiting.eq(waiting + used + self.taken)
        m.d.sync += self.i.ready.eq((waiting < arrivals.most_waiting) & ~self.clearing)
        m.d.comb += self.has_frame.eq(~waiting[-1])
        return m
