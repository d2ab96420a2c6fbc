"""From one channel's samples in a row to one sample's channels in a row."""

from __future__ import annotations

from amaranth.hdl import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.counters import counter
from ..common.ram import ram


class Transposer(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Puts an interpolator's words in the order of the ports.

    A core gives all phases of one channel together. With 2 channels and 3 phases::

        i    a0 a1 a2 b0 b1 b2
        o    a0 b0 a1 b1 a2 b2

    A word leaves as soon as it and all before it have come.

    Parameters
    ----------
    bits : int
        The width of a beat.
    channels, phases : int

    Attributes
    ----------
    latency : int
        Clocks from `i` to `o`, for a word that need not wait for another.

    Members
    -------
    i : In(stream.Signature(signed(bits)))
    o : Out(stream.Signature(signed(bits)))
    """

    latency = 3

    def __init__(self, bits: int, channels: int, phases: int) -> None:
        self._channels, self._phases = channels, phases
        super().__init__(
            {"i": In(stream.Signature(signed(bits))), "o": Out(stream.Signature(signed(bits)))}
        )

    def elaborate(self, platform: object) -> Module:
        m, block = Module(), self._channels * self._phases
        # One block is read while the next is written, and the spare places cover the hand-over.
        depth = 1 << (2 * block + self.latency).bit_length()
        written, start = Signal(range(depth), name="written"), Signal(range(depth), name="start")
        place = Signal(range(block), name="place")
        filled, address = Signal.like(written, name="filled"), Signal.like(start, name="address")
        moves, is_read = Signal(name="moves"), Signal(name="is_read")
        write, word = ram(m, "blocks", len(self.i.payload), depth, address, moves)
        m.d.comb += [
            filled.eq(written - start),
            address.eq(start + place),
            self.i.ready.eq(filled != depth - 1),
            write.addr.eq(written),
            write.data.eq(self.i.payload),
            write.en.eq(self.i.valid & self.i.ready),
            moves.eq(self.o.ready | ~self.o.valid),
            is_read.eq(moves & (place < filled)),
        ]
        with m.If(write.en):
            m.d.sync += written.eq(written + 1)

        channel, _ = counter(m, self._channels, is_read, "channel")
        is_last_channel = channel == self._channels - 1
        with m.If(is_read & (place == block - 1)):
            m.d.sync += [place.eq(0), start.eq(start + block)]
        with m.Elif(is_read):
            back = self._phases + 1 - block
            m.d.sync += place.eq(place + Mux(is_last_channel, back, self._phases))

        is_fetched = Signal(name="is_fetched")
        last_word = Signal(self.o.payload.shape(), name="last_word", reset_less=True)
        with m.If(moves):
            m.d.sync += [is_fetched.eq(is_read), self.o.valid.eq(is_fetched), last_word.eq(word)]
        m.d.comb += self.o.payload.eq(last_word)
        return m
