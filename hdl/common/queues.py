"""Queues for a writer that cannot be stalled, and that never gives more words than they hold."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

_LUT_RAM_WORDS = 16


def _members(bits: int) -> dict[str, wiring.Member]:
    return {
        "i": In(stream.Signature(signed(bits), always_ready=True)),
        "o": Out(stream.Signature(signed(bits))),
    }


class RegisterQueue(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """A row of registers in which each word moves up to the one before it.

    It needs no multiplexer: only the registers' enables.

    Parameters
    ----------
    bits, depth : int
        It holds `depth` signed words of `bits`.

    Attributes
    ----------
    latency : int
        Clocks from `i` to `o` if it is empty: one for each register.
    words, filled : list of Signal
        The registers from `i` to `o`, and whether each holds a word.

    Members
    -------
    i : In(stream.Signature(signed(bits), always_ready=True))
    o : Out(stream.Signature(signed(bits)))
    """

    def __init__(self, bits: int, depth: int) -> None:
        self.latency = depth
        self.words = [Signal(signed(bits), name=f"word{k}", reset_less=True) for k in range(depth)]
        self.filled = [Signal(name=f"filled{k}") for k in range(depth)]
        super().__init__(_members(bits))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word, filled = self.i.payload, self.i.valid
        for k, (next_word, next_filled) in enumerate(zip(self.words, self.filled, strict=True)):
            moves = Signal(name=f"moves{k}")
            m.d.comb += moves.eq(self.o.ready | ~Cat(self.filled[k:]).all())
            with m.If(moves):
                m.d.sync += [next_word.eq(word), next_filled.eq(filled)]
            word, filled = next_word, next_filled
        m.d.comb += [self.o.payload.eq(word), self.o.valid.eq(filled)]
        return m


class RamQueue(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """A ring in RAM, with one register before it and two behind it.

    The second is there because a block RAM's own is too slow to hand to a user's logic.

    Parameters
    ----------
    bits, depth : int
        It holds `depth` signed words of `bits`, and at least three.

    Attributes
    ----------
    latency : int
        Clocks from `i` to `o` if it is empty.
    ring : Memory
        Synthesis chooses between LUT RAM and block RAM.
    newest, is_new, fetched, is_fetched : Signal
        The word before the ring and the one behind it, and whether each is there.
    tail, head : Signal
        The next addresses to write and to read.

    Members
    -------
    i : In(stream.Signature(signed(bits), always_ready=True))
    o : Out(stream.Signature(signed(bits)))
    """

    latency = 4

    def __init__(self, bits: int, depth: int) -> None:
        # The ring is never full, as the registers behind it fill first. So equal addresses mean
        # that it is empty, and no word is read while it is written.
        size = -(-depth // _LUT_RAM_WORDS) * _LUT_RAM_WORDS
        self.ring = Memory(shape=signed(bits), depth=size, init=[], attrs={"no_rw_check": 1})
        self._write, self._read = self.ring.write_port(), self.ring.read_port()
        self.newest = Signal(signed(bits), reset_less=True)
        self.is_new = Signal()
        self.tail = Signal(range(size))
        self.head = Signal(range(size))
        self.fetched = self._read.data
        self.is_fetched = Signal()
        super().__init__(_members(bits))

    def elaborate(self, platform: object) -> Module:
        m, write, read = Module(), self._write, self._read
        m.submodules.ring = self.ring
        m.d.sync += [self.newest.eq(self.i.payload), self.is_new.eq(self.i.valid)]
        m.d.comb += [write.addr.eq(self.tail), write.data.eq(self.newest), write.en.eq(self.is_new)]
        with m.If(self.is_new):
            m.d.sync += self.tail.eq(self._following(self.tail))

        has_words = Signal()
        last_moves = Signal()
        m.d.comb += [
            has_words.eq(self.head != self.tail),
            last_moves.eq(self.o.ready | ~self.o.valid),
            read.addr.eq(self.head),
            read.en.eq(last_moves | ~self.is_fetched),
        ]
        with m.If(read.en):
            m.d.sync += self.is_fetched.eq(has_words)
            with m.If(has_words):
                m.d.sync += self.head.eq(self._following(self.head))
        last_word = Signal(self.ring.shape, reset_less=True)
        with m.If(last_moves):
            m.d.sync += [last_word.eq(self.fetched), self.o.valid.eq(self.is_fetched)]
        m.d.comb += self.o.payload.eq(last_word)
        return m

    def _following(self, address: Signal) -> Value:
        if self.ring.depth == 1 << len(address):
            return address + 1
        return Mux(address == self.ring.depth - 1, 0, address + 1)
