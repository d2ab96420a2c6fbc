"""Holds outputs back until their time has come."""

from __future__ import annotations

from dataclasses import dataclass

from amaranth.hdl import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.counters import counter


@dataclass(frozen=True)
class BeatShape:
    """How a port's beats lie in time: `beats` of them bring `samples`, each `stride` ticks long."""

    beats: int
    samples: int
    stride: int

    @classmethod
    def of(cls, lanes: int, channels: int, stride: int) -> BeatShape:
        """That of a port with these lanes and channels."""
        return cls(max(channels // lanes, 1), max(lanes // channels, 1), stride)

    @property
    def ticks(self) -> int:
        """The time that those beats stand for."""
        return self.samples * self.stride


class Pacer(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Lets through exactly the outputs that the inputs so far are due to give.

    Behind a lower inner rate, one sample yields outputs that lie after the newest input. They are
    right, but n inputs must give ceil(nL/M) outputs and no more. So each input earns credit, in
    ticks, and each output beat spends it.

    Parameters
    ----------
    bits : int
        The width of an output beat.
    source, sink : BeatShape
        Of the filter's input and of its output.
    most_beats : int
        How many input beats may be ahead of their outputs before `room` falls.

    Attributes
    ----------
    latency : int
        Clocks from `i` to `o`.

    Members
    -------
    taken : In(1)
        The filter takes an input beat.
    room : Out(1)
        It may.
    i : In(stream.Signature(signed(bits)))
    o : Out(stream.Signature(signed(bits)))
    """

    latency = 1

    def __init__(self, bits: int, source: BeatShape, sink: BeatShape, most_beats: int) -> None:
        self._source, self._sink = source, sink
        self._most = (most_beats // source.beats + 2) * source.ticks + sink.ticks
        super().__init__(
            {
                "taken": In(1),
                "room": Out(1, init=1),
                "i": In(stream.Signature(signed(bits))),
                "o": Out(stream.Signature(signed(bits))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, source, sink = Module(), self._source, self._sink
        # Counted from the tick of the beat's last sample, so its sign says whether that is due.
        # It passes the limit by up to two beats while `room` is on its way.
        limit_bit, last_tick = self._most.bit_length(), sink.ticks - sink.stride
        credit = Signal(signed(limit_bit + 2), name="credit", init=-last_tick - 1)
        moves, passes = Signal(name="moves"), Signal(name="passes")
        m.d.comb += [
            moves.eq(self.o.ready | ~self.o.valid),
            self.i.ready.eq(moves & ~credit[-1]),
            passes.eq(self.i.valid & self.i.ready),
        ]
        # A sample earns with its first channel, and pays with its last.
        channel, _ = counter(m, source.beats, self.taken, "input_channel")
        _, pays = counter(m, sink.beats, passes, "output_channel")
        earns, earned, price = self.taken & (channel == 0), source.ticks, sink.ticks
        changes = Mux(earns, earned - price, -price), Mux(earns, earned, 0)
        m.d.sync += credit.eq(credit + Mux(pays, *changes))
        m.d.sync += self.room.eq(credit[-1] | ~credit[limit_bit])
        word = Signal(self.o.payload.shape(), name="word", reset_less=True)
        with m.If(moves):
            m.d.sync += [word.eq(self.i.payload), self.o.valid.eq(passes)]
        m.d.comb += self.o.payload.eq(word)
        return m
