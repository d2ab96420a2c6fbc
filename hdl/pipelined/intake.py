"""The pipeline's entrance: it lets samples in on their turns, and starts their ticks."""

from __future__ import annotations

import math
from collections.abc import Mapping

from amaranth.hdl import Const, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from ..common.counters import counter


class Intake(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Paces the input, so that products that share a multiplier never meet on it.

    Their turns repeat with a `period`. A word enters only on its own clock of that period, and one
    that comes too late waits for the next. With 3 clocks a sample::

        turn       1  0  0  1  0  0  1  0  0  1  0
        waiting    a  -  -  -  b  b  b  -  c  c  -
        tick1      0  1  0  0  0  0  0  1  0  0  1
        sample     -  a  -  -  -  -  -  b  -  -  c

    Parameters
    ----------
    bits : int
        The width of the signed words.
    spacings : mapping
        For each stride in the graph, 1 included, the fewest clocks between its words.
    decimation : int
        The stride of the output.
    channels : int
        The words in each sample.

    Attributes
    ----------
    latency : int
        Clocks from a word's handshake to its tick, unless it waits for its turn.
    ticks : dict
        The tick for each stride.

    Members
    -------
    i : In(stream.Signature(signed(bits)))
    room : In(1)
        No word enters while this is low.
    promised : Out(1)
        High as a word enters that will give an output.
    sample : Out(signed(bits))
    tick1, tick2, ... : Out(1)
        For each stride: high while `sample` is a word at a multiple of it.
    """

    def __init__(
        self, bits: int, spacings: Mapping[int, int], decimation: int = 1, channels: int = 1
    ) -> None:
        self._clocks, self._period = spacings[1], math.lcm(*spacings.values())
        self._decimation, self._channels = decimation, channels
        self.latency = 1 if self._period == 1 else 2 if self._period == self._clocks else 3
        super().__init__(
            {
                "i": In(stream.Signature(signed(bits))),
                "room": In(1),
                "promised": Out(1),
                "sample": Out(signed(bits)),
                **{f"tick{stride}": Out(1) for stride in sorted(spacings)},
            }
        )
        self.ticks: dict[int, Signal] = {s: getattr(self, f"tick{s}") for s in sorted(spacings)}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        waiting, turn = self.i, Const(1)
        if self._period > 1:
            waiting, turn = self._queue(m), Signal(name="turn", init=1)
            left = Signal(range(self._period), name="clocks_to_turn")
            # A turn that finds no word comes again one whole period later.
            reload = Mux(waiting.valid & self.room, self._clocks - 1, self._period - 1)
            m.d.sync += left.eq(Mux(turn, reload, left - 1))
            m.d.sync += turn.eq(Mux(turn, reload == 0, left == 1))
        taken = Signal(name="taken")
        m.d.comb += [waiting.ready.eq(turn & self.room), taken.eq(waiting.valid & waiting.ready)]
        m.d.sync += self.sample.eq(waiting.payload)
        _, last_channel = counter(m, self._channels, taken, "channel")
        for stride, tick in self.ticks.items():
            position, _ = counter(m, stride, last_channel, f"sample_mod{stride}")
            m.d.sync += tick.eq(taken & (position == 0))
            if stride == self._decimation:
                m.d.comb += self.promised.eq(taken & (position == 0))
        return m

    def _queue(self, m: Module) -> stream.Interface:
        """Holds all that a source at the full rate can send while a word waits for its turn."""
        if self._period > self._clocks:
            depth = self._period // self._clocks + 3
            m.submodules.waiting = queue = SyncFIFOBuffered(width=len(self.sample), depth=depth)
            m.d.comb += [queue.w_data.eq(self.i.payload), queue.w_en.eq(self.i.valid)]
            m.d.comb += self.i.ready.eq(queue.w_rdy)
            return queue.r_stream
        waiting = stream.Signature(self.sample.shape()).create(path=("waiting",))
        m.d.comb += self.i.ready.eq(waiting.ready | ~waiting.valid)
        with m.If(self.i.ready):
            m.d.sync += [waiting.payload.eq(self.i.payload), waiting.valid.eq(self.i.valid)]
        return waiting
