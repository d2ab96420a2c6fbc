"""Make computed roots show the structure that the exact ones have."""

import numpy as np
import scipy

from .arrays import Complexes

_UNSEEN = 1e-11
_CENTRED = 1e-8


def with_conjugates(upper: Complexes, values: Complexes | None = None) -> Complexes:
    """Complete the upper half of a real polynomial's roots.

    Parameters
    ----------
    upper : ndarray of complex
        The roots with Im >= 0.
    values : ndarray of complex, optional
        One for each root, such as its weight, to be completed in their place.

    Returns
    -------
    ndarray of complex
        The real ones, the complex ones, and then their conjugates.
    """
    given, pairs = upper if values is None else values, upper.imag > 0
    return np.concatenate([given[~pairs].real, given[pairs], given[pairs].conj()])


def at_origin(roots: Complexes) -> int:
    """Recognize a multiple root at the origin, which rounding has spread into a ring.

    Parameters
    ----------
    roots : ndarray of complex
        Computed roots.

    Returns
    -------
    int
        How many of the smallest belong to it.
    """
    product, count = np.ones(1, dtype=np.complex128), 0
    for index, root in enumerate(sorted(roots[np.abs(roots) < 0.5], key=abs)):
        product = np.convolve(product, [1, -root])
        if np.abs(product[1:]).sum() < _UNSEEN:
            count = index + 1
    return count


def gathered_at_ends(roots: Complexes) -> Complexes:
    """Restore a multiple root at 1 or -1, which rounding has spread into a ring.

    Parameters
    ----------
    roots : ndarray of complex
        Computed roots.

    Returns
    -------
    ndarray of complex
        The same, with each such ring moved to its centre.
    """
    gathered = roots.copy()
    for end in (1, -1):
        nearest = np.argsort(np.abs(roots - end))
        centred = np.flatnonzero(np.abs(np.cumsum(roots[nearest] - end)) < _CENTRED)
        gathered[nearest[: centred.max(initial=-1) + 1]] = end
    return gathered


def made_reciprocal(roots: Complexes) -> Complexes:
    """Restore the symmetry that a linear-phase filter's roots have.

    Parameters
    ----------
    roots : ndarray of complex
        Computed roots.

    Returns
    -------
    ndarray of complex
        Each moved onto the unit circle, or opposite the root that nearly mirrors it there.
    """
    upper = roots[roots.imag >= 0]
    logarithms = np.log(np.abs(upper)) + 1j * np.abs(np.angle(upper))
    mirrors = -logarithms.conj()
    _, mate = scipy.optimize.linear_sum_assignment(np.abs(logarithms[:, None] - mirrors) ** 2)
    moved = np.exp((logarithms + mirrors[mate]) / 2)
    return with_conjugates(np.where(upper.imag == 0, moved.real, moved))
