"""One multiplier of an FIR core."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....fixedpoint.core.numbers import tiles as ports_filled
from ...common.arithmetic import rounded_to_odd
from ..schedule.taps import sliver_bits
from .accumulators import product_register
from .words import selected


class TapMultiplier(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """(sample + sign * mirror) * factor, shaped so that a DSP block can absorb its registers.

        clock 0   sample, mirror
        clock 1   drop
        clock 2   factor
        clock 3   shift
        clock 4   product

    Parameters
    ----------
    sample_bits, factor_bits : int
        Words that are wider than a port take several DSP blocks.
    mirror_sign : int
        1 or -1, or 0 for no pre-adder.
    drops : sequence of int
        The numbers of low bits that the operand can lose to rounding to odd, the least first.
    shifts : sequence of int
        How far left the product can be moved.
    ports : tuple of int
        The bits of a DSP block's ports for the signal and for the constant.

    Members
    -------
    sample, mirror : In(signed(sample_bits))
    drop, shift : In
        Indices into `drops` and `shifts`.
    factor : In(signed(factor_bits))
    product : Out(signed)
        Its LSB is worth that of the operand after the least drop.
    """

    drop_clock, factor_clock, shift_clock, latency = 1, 2, 3, 4

    def __init__(
        self,
        sample_bits: int,
        factor_bits: int,
        *,
        mirror_sign: int,
        drops: Sequence[int],
        shifts: Sequence[int],
        ports: tuple[int, int],
    ) -> None:
        self._sign, self._drops, self._shifts, self._ports = mirror_sign, drops, shifts, ports
        operand_bits = sample_bits + abs(mirror_sign) - drops[0]
        super().__init__(
            {
                "sample": In(signed(sample_bits)),
                "mirror": In(signed(sample_bits)),
                "drop": In(range(max(len(drops), 2))),
                "factor": In(signed(factor_bits)),
                "shift": In(range(max(len(shifts), 2))),
                # The factor is never the most negative number, which saves a bit.
                "product": Out(signed(operand_bits + factor_bits - 1 + max(shifts))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pairs = {1: self.sample + self.mirror, -1: self.sample - self.mirror, 0: self.sample}
        pair = Signal(pairs[self._sign].shape(), name="pair", reset_less=True)
        m.d.sync += pair.eq(pairs[self._sign])

        least = self._drops[0]
        options = [
            Cat(Const(0, drop - least), rounded_to_odd(pair, drop) if drop else pair)
            for drop in self._drops
        ]
        operand = Signal(signed(len(pair) - least), name="operand", reset_less=True)
        m.d.sync += operand.eq(selected(self.drop, options))

        tiles = []
        for number, (tile, low) in enumerate(self._tiles(operand)):
            register = product_register(len(tile), f"tile{number}")
            m.d.sync += register.eq(tile)
            tiles.append(register.shift_left(low))
        total = sum(tiles[1:], tiles[0])
        product = Signal.like(self.product, name="shifted", reset_less=True)
        m.d.sync += product.eq(selected(self.shift, [total.shift_left(k) for k in self._shifts]))
        m.d.comb += self.product.eq(product)
        return m

    def _tiles(self, operand: Value) -> list[tuple[Value, int]]:
        """The partial products, each with the index of its LSB."""
        factor = self.factor
        low, factor_low = map(sliver_bits, (len(operand), len(factor)), self._ports)
        upper, zero = operand[low:].as_signed(), Const(0, signed(1))
        tiles = [(Mux(operand[bit], factor, zero), bit) for bit in range(low)]
        tiles += [(Mux(factor[bit], upper, zero), low + bit) for bit in range(factor_low)]
        for chunk, chunk_low in _port_words(upper, self._ports[0]):
            for piece, piece_low in _port_words(factor[factor_low:], self._ports[1]):
                tiles.append((chunk * piece, low + chunk_low + factor_low + piece_low))
        return tiles


def _port_words(word: Value, port_bits: int) -> list[tuple[Value, int]]:
    """A signed word as signed words that fit a port, each with the index of its LSB."""
    step = port_bits - 1
    *lows, top = range(0, ports_filled(len(word), port_bits) * step, step)
    lower = [(Cat(word[low : low + step], 0).as_signed(), low) for low in lows]
    return [*lower, (word[top:].as_signed(), top)]
