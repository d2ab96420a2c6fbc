"""A UART with eight data bits, no parity and one stop bit."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

_FRAME_BITS = 10


class Receiver(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Gives the bytes on `line` to the stream `o`, sampling each bit in its middle.

    It cannot stall: a byte is valid for one clock.

    Parameters
    ----------
    divisor : int
        The clocks in one bit on the line.
    """

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"line": In(1, init=1), "o": Out(stream.Signature(8, always_ready=True))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line = Signal(init=1)
        m.submodules.synchronizer = FFSynchronizer(self.line, line, init=1)
        wait, left = Signal(range(self._divisor)), Signal(range(_FRAME_BITS + 1))
        m.d.sync += [self.o.valid.eq(0), wait.eq(wait - 1)]
        with m.If(left == 0):
            m.d.sync += wait.eq(self._divisor // 2 - 1)
            with m.If(~line):
                m.d.sync += left.eq(_FRAME_BITS)
        with m.Elif(wait == 0):
            m.d.sync += [wait.eq(self._divisor - 1), left.eq(left - 1)]
            with m.If(left == 1):
                m.d.sync += self.o.valid.eq(line)
            with m.Elif((left == _FRAME_BITS) & line):
                m.d.sync += left.eq(0)  # a glitch, not a start bit
            with m.Else():
                m.d.sync += self.o.payload.eq(Cat(self.o.payload[1:], line))
        return m


class Transmitter(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Sends the bytes of the stream `i` on `line`.

    Parameters
    ----------
    divisor : int
        The clocks in one bit on the line.
    """

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"i": In(stream.Signature(8)), "line": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wait, left = Signal(range(self._divisor)), Signal(range(_FRAME_BITS))
        rest, is_busy = Signal(_FRAME_BITS - 1), Signal()
        m.d.comb += self.i.ready.eq(~is_busy)
        m.d.sync += wait.eq(wait - 1)
        with m.If(~is_busy):
            m.d.sync += [wait.eq(self._divisor - 1), left.eq(_FRAME_BITS - 1)]
            m.d.sync += rest.eq(Cat(self.i.payload, Const(1)))
            m.d.sync += [self.line.eq(~self.i.valid), is_busy.eq(self.i.valid)]
        with m.Elif(wait == 0):
            m.d.sync += [wait.eq(self._divisor - 1), left.eq(left - 1), is_busy.eq(left != 0)]
            m.d.sync += Cat(self.line, rest).eq(Cat(rest, Const(1)))
        return m
