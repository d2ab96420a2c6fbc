"""Rounding and saturation as Amaranth expressions."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Mux, Value

from ...fixedpoint.numbers import Rounding


def rounding_offset(rounding: Rounding, dropped: int) -> int:
    """What to add to a sum before `rounded` takes its low bits away."""
    return 1 << dropped - 1 if dropped and rounding is not Rounding.TRUNCATE else 0


def rounded(total: Value, rounding: Rounding, dropped: int, bits: int) -> Value:
    """The `bits` bits above the dropped ones, of a sum that already holds `rounding_offset`."""
    total = resized(total, dropped + bits)
    kept = total[dropped:]
    if dropped and rounding is Rounding.HALF_EVEN:
        kept = Cat(kept[0] & total[:dropped].any(), kept[1:])
    return kept.as_signed()


def rounded_to_odd(value: Value, dropped: int) -> Value:
    """The value without its low bits; the lowest one kept is set if any dropped one was."""
    return Cat(value[: dropped + 1].any(), value[dropped + 1 :]).as_signed()


def resized(value: Value, bits: int) -> Value:
    """A signed value wrapped or sign-extended to `bits`."""
    if len(value) == bits:
        return value
    if len(value) > bits:
        return value[:bits].as_signed()
    return Cat(value, value[-1].replicate(bits - len(value))).as_signed()


def saturated(value: Value, bits: int) -> Value:
    """A signed value clipped to `bits`."""
    if len(value) <= bits:
        return resized(value, bits)
    top = value[bits - 1 :]
    rail = Mux(value[-1], Const(1 << bits - 1, bits), Const((1 << bits - 1) - 1, bits))
    return Mux(top.all() | ~top.any(), value[:bits], rail).as_signed()
