"""Direct FIR filters in which every other tap is zero.

Mirror a response about a quarter of the sample rate. If it stays the same, as for a bandpass
centred there, the taps at odd distances from the centre are zero. If it turns into its complement,
as for a halfband lowpass, those at even distances are. A mask that is nearly so symmetric can be
tightened until it is, which costs a few taps and saves half the products.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from ..core.arrays import Floats
from ..core.errors import DesignError
from ..core.mask import NYQUIST, Band, Mask, Profile, ShapedBand
from ..core.network import Fir
from ..core.plan import Design
from .equiripple import shortest_fir


def mirrored_mask(mask: Mask) -> Mask | None:
    """Tighten a mask until it is symmetric about a quarter of the sample rate.

    Parameters
    ----------
    mask : Mask
        The mask to be met.

    Returns
    -------
    Mask or None
        The loosest symmetric mask that implies `mask`, or None if there is none.
    """
    pairs = list(zip(mask.bands, mask.bands[::-1], strict=True))
    total = mask.bands[0].gain + mask.bands[-1].gain
    if not _is_even(mask) and not all(math.isclose(a.gain + b.gain, total) for a, b in pairs):
        return None
    if not mask.is_flat:
        return None
    bands = tuple(_tighter_of(own, image) for own, image in pairs)
    if len(bands) < 2 or any(lower.high >= upper.low for lower, upper in pairwise(bands)):
        return None
    return Mask(bands, mask.linear_phase)


def _tighter_of(own: Band, image: Band) -> Band:
    """A band that covers both its own frequencies and its mirror image's, within both limits."""
    low, high = min(own.low, NYQUIST - image.high), max(own.high, NYQUIST - image.low)
    deviation = min(own.deviation, image.deviation)
    points = [own.profile.frequencies] if isinstance(own, ShapedBand) else []
    points += [NYQUIST - image.profile.frequencies] if isinstance(image, ShapedBand) else []
    if not points:
        return Band(low, high, own.gain, deviation)
    frequencies = np.unique(np.concatenate(points))
    allowed = np.minimum(own.limits(frequencies)[1], image.limits(NYQUIST - frequencies)[1])
    profile = Profile(frequencies, np.ones(len(frequencies)), allowed / deviation)
    return ShapedBand(low, high, own.gain, deviation, profile)


def with_alternate_zeros(taps: Floats, mirrored: Mask) -> Floats:
    """Average a response with its mirror image, which zeroes every other tap.

    Parameters
    ----------
    taps : ndarray
        A symmetric filter of odd length.
    mirrored : Mask
        From `mirrored_mask`. The average keeps to its bands wherever `taps` do.

    Returns
    -------
    ndarray
        The taps, without any zeros at their ends.
    """
    distances = np.arange(len(taps)) - len(taps) // 2
    kept = np.where(distances % 2 == (0 if _is_even(mirrored) else 1), taps, 0)
    if not _is_even(mirrored):
        kept[len(taps) // 2] = (mirrored.bands[0].gain + mirrored.bands[-1].gain) / 2
    return np.trim_zeros(kept)


def halfband_fir(mask: Mask, usage: float) -> Design:
    """Design the shortest filter with every other tap zero that keeps to a mask.

    Parameters
    ----------
    mask : Mask
        The mask to be met.
    usage : float
        The share of the mask's tolerance that the float design may take.

    Returns
    -------
    Design
        A `fir` structure.

    Raises
    ------
    DesignError
        If the mask allows no such filter.
    """
    if (mirrored := mirrored_mask(mask)) is None:
        raise DesignError("the mask is not symmetric about a quarter of the sample rate")
    taps = with_alternate_zeros(shortest_fir(mirrored, usage, odd=True).filter.taps, mirrored)
    note = f"equiripple filter of {len(taps)} taps, every other one zero"
    return Design("fir", "halfband", Fir(taps), (len(taps) - 1) / 2, note=note)


def _is_even(mask: Mask) -> bool:
    gains = [band.gain for band in mask.bands]
    return gains == gains[::-1]
