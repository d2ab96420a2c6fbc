"""Array types, and the one check that coefficients pass on their way in."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import BadInputError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


def real_vector(values: ArrayLike, what: str) -> Floats:
    """Return a read-only copy of `values`, which must be a non-empty row of finite reals."""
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
    """The response of a delay by `samples`, at frequencies in cycles a sample."""
    turns = np.asarray(frequencies, dtype=np.float64) * samples
    return np.asarray(np.exp(-2j * np.pi * (turns % 1)), dtype=np.complex128)


def overlay(rows: list[Floats]) -> Floats:
    """Add sequences of different lengths that all start at n = 0."""
    total = np.zeros(max(len(row) for row in rows))
    for row in rows:
        total[: len(row)] += row
    return total
