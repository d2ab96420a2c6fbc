"""A wide product as pieces that each fit one multiplier, or that need none."""

from __future__ import annotations

from dataclasses import dataclass

from ...fixedpoint.numbers import Constant


@dataclass(frozen=True)
class Chunk:
    """`bits` bits of an operand from bit `low` up. Only the top chunk is signed."""

    low: int
    bits: int
    is_top: bool


def operand_chunks(bits: int, port_bits: int) -> list[Chunk]:
    """The chunks of a signed operand, lowest first."""
    step = port_bits - 1
    lows = range(0, max(bits - 1, 1), step)
    return [*(Chunk(low, step, False) for low in lows[:-1]), Chunk(lows[-1], bits - lows[-1], True)]


def constant_pieces(mantissa: int, port_bits: int) -> list[tuple[int, int]]:
    """Pairs (odd factor, shift) that sum to `mantissa`, each factor fitting a signed port."""
    pieces, shift = [], 0
    while mantissa:
        odd = Constant.of(mantissa)
        mantissa, shift = odd.mantissa, shift + odd.exponent
        factor = mantissa if odd.bits <= port_bits else mantissa % (1 << port_bits - 1)
        pieces.append((factor, shift))
        mantissa -= factor
    return pieces


def signed_digits(value: int) -> list[tuple[int, int]]:
    """The fewest pairs (1 or -1, shift) that sum to `value`: its canonical signed digits."""
    digits, shift = [], 0
    while value:
        if value & 1:
            digits.append((2 - value % 4, shift))
            value -= digits[-1][0]
        value, shift = value >> 1, shift + 1
    return digits
