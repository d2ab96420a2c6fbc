"""The worst-case gain of one response, or of two with a drop in rate between them.

A signal exists only on its stride, so each sample behind a filter meets just one polyphase branch
of it. The gain is the largest sum of magnitudes over one branch.
"""

from __future__ import annotations

import math

import numpy as np
import scipy

from ...design.core.arrays import Floats

EPSILON = 2.0**-53
"""The relative error of one rounding in double precision."""

_MOST_POINTS = 1 << 19
"""With more products than this between all pairs of branches, a rougher bound has to do."""


def worst_gain(response: Floats, source_stride: int = 1, stride: int = 1) -> float:
    """Find the most that a filter's output can be, for an input in [-1, 1].

    Parameters
    ----------
    response : ndarray
        The impulse response, one value a tick.
    source_stride, stride : int
        The ticks between the samples of the input, and between those of the output.

    Returns
    -------
    float
        The largest sum of magnitudes over the polyphase branches that the output meets.

    Examples
    --------
    >>> worst_gain(np.array([0.5, 1, -0.75])), worst_gain(np.array([0.5, 1, -0.75]), 2)
    (2.25, 1.25)
    """
    return float(np.abs(_branches(response, source_stride, stride)).sum(axis=1).max())


def round_trip_gain(
    down: Floats, period: int, up: Floats, source_stride: int = 1, stride: int = 1
) -> float:
    """Bound the output of two filters, between which only one tick in `period` is kept.

    An output at tick p, modulo the period, sees the inputs at ticks -q through branch q of `down`
    and then branch p of `up`. Its gain is the sum over q of the l1 norms of those convolutions.

    Parameters
    ----------
    down, up : ndarray
        The impulse responses before and after the drop, one value a tick.
    period : int
        The ticks between the samples that are kept.
    source_stride, stride : int
        The ticks between the samples of the input, and between those of the output. The first
        divides `period`.

    Returns
    -------
    float
        No less than the gain, and no more than the product of the two filters' own gains.

    Examples
    --------
    Here the second filter undoes half of the first:

    >>> round(round_trip_gain(np.array([1.0, 0, 1]), 2, np.array([1.0, 0, -1])), 9)
    2.0
    """
    before, after = _branches(down, period, source_stride), _branches(up, period, stride)
    product = float(np.abs(before).sum() * np.abs(after).sum(axis=1).max())
    size = scipy.fft.next_fast_len(before.shape[1] + after.shape[1] - 1, real=True)
    if len(before) * len(after) * size > _MOST_POINTS:
        return product
    spectra = scipy.fft.rfft(before, size)
    largest = max(
        float(np.abs(scipy.fft.irfft(spectra * branch, size)).sum())
        for branch in scipy.fft.rfft(after, size)
    )
    return min(largest + fft_error(size) * product, product)


def fft_error(size: int) -> float:
    """Bound the rounding in a convolution by FFT.

    The bound is from Higham, "Accuracy and Stability of Numerical Algorithms", with room to spare.

    Parameters
    ----------
    size : int
        The samples of the result.

    Returns
    -------
    float
        The result's l1 error, as a share of one factor's l2 norm times the other's l1 norm.
    """
    return 32 * math.log2(2 * size) * EPSILON * math.sqrt(size)


def _branches(response: Floats, count: int, stride: int) -> Floats:
    """A row for each of `count` polyphase branches that ticks `stride` apart can fall on."""
    rows = np.pad(response, (0, -len(response) % count)).reshape(-1, count).T
    return rows[:: math.gcd(count, stride)]
