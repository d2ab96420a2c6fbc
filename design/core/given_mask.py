r"""The mask that a given filter stands for: as flat a passband, and as deep a stopband.

Following every wiggle of a long filter's response takes nearly all of its taps. Its owner seldom
cares for the wiggles, so this mask keeps only what the filter is for::

    gain  =========------.         passband: within a tolerance of the given gain
                    :    :         transition: anything up to the passband's top
                    :    '--.
                    :    /\  '--.___   stopband: under the highest lobe from here outward
                    :   :  \/\  /\ /\
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import scipy

from .arrays import Floats
from .clear_bands import BandSpan, SampledGain, clear_bands
from .errors import BadInputError
from .mask import NYQUIST, Band, Mask, Profile, ShapedBand
from .spectrum import mean_delay, response_at

DEEPEST_DB = 200.0
"""The most attenuation that double precision can design for."""

_SYMMETRY = 1e-9
"""Taps that differ from their mirror images by less than this share of the largest are equal."""

_ALL_RIPPLE = 1.5
"""Passbands whose whole range is within this many times their ripple have no shape to keep."""

_STEP_LEAD = 1 / 16
"""How far before a lobe's peak, in lobe widths, the ceiling has come down to the next lobe.

Every grid for a verdict has a point in that stretch, so none can miss the step."""


@dataclass(frozen=True, eq=False)
class GivenFilter:
    """The filter that a mask was taken from.

    Parameters
    ----------
    impulse : ndarray
        Its impulse response.
    top : float
        The highest gain in its passbands.
    tolerance : float
        How far a passband may be from its gain.
    floor : float
        The gain below which no stopband was followed; 0 if every lobe lies above it.
    has_plain_phase : bool
        Whether its passbands only delay, as a mask's do: the taps are symmetric, and do not invert.
    meets_mask : bool
        Whether it is a result itself: its phase is plain, and it is nowhere above its passband.
    """

    impulse: Floats
    top: float
    tolerance: float
    floor: float
    has_plain_phase: bool
    meets_mask: bool

    @property
    def delay(self) -> float:
        """Its mean group delay, in samples."""
        return mean_delay(self.impulse)

    @property
    def taps(self) -> Floats:
        """Its impulse response without the zeros at both ends."""
        return np.trim_zeros(self.impulse)


@dataclass(frozen=True)
class GivenMask(Mask):
    """A mask that remembers the filter that it was taken from.

    Parameters
    ----------
    given : GivenFilter
        That filter.
    """

    given: GivenFilter = field(kw_only=True)

    def scaled(self, gain: float) -> GivenMask:
        """The mask of the given filter times `gain`, which must be positive."""
        old = self.given
        new = replace(
            old,
            impulse=old.impulse * gain,
            top=old.top * gain,
            tolerance=old.tolerance * gain,
            floor=old.floor * gain,
        )
        return replace(self, bands=super().scaled(gain).bands, given=new)

    def usage(self, impulse: Floats, delay: float, *, fine: bool = True) -> float:
        """As `Mask.usage`, but the given taps take at most 1: they are no worse than themselves.

        By the bands alone they would miss, on the outer flank of each lobe that is the highest
        from there on.
        """
        usage = super().usage(impulse, delay, fine=fine)
        taps, own = np.trim_zeros(impulse), self.given
        is_given = len(taps) == len(own.taps) and np.allclose(taps, own.taps, rtol=1e-14, atol=0)
        return min(usage, 1.0) if is_given and own.meets_mask else usage


def given_mask(
    impulse: Floats,
    *,
    passband: Sequence[float] | None = None,
    stopband: Sequence[float] | None = None,
    tolerance: float | None = None,
    least_tolerance: float = 1e-9,
    most_attenuation_db: float | None = None,
    unseen_db: float = DEEPEST_DB,
) -> GivenMask:
    """Take a mask of linear phase from a filter's magnitude response.

    Parameters
    ----------
    impulse : ndarray
        The filter's impulse response; an infinite one is given until it has died away.
    passband, stopband : sequence of float, optional
        One edge for each transition, rising, in cycles a sample. By default they are found.
    tolerance : float, optional
        The most that a passband may differ from the filter's gain. By default it is the filter's
        own ripple, peak to peak, which lets any filter pass that is as flat.
    least_tolerance : float
        The default tolerance of a filter with less ripple than this.
    most_attenuation_db : float, optional
        No stopband need lie further than this below the passband's top.
    unseen_db : float
        The default for that, if even the filter's highest lobe is deeper. Else it is `DEEPEST_DB`.

    Returns
    -------
    GivenMask
        A response that meets it is within the tolerance of the filter's gain in each passband,
        under the highest of the filter's lobes from there outward in each stopband, and nowhere
        above the passband. Between two passbands, outward means toward the middle.

    Raises
    ------
    BadInputError
        If the response has no clear bands, or the taps are antisymmetric. The message starts with
        the name of the spec's key that is at fault.

    Examples
    --------
    >>> from scipy import signal
    >>> mask = given_mask(signal.remez(61, [0, 0.1, 0.15, 0.5], [1, 0], grid_density=64))
    >>> [(round(band.low, 3), round(band.high, 3), round(band.gain)) for band in mask.bands]
    [(0, 0.1, 1), (0.15, 0.5, 0)]
    """
    taps = np.trim_zeros(impulse)
    if len(taps) > 1 and _mirrors(taps, -1, 1e-3):
        raise BadInputError(
            "match: the taps are antisymmetric, and a mask would lose their quarter turn of "
            'phase; leave match at "response"'
        )
    gain = SampledGain(impulse)
    spans = clear_bands(impulse, gain, passband, stopband)
    passing = [span for span in spans if span.passes]
    ranges, ripple = _ranges_and_ripple(gain, passing)
    top = max(most for _, most in ranges.values())
    tolerance = tolerance or max(ripple, least_tolerance)
    spare = max(tolerance - ripple, 0)
    if tolerance >= top / 2:
        raise BadInputError(
            f"tolerance: {tolerance:.3g} is too much for a passband whose gain is {top:.3g}; "
            "set a smaller one"
        )
    if most_attenuation_db is None:
        is_unseen = _highest_lobe(gain, spans) < top * 10 ** (-unseen_db / 20)
        most_attenuation_db = min(unseen_db, DEEPEST_DB) if is_unseen else DEEPEST_DB
    floor = top * 10 ** (-most_attenuation_db / 20)
    widths = np.diff([edge for span in spans for edge in (span.low, span.high)])[1::2]
    bands = tuple(
        _passband(gain, span, tolerance, max(ranges[span][0] - spare, 0), ranges[span][1] + spare)
        if span.passes
        else _stopband(gain, span, floor, float(widths.min()))
        for span in spans
    )
    is_floored = any(b.least_deviation <= floor * (1 + 1e-9) for b in bands if not b.gain)
    centres = [(span.low + span.high) / 2 for span in passing]
    is_upright = bool((response_at(taps, centres, (len(taps) - 1) / 2).real > 0).all())
    is_plain = is_upright and _mirrors(taps, 1, _SYMMETRY)
    meets_mask = is_plain and bool(gain.values.max() <= top)
    given = GivenFilter(impulse, top, tolerance, floor * is_floored, is_plain, meets_mask)
    return GivenMask(bands, given=given)


def _mirrors(taps: Floats, sign: int, within: float) -> bool:
    return bool(np.abs(taps - sign * taps[::-1]).max() <= within * np.abs(taps).max())


def _ranges_and_ripple(
    gain: SampledGain, passing: list[BandSpan]
) -> tuple[dict[BandSpan, tuple[float, float]], float]:
    """The least and the most gain of each passband, and the largest ripple, peak to peak."""
    passed = {span: gain.between(span.low, span.high)[1] for span in passing}
    ranges = {span: (float(own.min()), float(own.max())) for span, own in passed.items()}
    ripple = max(map(gain.ripple, passing))
    bottom, top = min(own[0] for own in ranges.values()), max(own[1] for own in ranges.values())
    if top - bottom <= _ALL_RIPPLE * ripple:  # they were all designed for one gain
        return dict.fromkeys(passing, (bottom, top)), top - bottom
    sizes = (most - least for least, most in ranges.values())
    return ranges, max([ripple, *(size for size in sizes if size <= _ALL_RIPPLE * ripple)])


def _highest_lobe(gain: SampledGain, spans: list[BandSpan]) -> float:
    """The gain at the highest peak inside any stopband; 0 if there is none."""
    stopbands = (gain.between(span.low, span.high)[1] for span in spans if not span.passes)
    return max(float(own[scipy.signal.find_peaks(own)[0]].max(initial=0)) for own in stopbands)


def _passband(
    gain: SampledGain, span: BandSpan, tolerance: float, least: float, most: float
) -> Band:
    """Within `tolerance` of the given gain, and between the gains `least` and `most`.

    The second limit keeps a redesign as flat as the original. Without it, their ripples could add.
    """
    frequencies, gains = gain.between(span.low, span.high)
    # Between the grid's points, the straight lines miss the gain by an eighth of its bend.
    near = tolerance - min(np.abs(np.diff(gains[1:-1], 2)).max(initial=0) / 8, tolerance / 2)
    near = tolerance if most - least <= tolerance * (1 + 1e-9) else near
    high, low = np.minimum(gains + near, most), np.maximum(gains - near, least)
    centres, halves = (high + low) / 2, (high - low) / 2
    deviation = float(halves.min())
    band = Band(span.low, span.high, float(high.max()) - deviation, deviation)
    if np.ptp(centres) <= 1e-9 * deviation + 1e-15 * most:
        return band
    profile = Profile(frequencies, centres / band.gain, halves / deviation)
    return ShapedBand(band.low, band.high, band.gain, deviation, profile)


def _stopband(gain: SampledGain, span: BandSpan, floor: float, transition: float) -> Band:
    """Under the given lobes, from each edge that has a passband beside it."""
    frequencies, gains = gain.between(span.low, span.high)
    lead = _STEP_LEAD * gain.ripple_width
    if span.low > 0 and span.high < NYQUIST:
        middle = len(gains) // 2
        ceiling = np.r_[
            _ceiling(frequencies, gains, lead, middle),
            _ceiling(-frequencies[::-1], gains[::-1], lead, len(gains) - middle)[::-1],
        ]
        distances = np.minimum(frequencies - span.low, span.high - frequencies)
    elif span.low > 0:
        ceiling, distances = _ceiling(frequencies, gains, lead, len(gains)), frequencies - span.low
    else:
        ceiling = _ceiling(-frequencies[::-1], gains[::-1], lead, len(gains))[::-1]
        distances = span.high - frequencies
    ceiling = np.maximum(ceiling, floor)
    if np.ptp(ceiling) == 0:
        return Band(span.low, span.high, 0, float(ceiling[0]))
    # A filter's length depends on the mean depth of its stopband in decibels, weighted by the
    # harmonic measure seen from the middle of the transition: mostly on the lobes next to that.
    weights = np.gradient(np.arctan(np.sqrt(2 * distances / transition)))
    typical = float(np.exp(np.average(np.log(ceiling), weights=np.abs(weights))))
    profile = Profile(frequencies, np.ones(len(ceiling)), ceiling / typical)
    return ShapedBand(span.low, span.high, 0, typical, profile)


def _ceiling(frequencies: Floats, gains: Floats, lead: float, count: int) -> Floats:
    """The limit at the first `count` points of a stopband that runs outward from index 0.

    The highest lobe from each point on makes stairs. Designers and grids all stumble on a step, so
    each is replaced by a ramp across the lobe before it, which lies under the stair.
    """
    beside = np.r_[np.inf, gains, gains[-2] if count == len(gains) > 2 else np.inf]
    peaks = np.flatnonzero((gains > beside[:-2]) & (gains >= beside[2:]))
    peaks = peaks[peaks < count] if (peaks < count).any() else peaks[:1]
    if not len(peaks):
        return np.asarray(np.maximum.accumulate(gains[::-1])[::-1][:count])
    highest = np.maximum.accumulate(gains[peaks][::-1])[::-1]
    # An edge that is set into the transition has the given skirt as its limit, down to the lobes.
    under = int(np.argmax(gains <= highest[0]))
    knots = np.maximum.accumulate(np.r_[frequencies[under], frequencies[peaks] - lead])
    ceiling = np.exp(np.interp(frequencies[:count], knots, np.log(np.r_[highest, highest[-1]])))
    return np.where(np.arange(count) < under, gains[:count], ceiling)
