"""Array types, and the one check that coefficients pass on their way in."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import BadInputError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


def real_vector(values: ArrayLike, what: str) -> Floats:
    """Check a caller's numbers, and copy them.

    Parameters
    ----------
    values : array_like
        One row of finite real numbers, not empty.
    what : str
        Its name, for the message.

    Returns
    -------
    ndarray
        A read-only copy.

    Raises
    ------
    BadInputError
        If they are anything else.
    """
    given = np.atleast_1d(np.asarray(values))
    if np.iscomplexobj(given):
        raise BadInputError(f"{what} must be real, not complex")
    vector = given.astype(np.float64)
    if vector.ndim != 1 or vector.size == 0:
        raise BadInputError(f"{what} must be one non-empty row, not of shape {vector.shape}")
    if not np.isfinite(vector).all():
        raise BadInputError(f"{what} must be finite, but holds NaN or infinity")
    vector.flags.writeable = False
    return vector


def unit_delay(frequencies: ArrayLike, samples: float = 1) -> Complexes:
    """Compute the frequency response of a pure delay, exp(-2j pi f samples).

    Parameters
    ----------
    frequencies : array_like
        In cycles a sample.
    samples : float
        The delay, which need not be whole.

    Returns
    -------
    ndarray of complex
        One value for each frequency.
    """
    turns = np.asarray(frequencies, dtype=np.float64) * samples
    return np.asarray(np.exp(-2j * np.pi * (turns % 1)), dtype=np.complex128)


def overlay(rows: list[Floats]) -> Floats:
    """Add sequences of different lengths that all start at n = 0.

    Parameters
    ----------
    rows : list of ndarray
        The sequences; at least one.

    Returns
    -------
    ndarray
        Their sum, as long as the longest.
    """
    total = np.zeros(max(len(row) for row in rows))
    for row in rows:
        total[: len(row)] += row
    return total
