"""Plain properties of taps and sections."""

import math

import numpy as np
from numpy.typing import NDArray

from ....design.core.arrays import Floats

_SYMMETRY = 1e-9


def is_stable(a1: Floats, a2: Floats) -> NDArray[np.bool_]:
    """Try the stability triangle, which is exact where a computed double root is not.

    Parameters
    ----------
    a1, a2
        Each section's denominator, 1 + a1/z + a2/z^2.

    Returns
    -------
    ndarray of bool
        For each section, whether both poles lie inside the unit circle.
    """
    return (a2 < 1) & (abs(a1) < 1 + a2)


def trimmed(taps: Floats) -> tuple[Floats, int, int]:
    """Take the zeros off the ends of taps.

    Parameters
    ----------
    taps
        At least one of them is not zero.

    Returns
    -------
    tuple
        The remaining taps, and how many zeros led and trailed.
    """
    first, last = np.flatnonzero(taps)[[0, -1]].tolist()
    return taps[first : last + 1], first, len(taps) - 1 - last


def symmetry(taps: Floats) -> str:
    """Whether taps are "symmetric", "antisymmetric" or "none", apart from zeros at their ends."""
    if not np.isfinite(taps).all():
        return "none"
    core = np.trim_zeros(taps)
    for name, sign in (("symmetric", 1), ("antisymmetric", -1)):
        if abs(core - sign * core[::-1]).max(initial=0) <= _SYMMETRY * abs(core).max(initial=0):
            return name
    return "none"


def peak_gain(taps: Floats) -> float:
    """The largest magnitude of the taps' response, on a grid of 16 points a tap or more."""
    return float(abs(np.fft.rfft(taps, 16 << max(len(taps), 256).bit_length())).max())


def unity_scale(gain: float) -> float:
    """The power of two that brings a gain nearest to 1."""
    return 2.0 ** -round(math.log2(gain))
