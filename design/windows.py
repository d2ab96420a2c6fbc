"""Windows and polynomial responses as truncated recursions, at a cost that ignores their length.

After Wang and Smith, "On fast FIR filters implemented as tail-canceling IIR filters", VI-B. Every
window is symmetric about the middle of its taps. With `average` its taps sum to 1.

Coefficients are whole numbers wherever the response allows, with any scale in a last one-tap
section: such a recursion runs without rounding, and so needs no refresh.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.polynomial.polynomial import polypow, polyval

from .core.arrays import Floats, real_vector, unit_delay
from .core.checks import check_count
from .core.errors import BadInputError, DesignError
from .core.lengths import MAX_LENGTH
from .core.mask import NYQUIST
from .core.network import Fir, Network, Parallel, Recursive, Series

MAX_DEGREE = 12
"""The highest degree of a polynomial response."""

MAX_DRIFT = 1e-6
"""How far a recursion in double precision may stray from its formula, relative to the peak."""

_WHOLE_BITS = 32
_SHORT_DENOMINATOR = 10**7


def rectangular(length: int, *, average: bool = False) -> Network:
    """Make a moving sum, their (94).

    Parameters
    ----------
    length : int
        The number of taps, all 1.
    average : bool
        Whether to scale the taps so that they sum to 1.

    Returns
    -------
    Network
        One truncated integrator.

    Raises
    ------
    BadInputError
        If the length is out of range.

    Examples
    --------
    >>> rectangular(4, average=True).impulse().tolist()
    [0.25, 0.25, 0.25, 0.25]
    """
    check_count(length, "length", 1, MAX_LENGTH)
    return _scaled([_boxcar(length)], 1 / length if average else 1)


def trapezoid(rise: int, flat: int, *, average: bool = False) -> Network:
    """Make a pulse shaper's response, of 2 rise + flat - 1 taps.

    Parameters
    ----------
    rise : int
        The taps in which it climbs to 1, and falls again.
    flat : int
        The further taps for which it stays at 1.
    average : bool
        Whether to scale the taps so that they sum to 1.

    Returns
    -------
    Network
        Two moving sums in series.

    Raises
    ------
    BadInputError
        If a count is out of range.

    Examples
    --------
    >>> trapezoid(2, 1).impulse().tolist()
    [0.5, 1.0, 1.0, 0.5]
    """
    check_count(rise, "rise", 1, MAX_LENGTH // 2)
    check_count(flat, "flat", 0, MAX_LENGTH + 1 - 2 * rise)
    gain = 1 / (rise * (rise + flat)) if average else 1 / rise
    return _scaled([_boxcar(rise), _boxcar(rise + flat)], gain)


def bartlett(length: int, *, average: bool = False) -> Network:
    """Make a triangle that peaks at 1 and has no zeros at its ends; for an even length, their (95).

    Parameters
    ----------
    length : int
        The number of taps.
    average : bool
        Whether to scale the taps so that they sum to 1.

    Returns
    -------
    Network
        Two moving sums in series.

    Raises
    ------
    BadInputError
        If the length is out of range.
    """
    check_count(length, "length", 1, MAX_LENGTH)
    return trapezoid((length + 1) // 2, 1 - length % 2, average=average)


def hann(length: int, *, average: bool = False) -> Network:
    """Make the window 0.5 - 0.5 cos(2 pi n / (length - 1)), their (96).

    Parameters
    ----------
    length : int
        The number of taps, 3 or more.
    average : bool
        Whether to scale the taps so that they sum to 1.

    Returns
    -------
    Network
        A moving sum beside a truncated resonator.

    Raises
    ------
    BadInputError
        If the length is out of range.
    DesignError
        If the resonator drifts in double precision over so many taps.

    Examples
    --------
    >>> abs(hann(5).impulse()).round(6).tolist()
    [0.0, 0.5, 1.0, 0.5, 0.0]
    """
    return _raised_cosine(length, 0.5, average)


def hamming(length: int, *, average: bool = False) -> Network:
    """Make the window 0.54 - 0.46 cos(2 pi n / (length - 1)), their (97).

    Parameters
    ----------
    length : int
        The number of taps, 3 or more.
    average : bool
        Whether to scale the taps so that they sum to 1.

    Returns
    -------
    Network
        A moving sum beside a truncated resonator.

    Raises
    ------
    BadInputError
        If the length is out of range.
    DesignError
        If the resonator drifts in double precision over so many taps.
    """
    return _raised_cosine(length, 0.54, average)


def kay(length: int) -> Network:
    """Kay's parabola for averaging phase differences, which sums to 1.

    This is their (99) for N = length + 1, without its leading zero.

    Parameters
    ----------
    length : int
        The number of taps.

    Returns
    -------
    Network
        A truncated triple integrator, and its scale.

    Raises
    ------
    BadInputError
        If the length is out of range.
    """
    check_count(length, "length", 1, MAX_LENGTH)
    scale = Fraction(6, length * (length + 1) * (length + 2))
    return _exact_polynomial([scale * length, scale * (length - 1), -scale], length)


def polynomial(coefficients: Sequence[float | Fraction], length: int) -> Network:
    """Make the response sum of coefficients[k] n^k, for n = 0 .. length - 1.

    Parameters
    ----------
    coefficients : sequence of float or Fraction
        In rising powers of n, up to `MAX_DEGREE`.
    length : int
        The number of taps.

    Returns
    -------
    Network
        One recursion where double precision can hold it, and else one for each power of n.

    Raises
    ------
    BadInputError
        If the polynomial is zero, or its degree or the length is out of range.
    DesignError
        If even those recursions drift in double precision.
    """
    degree = len(_checked(coefficients, length)) - 1
    exact = [_as_fraction(value) for value in coefficients[: degree + 1]]
    try:
        return _exact_polynomial(exact, length)
    except DesignError:
        # A single power has a small whole numerator, whatever its coefficient.
        powers = [[Fraction(0)] * k + [value] for k, value in enumerate(exact) if value]
        return Parallel(tuple(_exact_polynomial(power, length) for power in powers))


def modulated_polynomial(
    coefficients: Sequence[float | Fraction], length: int, frequency: float, *, phase: float = 0.0
) -> Network:
    """Make a `polynomial` response times cos(2 pi frequency n + phase).

    Parameters
    ----------
    coefficients : sequence of float or Fraction
        In rising powers of n, up to `MAX_DEGREE`.
    length : int
        The number of taps.
    frequency : float
        In cycles a sample, from 0 to 0.5.
    phase : float
        In radians.

    Returns
    -------
    Network
        One truncated recursion, with its poles on the unit circle.

    Raises
    ------
    BadInputError
        If the polynomial is zero, or a value is out of range.
    DesignError
        If the recursion drifts in double precision over so many taps.
    """
    envelope = _checked(coefficients, length)
    if not (0 <= frequency <= NYQUIST and math.isfinite(phase)):
        raise BadInputError(
            f"frequency must lie in 0 .. 0.5 and phase be finite, not {frequency} and {phase}"
        )
    feedback = float(_snapped(np.array(2 * math.cos(2 * math.pi * frequency))))
    factor = [1, -feedback / 2] if frequency in (0, NYQUIST) else [1, -feedback, 1]
    a = np.asarray(polypow(factor, len(envelope)), dtype=np.float64)
    times = np.arange(max(length, len(a)))
    carrier = (unit_delay(times, frequency) * np.exp(-1j * phase)).real
    wanted = polyval(times, envelope) * _snapped(2 * carrier) / 2
    order = len(a) - 1
    section = Recursive(np.convolve(a, wanted[:order])[:order], a, length)
    _check_drift(section.taps, wanted[:length])
    return section


def _boxcar(length: int) -> Recursive:
    return Recursive([1], [1, -1], length)


def _scaled(parts: list[Network], gain: float) -> Network:
    if gain != 1:
        parts = [*parts, Fir([gain])]
    return parts[0] if len(parts) == 1 else Series(tuple(parts))


def _raised_cosine(length: int, mean: float, average: bool) -> Network:
    check_count(length, "length", 3, MAX_LENGTH)
    # The cosine is a whole period and one more sample, so it sums to 1.
    gain = 1 / (mean * length - (1 - mean)) if average else 1
    cosine = modulated_polynomial([(mean - 1) / mean], length, 1 / (length - 1))
    return _scaled([Parallel((_boxcar(length), cosine))], mean * gain)


def _exact_polynomial(coefficients: list[Fraction], length: int) -> Network:
    order = len(coefficients)
    a = [(-1) ** k * math.comb(order, k) for k in range(order + 1)]
    start = [sum(c * n**k for k, c in enumerate(coefficients)) for n in range(order)]
    b = [Fraction(sum(a[k] * start[n - k] for k in range(n + 1))) for n in range(order)]
    unit = Fraction(math.gcd(*(x.numerator for x in b)), math.lcm(*(x.denominator for x in b)))
    if max(map(abs, b)) >= unit * 2**_WHOLE_BITS:
        unit = Fraction(1)
    section = Recursive([float(value / unit) for value in b], a, length)
    wanted = polyval(np.arange(length), [float(value / unit) for value in coefficients])
    _check_drift(section.taps, np.asarray(wanted))
    return _scaled([section], float(unit))


def _checked(coefficients: Sequence[float | Fraction], length: int) -> Floats:
    """The coefficients as floats, up to the last that is not zero."""
    check_count(length, "length", 1, MAX_LENGTH)
    values = np.trim_zeros(real_vector(np.array(coefficients), "coefficients"), "b")
    if not 1 <= len(values) <= MAX_DEGREE + 1:
        raise BadInputError(
            f"the polynomial must not be zero, nor of degree above {MAX_DEGREE}: {coefficients}"
        )
    return values


def _as_fraction(value: float | Fraction) -> Fraction:
    """The short fraction that a float such as 0.1 stands for, or else its exact value."""
    if isinstance(value, Fraction):
        return value
    exact = Fraction(float(value))
    short = exact.limit_denominator(_SHORT_DENOMINATOR)
    return short if float(short) == value else exact


def _snapped(values: Floats) -> Floats:
    """Whole numbers in place of cosines that miss them only by rounding."""
    whole = np.round(values)
    return np.where(np.abs(values - whole) < 4e-15, whole, values)


def _check_drift(taps: Floats, wanted: Floats) -> None:
    drift, size = np.abs(taps - wanted).max(), np.abs(wanted).max()
    if not drift <= MAX_DRIFT * size:
        raise DesignError(
            f"over {len(taps):,} taps this recursion strays by {drift:.2g} from a response that "
            f"peaks at {size:.2g}, in double precision; shorten it or lower its degree"
        )
