"""Fixed-point formats, exact constants, and what a product of the two costs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

TILE = 17
"""Magnitude bits of one port of an 18 by 18 signed multiplier."""


class Rounding(StrEnum):
    """How a sum loses its low bits: to the nearest, with a tie going up or to even, or downward."""

    HALF_EVEN = "half-even"
    HALF_UP = "half-up"
    TRUNCATE = "truncate"

    @property
    def worst(self) -> float:
        """The largest error, in LSBs of the result."""
        return 1.0 if self is Rounding.TRUNCATE else 0.5


class InputFormat(StrEnum):
    """How a word at the input port stands for a value."""

    SIGNED = "signed"
    """Two's complement."""
    OFFSET = "offset"
    """Offset binary: 0 is the most negative value."""
    PDM = "pdm"
    """One bit: 0 for -1, and 1 for +1."""


@dataclass(frozen=True)
class Format:
    """A two's complement word, worth its integer times 2^-fraction_bits.

    Parameters
    ----------
    bits : int
        Its width, with the sign.
    fraction_bits : int
        The bits below the binary point. They may be negative, or more than `bits`.

    Examples
    --------
    >>> word = Format(8, 5)
    >>> word.integer_bits, word.limit, word.lsb
    (2, 4.0, 0.03125)
    """

    bits: int
    fraction_bits: int

    @property
    def integer_bits(self) -> int:
        """Bits above the binary point, without the sign. It is negative for a small signal."""
        return self.bits - self.fraction_bits - 1

    @property
    def lsb(self) -> float:
        """The value of the lowest bit."""
        return math.ldexp(1, -self.fraction_bits)

    @property
    def limit(self) -> float:
        """Values lie in [-limit, limit)."""
        return math.ldexp(1, self.integer_bits)


@dataclass(frozen=True)
class Constant:
    """An exact coefficient, mantissa * 2^exponent. Make one with `of`.

    Parameters
    ----------
    mantissa : int
        Odd, or zero. It is all that a multiplier sees.
    exponent : int
        A shift, which costs only wiring.

    Examples
    --------
    >>> Constant.of(0.75), Constant.of(0.75).bits, Constant.of(0.25).is_free
    (Constant(mantissa=3, exponent=-2), 3, True)
    """

    mantissa: int
    exponent: int

    @classmethod
    def of(cls, value: float | Fraction, exponent: int = 0) -> Constant:
        """Make the constant that is exactly `value` * 2^exponent.

        Parameters
        ----------
        value : float or Fraction
            Its denominator must be a power of two, as every float's is.
        exponent : int
            A further shift to the left.

        Returns
        -------
        Constant
            Without trailing zeros in its mantissa.
        """
        top, bottom = value.as_integer_ratio()
        if top == 0:
            return cls(0, 0)
        zeros = (top & -top).bit_length() - 1
        return cls(top >> zeros, exponent + zeros - bottom.bit_length() + 1)

    @property
    def value(self) -> Fraction:
        """The exact value."""
        return self.mantissa * Fraction(2) ** self.exponent

    def __float__(self) -> float:
        excess = max(self.bits - 64, 0)
        return math.ldexp(self.mantissa >> excess, self.exponent + excess)

    @property
    def bits(self) -> int:
        """The width of the signed mantissa."""
        return abs(self.mantissa).bit_length() + 1

    @property
    def is_free(self) -> bool:
        """Whether a product with it is only wiring: zero and powers of two."""
        return abs(self.mantissa) <= 1

    @property
    def tiles(self) -> int:
        """Multiplier ports that the mantissa fills."""
        return 0 if self.is_free else tiles(self.bits)

    def rounded(self, bits: int) -> Constant:
        """Shorten the constant.

        Parameters
        ----------
        bits : int
            The most that its signed mantissa may have.

        Returns
        -------
        Constant
            The nearest that fits; a tie goes up.
        """
        excess = self.bits - bits
        if excess <= 0:
            return self
        return Constant.of((self.mantissa + (1 << excess - 1)) >> excess, self.exponent + excess)


def tiles(bits: int, port_bits: int = TILE + 1) -> int:
    """Count the multiplier ports that a word fills. Each part but the top one gives up its sign
    bit.

    Parameters
    ----------
    bits : int
        The width of the signed word.
    port_bits : int
        The width of a signed port.

    Returns
    -------
    int
        At least 1.

    Examples
    --------
    >>> [tiles(bits) for bits in (18, 19, 35, 36)]
    [1, 2, 2, 3]
    """
    return max(-(-(bits - 1) // (port_bits - 1)), 1)
