"""Decide where a given filter passes and where it stops, or say why that is not clear.

`found_bands` reports whatever the ripples show. A mask needs more: passbands and stopbands that
take turns from 0 to the Nyquist frequency, with one transition between each two. Whatever is left
out of the bands is lost in a redesign, so every doubt is settled toward more passband.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from .arrays import Floats
from .errors import BadInputError
from .found_bands import FoundBand, find_bands, turning_points
from .mask import NYQUIST

LEAST_ATTENUATION_DB = 15.0
"""A dip of less than this is part of a passband's shape."""

MOST_TRANSITIONS = 16

_LIKE_ITS_NEIGHBOUR = 4.0
"""A swing of the gain is ripple if it is at most this many times one near it, and else shape."""

_ROLL_OFF = 1e-3
"""A shaped passband without ripple ends where it has fallen by this share from its crest."""

_MOST_RIPPLE = 0.4
"""A gain that swings by more than this share of the peak is no passband."""


@dataclass(frozen=True)
class BandSpan:
    """A passband or a stopband from `low` to `high`, in cycles a sample."""

    low: float
    high: float
    passes: bool


class SampledGain:
    """A filter's magnitude response on a grid that is fine enough for straight lines between.

    Parameters
    ----------
    impulse : ndarray
        The impulse response.

    Attributes
    ----------
    frequencies, values : ndarray
        The grid from 0 to 0.5 cycles a sample, and |H| on it.
    ripple_width : float
        About the least distance from a ripple's crest to its trough, in cycles a sample.
    """

    def __init__(self, impulse: Floats) -> None:
        length = len(np.trim_zeros(impulse))
        points = max(min(1000 * length, 1 << 21), 32 * length, 2 * len(impulse), 1 << 15)
        size = 1 << points.bit_length()
        self.frequencies = np.arange(size // 2 + 1) / size
        self.values = np.abs(np.fft.rfft(impulse, size))
        self.ripple_width = 1 / length

    def between(self, low: float, high: float) -> tuple[Floats, Floats]:
        """The frequencies and gains from `low` to `high`, in cycles a sample, with both ends."""
        inside = self.frequencies[(low < self.frequencies) & (self.frequencies < high)]
        frequencies = np.r_[low, inside, high]
        return frequencies, np.asarray(np.interp(frequencies, self.frequencies, self.values))

    def ripple(self, span: BandSpan) -> float:
        """A passband's ripple, peak to peak and as a plain gain, without its slope or its bow."""
        gains = self.between(span.low, span.high)[1]
        # Ripple goes to and fro. A lone swing, such as a compensator's rise, does not count.
        swings = np.abs(np.diff(gains[turning_points(gains)][_are_true_turns(gains, span)]))
        padded = np.pad(swings, 2)
        beside = np.max([padded[k : k + len(swings)] for k in (0, 1, 3, 4)], axis=0)
        ripple = float(swings[swings <= _LIKE_ITS_NEIGHBOUR * beside].max(initial=0))
        width = max(round(self.ripple_width / self.frequencies[1]), 1)
        return max(ripple, _ripple_on_a_slope(gains[1:-1], width))


def _are_true_turns(gains: Floats, span: BandSpan) -> slice:
    """Of `turning_points`, those but the band's edges. An end of the axis is a true turn."""
    return slice(int(span.low > 0), -1 if span.high < NYQUIST else None)


def _ripple_on_a_slope(gains: Floats, width: int) -> float:
    """The ripple on a slope too steep for the gain to turn; a crest is `width` from a trough.

    The fourth difference at that spacing removes a smooth curve, and multiplies the ripple by 16.
    """
    if len(gains) <= 4 * width:
        return 0.0
    for _ in range(4):
        gains = gains[width:] - gains[:-width]
    crossings = np.flatnonzero(np.diff(gains > 0)) + 1
    heights = np.maximum.reduceat(np.abs(gains), np.r_[0, crossings])[1:-1] / 16
    return 2 * float(np.minimum(heights[1:], heights[:-1]).max(initial=0))


def clear_bands(
    impulse: Floats,
    gain: SampledGain,
    passband: Sequence[float] | None = None,
    stopband: Sequence[float] | None = None,
) -> list[BandSpan]:
    """Divide the frequency axis into what a filter passes, what it stops, and transitions.

    Parameters
    ----------
    impulse : ndarray
        The impulse response.
    gain : SampledGain
        Its magnitude response.
    passband, stopband : sequence of float, optional
        One edge for each transition, rising, in cycles a sample. Those left out are found.

    Returns
    -------
    list of BandSpan
        Passbands and stopbands by turns, from 0 to the Nyquist frequency.

    Raises
    ------
    BadInputError
        If the response has no clear bands, or the given edges do not suit it. The message starts
        with the name of the spec's key that is at fault.
    """
    if passband is None or stopband is None:
        found = _found(impulse, gain, needs_passband=passband is None)
        edges = [(a.high, b.low)[:: 1 if a.passes else -1] for a, b in pairwise(found)]
        passband = [edge for edge, _ in edges] if passband is None else passband
        stopband = [edge for _, edge in edges] if stopband is None else stopband
    spans = _from_edges(passband, stopband)
    highest = [float(gain.between(span.low, span.high)[1].max()) for span in spans]
    top = max(most for most, span in zip(highest, spans, strict=True) if span.passes)
    loudest = max(most for most, span in zip(highest, spans, strict=True) if not span.passes)
    if loudest >= top:
        raise BadInputError(
            "stopband: the coefficients pass more there than in the passband; check both keys' "
            "edges against the response"
        )
    return spans


def _from_edges(passband: Sequence[float], stopband: Sequence[float]) -> list[BandSpan]:
    if len(passband) != len(stopband) or not passband:
        raise BadInputError(
            f"passband: it has {len(passband)} edge(s) and the stopband {len(stopband)}, but each "
            "needs one for each transition; give both keys in full"
        )
    transitions = list(zip(passband, stopband, strict=True))
    edges = [0, *(edge for pair in transitions for edge in sorted(pair)), NYQUIST]
    falls = [passes < stops for passes, stops in transitions]
    if (np.diff(edges) <= 0).any() or any(a == b for a, b in pairwise(falls)):
        raise BadInputError(
            "passband: passbands and stopbands must take turns between 0 and the Nyquist "
            "frequency, with a gap between each two; move the edges, or give both keys"
        )
    passes = [*falls, not falls[-1]]
    return [BandSpan(*span) for span in zip(edges[::2], edges[1::2], passes, strict=True)]


def _found(impulse: Floats, gain: SampledGain, *, needs_passband: bool) -> list[BandSpan]:
    top = float(gain.values.max())
    every = find_bands(impulse)
    kept = [b for b in every if b.passes or b.attenuation_db(top) >= LEAST_ATTENUATION_DB]
    groups = [list(group) for _, group in groupby(kept, key=lambda band: band.passes)]
    if len(groups) < 2:
        raise _unclear(f"it has no stopband that lies {LEAST_ATTENUATION_DB:g} dB below its peak")
    if len(groups) > MOST_TRANSITIONS + 1:
        raise _unclear(f"it changes between passing and stopping {len(groups) - 1} times")
    # Passbands with no stopband between them are one, and it reaches an end that nothing stops.
    spans = [BandSpan(group[0].low, group[-1].high, group[0].passes) for group in groups]
    spans[0], spans[-1] = replace(spans[0], low=0), replace(spans[-1], high=NYQUIST)
    for index, (span, group) in enumerate(zip(spans, groups, strict=True)):
        if span.passes and needs_passband:
            _check_edges(span, group, spans[max(index - 1, 0) : index + 2])
            if gain.ripple(span) > _MOST_RIPPLE * top:
                raise _unclear("where it passes, its gain swings by more than 4 dB")
            spans[index] = _without_roll_off(span, gain)
    return spans


def _check_edges(span: BandSpan, parts: list[FoundBand], around: list[BandSpan]) -> None:
    """A window, a Gaussian or a CIC is all transition: to free that would leave nothing of it."""
    transition = max(upper.low - lower.high for lower, upper in pairwise(around))
    if not any(part.has_ripples for part in parts) and span.high - span.low < transition:
        raise _unclear("its gain falls smoothly from the peak, so no passband edge stands out")


def _without_roll_off(span: BandSpan, gain: SampledGain) -> BandSpan:
    """End a passband soon after its outermost crests.

    One that rises, as a compensator's does, stays within its range far down the transition.
    """
    frequencies, gains = gain.between(span.low, span.high)
    crests = [k for k in turning_points(gains)[1:-1] if gains[k] >= gains[k + 1]]
    ripple = gain.ripple(span)

    def edge(crest: int, outward: int) -> float:
        least = gains[crest] - max(ripple, gains[crest] * _ROLL_OFF)
        return float(frequencies[crest::outward][gains[crest::outward] >= least][-1])

    if not crests or np.ptp(gains) <= _LIKE_ITS_NEIGHBOUR * ripple:
        return span
    low = edge(crests[0], -1) if span.low > 0 else span.low
    high = edge(crests[-1], 1) if span.high < NYQUIST else span.high
    return BandSpan(low, high, passes=True)


def _unclear(reason: str) -> BadInputError:
    return BadInputError(
        f"match: the response has no clear bands: {reason}; give the edges as passband and "
        'stopband, or leave match at "response"'
    )
