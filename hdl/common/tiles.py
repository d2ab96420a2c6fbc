"""A wide product as pieces that each fit one multiplier, or that need none."""

from __future__ import annotations

from dataclasses import dataclass

from ...fixedpoint.core.numbers import Constant


@dataclass(frozen=True)
class Chunk:
    """`bits` bits of an operand from bit `low` up. Only the top chunk is signed."""

    low: int
    bits: int
    is_top: bool


def operand_chunks(bits: int, port_bits: int) -> list[Chunk]:
    """Cut an operand to a multiplier's port.

    Parameters
    ----------
    bits : int
        The width of the signed operand.
    port_bits : int
        The width of the signed port. An unsigned chunk has one bit less.

    Returns
    -------
    list of Chunk
        Lowest first.
    """
    step = port_bits - 1
    lows = range(0, max(bits - 1, 1), step)
    return [*(Chunk(low, step, False) for low in lows[:-1]), Chunk(lows[-1], bits - lows[-1], True)]


def constant_pieces(mantissa: int, port_bits: int) -> list[tuple[int, int]]:
    """Cut a constant to a multiplier's port.

    Parameters
    ----------
    mantissa : int
        The constant.
    port_bits : int
        The width of the signed port.

    Returns
    -------
    list of (int, int)
        Pairs (odd factor, shift), whose factor * 2^shift sum to `mantissa`.
    """
    pieces, shift = [], 0
    while mantissa:
        odd = Constant.of(mantissa)
        mantissa, shift = odd.mantissa, shift + odd.exponent
        factor = mantissa if odd.bits <= port_bits else mantissa % (1 << port_bits - 1)
        pieces.append((factor, shift))
        mantissa -= factor
    return pieces


def signed_digits(value: int) -> list[tuple[int, int]]:
    """Write a constant in canonical signed digits, each of which is one input of an adder.

    Parameters
    ----------
    value : int
        The constant.

    Returns
    -------
    list of (int, int)
        The fewest pairs (1 or -1, shift) whose digit * 2^shift sum to `value`.
    """
    digits, shift = [], 0
    while value:
        if value & 1:
            digits.append((2 - value % 4, shift))
            value -= digits[-1][0]
        value, shift = value >> 1, shift + 1
    return digits
