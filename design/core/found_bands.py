r"""Find a filter's passbands and stopbands from its response alone.

A file of coefficients does not say what it was designed for, but its ripples do. A passband ends
where the gain leaves the range of its own ripple, and a stopband begins where the gain has fallen
to its highest sidelobe. For an equiripple or an elliptic design these are the designer's edges::

    gain  /\/\/\/\                 passband: between its lowest dip and its highest peak
                 :\
                 : \
                 :  \ /\  /\  /\   stopband: under its highest sidelobe
                 :  :V  \/  \/  \
              edge  edge

A band without ripples, such as a Butterworth filter's, has no edge of its own. It gets one by
convention, and is marked so.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats
from .spectrum import grid_size, response_at, response_grid

SMOOTH_PASSBAND_DB = 0.1
"""A passband without ripples ends this far below its peak."""

SMOOTH_STOPBAND_DB = 60.0
"""A stopband without sidelobes begins this far below the response's peak."""

# One passband's ripples stay above this share of its peak: 6 dB, the usual cutoff.
_PASSBAND_SPAN = 0.5
# A lobe far below the response's peak passes too if it is a plateau, which a sidelobe never is:
# a dip beside it keeps this share of its height, and it is above this share of the peak.
_PLATEAU_FLATNESS, _LOWEST_PLATEAU = 0.8, 0.03
# Wiggles under this share of the peak come from floats and from cutting an infinite response.
_NOISE = 1e-11


@dataclass(frozen=True)
class FoundBand:
    """A range of frequencies, and the gains that a response takes in it.

    Attributes
    ----------
    low, high : float
        The edges, in cycles a sample.
    passes : bool
        Whether it is a passband.
    has_ripples : bool
        Whether ripples set its edges. If not, `SMOOTH_PASSBAND_DB` or `SMOOTH_STOPBAND_DB` did.
    least_gain, most_gain : float
        The extremes of the magnitude response, as plain factors.
    """

    low: float
    high: float
    passes: bool
    has_ripples: bool
    least_gain: float
    most_gain: float

    @property
    def gain(self) -> float:
        """The middle of the range of gains."""
        return (self.least_gain + self.most_gain) / 2

    @property
    def ripple_db(self) -> float:
        """A passband's ripple, peak to peak."""
        return _decibels(self.most_gain) - _decibels(self.least_gain)

    def attenuation_db(self, passband_gain: float) -> float:
        """How far a stopband stays below a gain, which is given as a plain factor."""
        return _decibels(passband_gain) - _decibels(self.most_gain)


def find_bands(impulse: Floats) -> list[FoundBand]:
    """The passbands and stopbands of a filter.

    Parameters
    ----------
    impulse : ndarray
        The impulse response; an infinite one is given until it has died away.

    Returns
    -------
    list of FoundBand
        In rising order; what lies between them is transition. There is a passband unless the
        response is zero, but there may be no stopband.

    Examples
    --------
    >>> from scipy import signal
    >>> taps = signal.remez(61, [0, 0.1, 0.15, 0.5], [1, 0])
    >>> [(round(band.low, 3), round(band.high, 3), band.passes) for band in find_bands(taps)]
    [(0.0, 0.1, True), (0.15, 0.5, False)]
    """
    gain = _gain(impulse)
    if not gain.any():
        return []
    turns = turning_points(gain)
    passbands = sorted(_passbands(gain, turns))
    # The gaps before, between and after the passbands.
    starts = [0, *(last + 1 for _, last, _ in passbands)]
    stops = [*(first for first, _, _ in passbands), len(gain)]
    top = float(gain.max())
    stopbands = [_stopband(gain, *gap, top) for gap in zip(starts, stops, strict=True)]

    def band(first: int, last: int, has_ripples: bool, *, passes: bool) -> FoundBand:
        inside, size = gain[first : last + 1], 2 * (len(gain) - 1)
        extremes = float(inside.min()), float(inside.max())
        return FoundBand(first / size, last / size, passes, has_ripples, *extremes)

    bands = [band(*span, passes=True) for span in passbands]
    bands += [band(*span, passes=False) for span in stopbands if span]
    return sorted(bands, key=lambda band: band.low)


