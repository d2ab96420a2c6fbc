"""A unit's two accumulators, and the rounding of their sum.

All their words end at position 0, the sign bit. Whatever lies above it wraps round, which the
result's range makes harmless.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from amaranth.hdl import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..schedule.microcode import Shift
from .words import field, plus_carry, selected


class ProductAccumulator(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Multiplies, and sums the tiles of wide products from the lowest column up.

        clock -1  factor, which has a register beside the DSP block, however far off its ROM is
        clock 0   operand
        clock 1   placement
        clock 2   restart, advance
        clock 3   total

    Parameters
    ----------
    ports : tuple of int
        The bits of the operand and of the factor. An advance is one bit less than the operand.
    placements : sequence of int
        The positions at which a product's LSB can enter, the lowest first.
    bits : int
        Of the accumulator, whose LSB is at the lowest placement.
    low : int
        The lowest position that is wanted of the total. Bits below it are dropped.

    Members
    -------
    operand, factor : In(signed)
    placement : In
        An index into `placements`.
    restart : In(1)
        The product begins a new sum.
    advance : In(1)
        The sum so far moves down a column before the product is added.
    total : Out(1 - low)
    """

    factor_clock, placement_clock, control_clock, latency = -1, 1, 2, 3

    def __init__(
        self, ports: tuple[int, int], placements: Sequence[int], bits: int, low: int
    ) -> None:
        self._placements, self._bits, self._low = placements, bits, low
        super().__init__(
            {
                "operand": In(signed(ports[0])),
                "factor": In(signed(ports[1])),
                "placement": In(range(max(len(placements), 2))),
                "restart": In(1),
                "advance": In(1),
                "total": Out(1 - low),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bottom, step = self._placements[0], len(self.operand) - 1
        product = product_register(len(self.operand) + len(self.factor), "product")
        factor = Signal.like(self.factor, name="near_factor", reset_less=True)
        m.d.sync += [factor.eq(self.factor), product.eq(self.operand * factor)]
        placed = Signal(self._bits, name="placed", reset_less=True)
        options = [field(product, bottom - at, self._bits) for at in self._placements]
        m.d.sync += placed.eq(selected(self.placement, options))

        column = Signal(self._bits, name="column", reset_less=True)
        so_far = Mux(self.advance, field(column, step, self._bits), column)
        m.d.sync += column.eq(Mux(self.restart, 0, so_far) + placed)
        if self._low >= bottom:
            m.d.comb += self.total.eq(field(column, self._low - bottom, len(self.total)))
            return m
        # The bits that the advances shift out are final, and need no adder.
        settled = Signal(bottom - self._low, name="settled", reset_less=True)
        whole = Cat(settled, column)
        with m.If(self.restart | self.advance):
            m.d.sync += settled.eq(Mux(self.restart, 0, whole[step:]))
        m.d.comb += self.total.eq(field(whole, 0, len(self.total)))
        return m


def product_register(bits: int, name: str) -> Signal:
    """The register behind a multiplier, marked so that synthesis merges no further one with it.

    Yosys 0.71 packs two of them into an iCE40's DSP block wrongly, and then drops the multiplier.
    """
    return Signal(signed(bits), name=name, reset_less=True, attrs={"keep": 1})


class WordAccumulator(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Sums whole words, one a clock. `total` comes two clocks after the last word and its controls.

    The total has a register of its own. That frees the accumulator to be set for the next sum
    while the last word of this one is added, so that no multiplexer stands before its adder.

    Parameters
    ----------
    word_bits, bits : int
        Of the words and of the total.
    shifts : sequence of Shift
        The ways in which a word can enter.

    Members
    -------
    word : In(word_bits)
    shift : In
        An index into `shifts`.
    zero : In(1)
        The word counts as zero.
    restart : In(1)
        The word is the first of a sum that starts from `bias`.
    bias : In(bits)
    hold : In(1)
        The total stays as it is in the next clock, while the next sum is already being added.
    clear : In(1)
        The total is zero in the next clock. The sum under way is not touched.
    total : Out(bits)
    """

    latency = 2

    def __init__(self, word_bits: int, bits: int, shifts: Sequence[Shift]) -> None:
        self._shifts = shifts
        super().__init__(
            {
                "word": In(word_bits),
                "shift": In(range(max(len(shifts), 2))),
                "zero": In(1),
                "restart": In(1),
                "bias": In(bits),
                "clear": In(1),
                "hold": In(1),
                "total": Out(bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = len(self.total)
        options = []
        for shift in self._shifts:
            word = field(self.word, len(self.word) - bits - shift.bits, bits)
            # The top bit is the carry that completes a negation.
            options.append(Cat(~word, 1) if shift.is_negative else Cat(word, 0))
        addend = Signal(bits + 1, name="addend", reset_less=True)
        m.d.sync += addend.eq(Mux(self.zero, 0, selected(self.shift, options)))

        running = Signal(bits, name="running", reset_less=True)
        finished = Signal(bits, name="finished", reset_less=True)
        following = Signal(bits, name="following")
        m.d.comb += following.eq(plus_carry(running, addend[:bits], addend[bits]))
        m.d.sync += running.eq(Mux(self.restart, self.bias, following))
        m.d.sync += finished.eq(Mux(self.clear, 0, Mux(self.hold, finished, following)))
        m.d.comb += self.total.eq(finished)
        return m


class Rounder(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Adds two totals, one of which holds any half LSB, and clears the bits below the LSB.

    Parameters
    ----------
    bits : int
    lsbs : sequence of int
        The indices at which a rounded result can have its LSB, the lowest first.
    to_even : bool
        Whether it rounds ties to even, which takes a clock more.
    by_gates : bool
        Whether gates clear the low bits, and not the flip-flops' resets. That suits a chip on which
        flip-flops with different resets cannot stand along one carry chain.

    Members
    -------
    first, second : In(bits)
    below : In
        Bit k says that the result's LSB is at `lsbs[k]` or higher. All zero for an exact result.
        This, `hold` and `zero` come `latency` - 1 clocks after the totals.
    hold : In(1)
        The result stays as it is.
    zero : In(1)
        The result is zero, as it must be while memories are cleared.
    result : Out(bits)
        `latency` clocks after the totals.
    """

    def __init__(
        self, bits: int, lsbs: Sequence[int], *, to_even: bool, by_gates: bool = False
    ) -> None:
        self._lsbs, self._to_even, self._by_gates = lsbs, to_even, by_gates
        self.latency = self.latency_of(to_even=to_even)
        super().__init__(
            {
                "first": In(bits),
                "second": In(bits),
                "below": In(max(len(lsbs), 1)),
                "hold": In(1),
                "zero": In(1),
                "result": Out(bits),
            }
        )

    @staticmethod
    def latency_of(*, to_even: bool) -> int:
        """The clocks from the totals to the result."""
        return 1 + to_even

    def elaborate(self, platform: object) -> Module:
        m = Module()
        total = Signal.like(self.result, name="total", reset_less=True)
        domain = m.d.sync if self._to_even else m.d.comb
        domain += total.eq(self.first + self.second)
        edges = [0, *self._lsbs, len(total)]
        is_dropped = [*self.below[: len(self._lsbs)], Const(0)]
        for k, (low, high) in enumerate(pairwise(edges)):
            kept = total[low:high]
            if self._to_even and k:
                is_tie = is_dropped[k - 1] & ~total[:low].any()
                kept = Cat(kept[0] & ~is_tie, kept[1:])
            stretch = Signal(high - low, name=f"bits_from{low}", reset_less=True)
            if self._by_gates:
                kept, is_cleared = kept & (~is_dropped[k]).replicate(len(kept)), self.zero
            else:
                is_cleared = self.zero | is_dropped[k] & ~self.hold
            m.d.sync += stretch.eq(Mux(is_cleared, 0, Mux(self.hold, stretch, kept)))
            m.d.comb += self.result[low:high].eq(stretch)
        return m
