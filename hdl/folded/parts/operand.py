"""From whole words to what one multiplier port can take."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..schedule.microcode import BitWindow
from .words import field, plus_carry, selected, top_aligned


class PreAdder(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """The sum or the difference of two words that are aligned at their top, one clock later.

    Parameters
    ----------
    word_bits, mirror_bits : int
        The adder is only as wide as the mirror.

    Members
    -------
    word : In(word_bits)
    mirror : In(mirror_bits)
    subtract : In(1)
    total : Out
        One bit longer than the longer of the two.
    """

    latency = 1

    def __init__(self, word_bits: int, mirror_bits: int) -> None:
        super().__init__(
            {
                "word": In(word_bits),
                "mirror": In(mirror_bits),
                "subtract": In(1),
                "total": Out(max(word_bits, mirror_bits) + 1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word, bits = top_aligned(self.word, len(self.total) - 1), len(self.mirror) + 1
        below = len(self.total) - bits
        mirror = field(self.mirror, 0, bits) ^ self.subtract.replicate(bits)
        total = Signal.like(self.total, name="pair", reset_less=True)
        upper = plus_carry(field(word, below, bits), mirror, self.subtract)
        m.d.sync += total.eq(Cat(word[:below], upper))
        m.d.comb += self.total.eq(total)
        return m


class Slicer(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Every window of a word, which is perhaps rounded to odd first. It has no register.

    Parameters
    ----------
    word_bits : int
    top : int
        The position of the word's sign bit.
    windows : sequence of BitWindow
    cuts : sequence of tuple
        Each position at which the word can be rounded to odd, and the lowest at which a word that
        is rounded there has bits.
    port_bits : int
        Of the multiplier's port.

    Members
    -------
    word : In(word_bits)
    cut : In
        0 for none, or else one more than an index into `cuts`.
    slices : Out(port_bits).array
        One for each window.
    """

    def __init__(
        self,
        word_bits: int,
        top: int,
        windows: Sequence[BitWindow],
        cuts: Sequence[tuple[int, int]],
        port_bits: int,
    ) -> None:
        self._low, self._windows, self._cuts = top + 1 - word_bits, windows, cuts
        super().__init__(
            {
                "word": In(word_bits),
                "cut": In(range(max(len(cuts) + 1, 2))),
                "slices": Out(port_bits).array(len(windows)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits: list[Value] = list(self.word)
        for number, (cut, last) in enumerate(self._cuts, 1):
            # Below its window nothing is read, so the bits there need not be cleared.
            lowest = min(
                w.low for w in self._windows if cut - len(self.slices[0]) + 1 < w.low <= cut
            )
            place, is_cut = cut - self._low, self.cut == number
            for below in range(max(lowest - self._low, 0), place):
                bits[below] = bits[below] & ~is_cut
            bits[place] = bits[place] | is_cut & self.word[max(last - self._low, 0) : place].any()
        word = Signal.like(self.word, name="rounded_word")
        m.d.comb += word.eq(Cat(bits) if self._cuts else self.word)
        for window, own in zip(self._windows, self.slices, strict=True):
            # An unsigned window leaves the port's sign bit at zero.
            m.d.comb += own.eq(
                field(word, window.low - self._low, len(own) - (not window.is_signed))
            )
        return m


class OperandSelector(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """One window of a word, perhaps rounded to odd first, one clock later.

    Parameters
    ----------
    word_bits, top, windows, cuts, port_bits
        As for `Slicer`.

    Members
    -------
    word, cut : In
        As for `Slicer`.
    window : In
        An index into `windows`.
    zero : In(1)
    operand : Out(signed(port_bits))
    """

    latency = 1

    def __init__(
        self,
        word_bits: int,
        top: int,
        windows: Sequence[BitWindow],
        cuts: Sequence[tuple[int, int]],
        port_bits: int,
    ) -> None:
        self._slicer = Slicer(word_bits, top, windows, cuts, port_bits)
        super().__init__(
            {
                "word": In(word_bits),
                "window": In(range(max(len(windows), 2))),
                "cut": In(range(max(len(cuts) + 1, 2))),
                "zero": In(1),
                "operand": Out(signed(port_bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.slicer = slicer = self._slicer
        m.d.comb += [slicer.word.eq(self.word), slicer.cut.eq(self.cut)]
        chunk = Signal.like(self.operand, name="chunk", reset_less=True)
        m.d.sync += chunk.eq(Mux(self.zero, 0, selected(self.window, slicer.slices)))
        m.d.comb += self.operand.eq(chunk)
        return m
