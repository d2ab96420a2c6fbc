"""Keeps one sample in so many out of wide beats, as between a CIC's integrators and its combs."""

from __future__ import annotations

from amaranth.hdl import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.arithmetic import split_words
from ..folded.parts.words import selected


class SamplePicker(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Gives samples 0, `period`, 2 `period` and so on, whichever lane they come in.

    With 2 lanes and a period of 3::

        i    ab  cd  ef  gh  ij
        o        a   d       g   j

    Parameters
    ----------
    bits : int
        The width of a sample, with all its channels.
    lanes : int
        The samples in an input beat. At most the `period`.
    period : int

    Attributes
    ----------
    latency : int
        Clocks from `i` to `o`.

    Members
    -------
    i : In(stream.Signature(signed(bits * lanes)))
    o : Out(stream.Signature(signed(bits)))
    """

    latency = 1

    def __init__(self, bits: int, lanes: int, period: int) -> None:
        self._lanes, self._period = lanes, period
        super().__init__(
            {
                "i": In(stream.Signature(signed(bits * lanes))),
                "o": Out(stream.Signature(signed(bits))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, lanes = Module(), self._lanes
        ahead = Signal(range(self._period), name="samples_to_next")
        is_here = ahead < lanes
        word = Signal(self.o.payload.shape(), name="word", reset_less=True)
        m.d.comb += [self.i.ready.eq(self.o.ready | ~self.o.valid), self.o.payload.eq(word)]
        with m.If(self.i.ready):
            m.d.sync += word.eq(selected(ahead, split_words(self.i.payload, lanes)))
            m.d.sync += self.o.valid.eq(self.i.valid & is_here)
            with m.If(self.i.valid):
                m.d.sync += ahead.eq(ahead + Mux(is_here, self._period - lanes, -lanes))
        return m
