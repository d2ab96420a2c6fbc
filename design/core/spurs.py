"""The spurs of a filter that drops its rate inside and raises it again."""

from __future__ import annotations

import numpy as np
import scipy

from .arrays import Floats
from .mask import Mask
from .network import Downsample, Network, Parallel, Series
from .target import Target

_POINTS_A_TAP = 16

_BETWEEN_POINTS = 1.01
"""By this factor a peak between two points of the grid may exceed them."""


def inner_path(network: Network) -> tuple[Series, int, Series] | None:
    """Find the part of a network that passes through a lower rate.

    Parameters
    ----------
    network : Network
        A `Series` with a `Downsample` among its parts, perhaps as one branch of a `Parallel`.

    Returns
    -------
    tuple or None
        What comes before the `Downsample`, its period, and what comes after it. None for a
        network that does not vary in time.
    """
    if isinstance(network, Parallel):
        return next(filter(None, map(inner_path, network.parts)), None)
    for index, part in enumerate(parts := network.parts if isinstance(network, Series) else ()):
        if isinstance(part, Downsample):
            return Series(parts[:index]), part.period, Series(parts[index + 1 :])
    return None


def largest_spur(down: Floats, period: int, up: Floats) -> float:
    """Find the most that a tone of amplitude 1 leaves at any other frequency.

    Parameters
    ----------
    down, up : ndarray
        The impulse responses before and after the rate drops.
    period : int
        One sample in this many is kept between them; at least 2.

    Returns
    -------
    float
        The peak of |D(f)| |U(f + m / period)| / period, over f and 0 < m < period.
    """
    return _BETWEEN_POINTS * float(spur_levels(down, period, up).max())


def spur_levels(down: Floats, period: int, up: Floats) -> Floats:
    """Find the strongest spur that passes through each frequency of the inner rate.

    Parameters
    ----------
    down, up : ndarray
        The impulse responses before and after the rate drops.
    period : int
        One sample in this many is kept between them; at least 2.

    Returns
    -------
    ndarray
        For a tone of amplitude 1, at even steps from 0 up to the inner rate.
    """
    least = max(_POINTS_A_TAP * max(len(down), len(up)) // period, 1024)
    size = period * scipy.fft.next_fast_len(least, real=True)

    def by_alias(impulse: Floats) -> Floats:
        half = np.abs(scipy.fft.rfft(impulse, size))
        return np.asarray(np.r_[half, half[(size - 1) // 2 : 0 : -1]].reshape(period, -1))

    before, after = by_alias(down), by_alias(up)
    # The strongest way up serves every alias but its own, which has the second strongest.
    strongest, columns = after.argmax(axis=0), np.arange(after.shape[1])
    first, own = after[strongest, columns], before[strongest, columns]
    after[strongest, columns] = before[strongest, columns] = 0
    spurs = np.maximum(first * before.max(axis=0), own * after.max(axis=0))
    return np.asarray(spurs / period)


def spur_usage(network: Network, target: Target) -> float:
    """Measure a network's spurs against a target.

    Parameters
    ----------
    network : Network
        Any network.
    target : Mask or Match
        What sets the `spur_limit`.

    Returns
    -------
    float
        The largest spur as a share of the limit; 0 for a network that does not vary in time.
    """
    if (path := inner_path(network)) is None:
        return 0.0
    down, period, up = path
    return largest_spur(down.impulse(), period, up.impulse()) / spur_limit(target)


def spur_limit(target: Target) -> float:
    """The largest spur allowed: the level of the deepest stopband, or a match's tolerance."""
    if isinstance(target, Mask):
        return min((band.gain, band.least_deviation) for band in target.bands)[1]
    return target.tolerance