def measure_bands(bands: Sequence[FoundBand], impulse: Floats) -> list[FoundBand]:
    """What another filter does in the same bands.

    Parameters
    ----------
    bands : sequence of FoundBand
        Only their edges are used.
    impulse : ndarray
        The other filter's impulse response.

    Returns
    -------
    list of FoundBand
        Each band, with the other filter's least and most gain.
    """
    gain = _gain(impulse)
    size = 2 * (len(gain) - 1)
    # The edges need not lie on this response's grid.
    at_edges = np.abs(response_at(impulse, [edge for b in bands for edge in (b.low, b.high)]))
    measured = []
    for band, ends in zip(bands, at_edges.reshape(-1, 2), strict=True):
        inside = np.r_[ends, gain[math.ceil(band.low * size) : math.floor(band.high * size) + 1]]
        measured.append(
            replace(band, least_gain=float(inside.min()), most_gain=float(inside.max()))
        )
    return measured


_Span = tuple[int, int, bool]
"""A band's first and last point on the grid, and whether it has ripples."""


def _gain(impulse: Floats) -> Floats:
    return np.abs(response_grid(impulse, grid_size(len(impulse), fine=True)))


def _decibels(gain: float) -> float:
    return 20 * math.log10(max(gain, 1e-300))


def turning_points(gain: Floats) -> list[int]:
    """The indices of a sampled gain's peaks and dips, which alternate, and of both its ends."""
    slope = np.sign(np.diff(gain))
    moving = np.flatnonzero(slope)
    inner = moving[1:][np.diff(slope[moving]) != 0]
    return [0, *inner.tolist(), len(gain) - 1]


def _passbands(gain: Floats, turns: list[int]) -> Iterator[_Span]:
    """Start from the highest peak that no band has yet, and take in the ripples on both sides."""
    heights = gain[turns]
    top, is_taken = heights.max(), np.zeros(len(turns), bool)
    beside = np.pad(heights, 1, mode="reflect")
    higher_neighbour = np.maximum(beside[:-2], beside[2:])
    is_plateau = (higher_neighbour >= _PLATEAU_FLATNESS * heights) & (
        heights >= _LOWEST_PLATEAU * top
    )
    passes = (heights >= higher_neighbour) & (is_plateau | (heights >= _PASSBAND_SPAN * top))

    def joins(turn: int, most: float) -> bool:
        is_free = 0 <= turn < len(turns) and not is_taken[turn]
        return bool(is_free and _PASSBAND_SPAN * most <= heights[turn] <= most)

    for peak in sorted(np.flatnonzero(passes).tolist(), key=lambda turn: -heights[turn]):
        if is_taken[peak]:
            continue
        most, first, last = heights[peak], peak, peak
        while joins(first - 1, most):
            first -= 1
        while joins(last + 1, most):
            last += 1
        is_taken[first : last + 1] = True
        least = heights[first : last + 1].min()
        if not (has_ripples := bool(most - least > _NOISE * top)):
            least = most * 10 ** (-SMOOTH_PASSBAND_DB / 20)
        # From its outermost ripples, the band goes on for as long as the gain stays in their range.
        low, high = turns[first], turns[last]
        before = gain[turns[max(first - 1, 0)] : low][::-1]
        after = gain[high + 1 : turns[min(last + 1, len(turns) - 1)] + 1]
        yield low - _within(before, least, most), high + _within(after, least, most), has_ripples


def _within(slope: Floats, least: float, most: float) -> int:
    """How many points at the start of `slope` lie in a range."""
    outside = np.flatnonzero((slope < least) | (slope > most))
    return int(outside[0]) if len(outside) else len(slope)


def _stopband(gain: Floats, start: int, stop: int, top: float) -> _Span | None:
    """The part of the gap `gain[start:stop]` that lies under its highest sidelobe."""
    gap = gain[start:stop]
    if len(gap) < 2:
        return None
    # An end of the axis can be a sidelobe's peak. An end next to a passband cannot.
    left = gap[1] if start == 0 else np.inf
    right = gap[-2] if stop == len(gain) else np.inf
    beside = np.r_[left, gap, right]
    level = gap[(gap > beside[:-2]) & (gap >= beside[2:])].max(initial=0)
    if not (has_ripples := bool(level > _NOISE * top)):
        level = top * 10 ** (-SMOOTH_STOPBAND_DB / 20)
    under = np.flatnonzero(gap <= level)
    return (start + int(under[0]), start + int(under[-1]), has_ripples) if len(under) else None
