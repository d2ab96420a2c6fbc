"""Zeros between the samples, for what must run at the higher rate: a CIC's integrators."""

from __future__ import annotations

from amaranth.hdl import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.counters import counter


class ZeroStuffer(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Follows each sample with zeros. With a factor of 3, and 2 beats in a sample::

        i    a0 b0             a1 b1
        o       a0 b0 0  0  0  0  a1 b1

    Parameters
    ----------
    bits : int
        The width of a beat.
    factor : int
        Output samples for each input sample.
    beats : int
        The beats of one sample, where channels take turns.

    Attributes
    ----------
    latency : int
        Clocks from `i` to `o`.

    Members
    -------
    i : In(stream.Signature(signed(bits)))
    o : Out(stream.Signature(signed(bits)))
    """

    latency = 1

    def __init__(self, bits: int, factor: int, beats: int = 1) -> None:
        self._factor, self._beats = factor, beats
        super().__init__(
            {"i": In(stream.Signature(signed(bits))), "o": Out(stream.Signature(signed(bits)))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        is_zero, moves, gives = Signal(name="is_zero"), Signal(name="moves"), Signal(name="gives")
        m.d.comb += [
            moves.eq(self.o.ready | ~self.o.valid),
            gives.eq(moves & (is_zero | self.i.valid)),
            self.i.ready.eq(moves & ~is_zero),
        ]
        _, ends_sample = counter(m, self._beats, gives, "beat")
        _, ends_run = counter(m, self._factor, ends_sample, "phase")
        with m.If(ends_sample):
            m.d.sync += is_zero.eq(~ends_run)
        word = Signal(self.o.payload.shape(), name="word", reset_less=True)
        with m.If(moves):
            m.d.sync += [word.eq(Mux(is_zero, 0, self.i.payload)), self.o.valid.eq(gives)]
        m.d.comb += self.o.payload.eq(word)
        return m
