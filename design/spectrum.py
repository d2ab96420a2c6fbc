"""The frequency response of a sampled impulse response, on a grid fine enough to judge it by."""

from __future__ import annotations

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .arrays import Complexes, Floats, unit_delay


def grid_size(length: int, *, fine: bool) -> int:
    """Points around the circle: 16 or more to a tap for a verdict, 4 or more inside a search."""
    return 1 << (
        max(20, (16 * length).bit_length()) if fine else max(13, (4 * length).bit_length())
    )


def response_at(impulse: Floats, frequencies: ArrayLike, delay: float = 0) -> Complexes:
    """The response at a few frequencies off the grid, with `delay` taken out of its phase."""
    # As a square table, the samples need a phase only for each row and each column.
    side = math.isqrt(len(impulse)) + 1
    table = np.pad(impulse, (0, side * side - len(impulse))).reshape(side, side)
    steps, points = np.arange(side), np.atleast_1d(frequencies)
    across = unit_delay(np.outer(steps, points))
    rows = table @ across.real + 1j * (table @ across.imag)
    down = unit_delay(np.outer(steps * side - delay, points))
    return np.asarray((rows * down).sum(axis=0), dtype=np.complex128)


def response_grid(impulse: Floats, size: int, delay: float = 0) -> Complexes:
    """The response at k / size for k = 0 .. size / 2, with `delay` taken out of its phase."""
    whole = int(delay // 1)
    padded = np.roll(np.pad(impulse, (0, size - len(impulse))), -whole)
    response = np.asarray(scipy.fft.rfft(padded, overwrite_x=True), dtype=np.complex128)
    if delay != whole:
        response *= unit_delay(scipy.fft.rfftfreq(size), whole - delay)
    return response


def peak(values: Floats) -> float:
    """The largest value of a smooth curve, with parabolas through the tops between samples."""
    if len(values) < 3:
        return float(values.max(initial=-np.inf))
    left, middle, right = values[:-2], values[1:-1], values[2:]
    tops = np.flatnonzero((middle > left) & (middle > right))
    left, middle, right = left[tops], middle[tops], right[tops]
    between = middle + (left - right) ** 2 / (8 * ((middle - left) + (middle - right)))
    return float(max(values.max(), between.max(initial=-np.inf)))


def mean_delay(impulse: Floats) -> float:
    """The group delay averaged over frequency with the weight |H|^2: the centre of the energy."""
    energy = (impulse / np.abs(impulse).max()) ** 2
    centre = float(np.sum(np.arange(len(impulse)) * energy) / energy.sum())
    nearest_half = round(2 * centre) / 2
    return nearest_half if abs(centre - nearest_half) < 1e-6 else centre
