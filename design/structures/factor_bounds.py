"""What stopping the factors of a serial cascade costs, exactly and as a bound.

Equation numbers are those of Beylkin, "On Factored FIR Approximation of IIR Filters". Poles may
lie on either side of the circle, and both of a conjugate pair are listed, each with its count.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Complexes, unit_delay
from ..core.checks import check_count
from ..core.errors import BadInputError

_MAX_FACTORS = 50


def residual(poles: ArrayLike, counts: Sequence[int], frequencies: ArrayLike) -> Complexes:
    """Compute a cascade's relative error exactly, by (2.10).

    Parameters
    ----------
    poles : array_like
        The filter's poles.
    counts : sequence of int
        The factors for each.
    frequencies : array_like
        In cycles a sample.

    Returns
    -------
    ndarray of complex
        The cascade's response over the exact one, less 1.
    """
    result = np.zeros(np.shape(frequencies), dtype=np.complex128)
    for remainder, lag in _remainders(poles, counts):
        # (1 + r)(1 - x) - 1, arranged so that a residual below rounding is not lost.
        result -= (1 + result) * remainder * unit_delay(frequencies, lag)
    return result


def relative_error_bound(poles: ArrayLike, counts: Sequence[int]) -> float:
    """Bound a cascade's relative error, by (2.7).

    Its epsilon is the largest remainder, radius^(2^count). Conditions (2.4) and (2.5) as printed
    would take the square root of that, which is one factor too careful.

    Parameters
    ----------
    poles : array_like
        The filter's poles, on either side of the circle, with both of each conjugate pair.
    counts : sequence of int
        The factors for each.

    Returns
    -------
    float
        A bound on |H - cascade| / |H| at every frequency.

    Raises
    ------
    BadInputError
        If the counts do not suit the poles, or a pole lies on the circle.

    Examples
    --------
    >>> f"{relative_error_bound([0.5], [6]):.1e}"
    '5.4e-20'
    """
    return _product_bound([abs(remainder) for remainder, _ in _remainders(poles, counts)])


def reconstruction_error_bound(poles: ArrayLike, counts: Sequence[int]) -> float:
    """Bound the reconstruction error of an exact QMF that is built as a cascade, by (3.9).

    Parameters
    ----------
    poles : array_like
        The lowpass filter's poles, with both of each conjugate pair.
    counts : sequence of int
        The factors for each, 1 or more.

    Returns
    -------
    float
        A bound on |H(z) H(1/z) + H(-z) H(-1/z) - 1|.

    Raises
    ------
    BadInputError
        If the counts do not suit the poles, or a pole lies on the circle.
    """
    if 0 in counts:
        raise BadInputError("the bound needs H(z) and H(-z) to err alike: give each pole a factor")
    return _product_bound(2 * [abs(remainder) for remainder, _ in _remainders(poles, counts)])


def _product_bound(sizes: list[float]) -> float:
    """A bound on |1 - prod(1 - x)| over terms x of at most these sizes."""
    terms, epsilon = len(sizes), max(sizes, default=0)
    first_order = terms * epsilon
    return first_order + first_order**2 / 2 * math.pow(1 + epsilon, terms - 2)


def _remainders(poles: ArrayLike, counts: Sequence[int]) -> list[tuple[complex, int]]:
    """For each pole the size of the echo that truncation leaves, and its lag in samples."""
    given = np.atleast_1d(np.asarray(poles, dtype=np.complex128)).tolist()
    if len(given) != len(counts):
        raise BadInputError(f"give a count for each of the {len(given)} poles, not {counts}")
    found = []
    for pole, count in zip(given, counts, strict=True):
        check_count(count, "a factor count", 0, _MAX_FACTORS)
        if not (abs(pole) < 1 or abs(pole) > 1):
            raise BadInputError(f"the pole {pole:.6g} must lie off the unit circle")
        lag = 1 << int(count)
        found.append((pole**lag, lag) if abs(pole) < 1 else ((1 / pole) ** lag, -lag))
    return found
