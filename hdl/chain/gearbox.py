"""The same words in beats of another width."""

from __future__ import annotations

import math

from amaranth.hdl import Cat, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


class Gearbox(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Regroups a stream's words, and keeps its narrower side busy in every clock.

    From 2 lanes to 3::

        i    ab  cd  ef  gh  ij
        o            abc def     ghi

    Parameters
    ----------
    bits : int
        The width of a word.
    lanes : tuple of int
        The words in an input beat and in an output beat.
    lead : int
        Zeros that are put before the first word. Fewer than an output beat.

    Attributes
    ----------
    latency : int
        Clocks from the input beat that fills an output beat to that beat.

    Members
    -------
    i : In(stream.Signature(signed(bits * lanes[0])))
    o : Out(stream.Signature(signed(bits * lanes[1])))
    """

    latency = 1

    def __init__(self, bits: int, lanes: tuple[int, int], lead: int = 0) -> None:
        # Words only ever move in groups, so a group is what the registers hold.
        group = math.gcd(*lanes, lead)
        self._bits, self._lead = bits * group, lead // group
        self._taken, self._given = (count // group for count in lanes)
        super().__init__(
            {
                "i": In(stream.Signature(signed(bits * lanes[0]))),
                "o": Out(stream.Signature(signed(bits * lanes[1]))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, bits, taken, given = Module(), self._bits, self._taken, self._given
        held = [
            Signal(bits, name=f"held{place}", reset_less=place >= self._lead)
            for place in range(taken + given - 1)
        ]
        count = Signal(range(len(held) + 1), name="count", init=self._lead)
        left, leaves, enters = Signal.like(count, name="left"), Signal(), Signal()
        m.d.comb += [
            self.o.payload.eq(Cat(held[:given])),
            leaves.eq(self.o.valid & self.o.ready),
            left.eq(Mux(leaves, count - given, count)),
            self.i.ready.eq(Mux(self.o.valid, self.o.ready & (count < 2 * given), 1)),
            enters.eq(self.i.valid & self.i.ready),
        ]
        following = Mux(enters, left + taken, left)
        m.d.sync += [count.eq(following), self.o.valid.eq(following >= given)]
        with m.If(leaves):
            m.d.sync += [near.eq(far) for near, far in zip(held, held[given:], strict=False)]
        # A free place may load anything, so only the count depends on whether a beat came.
        for start in range(given):
            with m.If(self.i.ready & (left == start if given > 1 else 1)):
                m.d.sync += Cat(held[start : start + taken]).eq(self.i.payload)
        return m
