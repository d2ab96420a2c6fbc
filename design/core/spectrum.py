"""The frequency response of a sampled impulse response, on a grid fine enough to judge it by."""

from __future__ import annotations

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .arrays import Complexes, Floats, unit_delay

_LARGE_GRID = 1 << 20
"""Beyond this many points, rounding up to a power of two would waste seconds."""


def grid_size(length: int, *, fine: bool) -> int:
    """Choose how many frequencies around the circle to judge a response at.

    Parameters
    ----------
    length : int
        The length of the impulse response, in samples.
    fine : bool
        True for a verdict, with 16 or more points to a sample; false inside a search, with 4.

    Returns
    -------
    int
        An even number of points that transforms quickly.
    """
    least = (16 if fine else 4) * length
    if least > _LARGE_GRID:
        return 2 * int(scipy.fft.next_fast_len(least // 2, real=True))
    return 1 << max(20 if fine else 13, least.bit_length())


def response_at(impulse: Floats, frequencies: ArrayLike, delay: float = 0) -> Complexes:
    """Compute a response at a few frequencies off the grid.

    Parameters
    ----------
    impulse : ndarray
        An impulse response, from n = 0.
    frequencies : array_like
        In cycles a sample.
    delay : float
        Samples of delay to take out of the phase.

    Returns
    -------
    ndarray of complex
        H at each frequency.
    """
    # As a square table, the samples need a phase only for each row and each column.
    side = math.isqrt(len(impulse)) + 1
    table = np.pad(impulse, (0, side * side - len(impulse))).reshape(side, side)
    steps, points = np.arange(side), np.atleast_1d(frequencies)
    across = unit_delay(np.outer(steps, points))
    rows = table @ across.real + 1j * (table @ across.imag)
    down = unit_delay(np.outer(steps * side - delay, points))
    return np.asarray((rows * down).sum(axis=0), dtype=np.complex128)


def response_grid(impulse: Floats, size: int, delay: float = 0) -> Complexes:
    """Compute a response at evenly spaced frequencies.

    Parameters
    ----------
    impulse : ndarray
        An impulse response, from n = 0.
    size : int
        Points around the unit circle; no fewer than the response has samples.
    delay : float
        Samples of delay to take out of the phase.

    Returns
    -------
    ndarray of complex
        H at k / size cycles a sample, for k = 0 .. size / 2.
    """
    whole = int(delay // 1)
    padded = np.roll(np.pad(impulse, (0, size - len(impulse))), -whole)
    response = np.asarray(scipy.fft.rfft(padded, overwrite_x=True), dtype=np.complex128)
    if delay != whole:
        response *= unit_delay(scipy.fft.rfftfreq(size), whole - delay)
    return response


def largest_gain(error: Floats, *, fine: bool) -> float:
    """Find the peak over frequency of an error's response, to about six digits.

    Parameters
    ----------
    error : ndarray
        The difference of two impulse responses.
    fine : bool
        As for `grid_size`.

    Returns
    -------
    float
        The largest magnitude.
    """
    scale = float(np.abs(error).max(initial=0))
    if not 0 < scale < math.inf:
        return scale
    # Nothing is left to cancel, so single precision will do, at half the time and memory.
    samples = (error / scale).astype(np.float32)
    samples[np.abs(samples) < 1e-20] = 0  # subnormal numbers would slow the transform down
    return scale * peak(np.abs(scipy.fft.rfft(samples, grid_size(len(error), fine=fine))))


def gain_on_grid(impulse: Floats, size: int, stride: int = 1) -> Floats:
    """Sample the magnitude of a response of any length.

    Parameters
    ----------
    impulse : ndarray
        The impulse response.
    size : int
        Points around the unit circle; even.
    stride : int
        The spacing of its samples.

    Returns
    -------
    ndarray
        |H| at k / size cycles a sample, for k = 0 .. size / 2.
    """
    # Wrapping a response around the grid leaves its samples on that grid exact.
    wrapped = np.bincount(np.arange(len(impulse)) * stride % size, impulse)
    return np.asarray(np.abs(scipy.fft.rfft(wrapped, size)), dtype=np.float64)


def fold(frequencies: Floats) -> Floats:
    """Alias frequencies, as sampling does.

    Parameters
    ----------
    frequencies : ndarray
        In cycles a sample.

    Returns
    -------
    ndarray
        Their images in 0 .. 0.5.
    """
    return np.asarray(np.abs(frequencies - np.rint(frequencies)))


def peak(values: Floats) -> float:
    """Find the top of a smooth curve, which may lie between its samples.

    Parameters
    ----------
    values : ndarray
        The samples, evenly or smoothly spaced.

    Returns
    -------
    float
        The largest value, of the samples or of a parabola through a local maximum.
    """
    if len(values) < 3:
        return float(values.max(initial=-np.inf))
    left, middle, right = values[:-2], values[1:-1], values[2:]
    tops = np.flatnonzero((middle > left) & (middle > right))
    left, middle, right = left[tops], middle[tops], right[tops]
    between = middle + (left - right) ** 2 / (8 * ((middle - left) + (middle - right)))
    return float(max(values.max(), between.max(initial=-np.inf)))


def mean_delay(impulse: Floats) -> float:
    """Find the centre of a response's energy, which is its group delay averaged with |H|^2.

    Parameters
    ----------
    impulse : ndarray
        An impulse response, from n = 0.

    Returns
    -------
    float
        The delay in samples.
    """
    energy = (impulse / np.abs(impulse).max()) ** 2
    centre = float(np.sum(np.arange(len(impulse)) * energy) / energy.sum())
    nearest_half = round(2 * centre) / 2
    return nearest_half if abs(centre - nearest_half) < 1e-6 else centre
