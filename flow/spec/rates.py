"""What a user should know about a filter and its change of rate together."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations

from ...design.core.arrays import Floats
from ...design.core.mask import NYQUIST, Band, Mask
from ..files.coefficients.properties import peak_gain

_ROUNDING = 1e-9
"""An edge may lie this share of a Nyquist zone beyond its limit, for its decimal digits' sake."""

_SKIRT = 0.02
"""The share of a transition, next to the stopband, where the gain is as good as down. Data sheets
round their edges by about this much."""


def folding_warnings(mask: Mask, ratio: tuple[int, int], filter_rate: float | None) -> list[str]:
    """Find where a mask lets aliases into its passband, or lets the passband's images out.

    What folds only into a transition band is a common choice, and gets no warning.

    Parameters
    ----------
    mask : Mask
        In cycles a sample at `filter_rate`.
    ratio : tuple of int
        L and M, in lowest terms.
    filter_rate : float or None
        L times the input rate, in hertz. Without it, frequencies are given in cycles a sample.

    Returns
    -------
    list of str
        Each names the edge that would mend it.
    """
    if max(ratio) == 1:
        return []
    return [f"warning: {text}" for text in _foldings(mask, ratio, filter_rate)]


def _foldings(mask: Mask, ratio: tuple[int, int], filter_rate: float | None) -> Iterator[str]:
    zones = 2 * max(ratio)  # Nyquist zones of the lower rate, to one turn of the filter's
    is_falling = ratio[1] > ratio[0]

    def hertz(zone_widths: float) -> str:
        unit = "Hz" if filter_rate else "cycles a sample"
        return f"{zone_widths / zones * (filter_rate or 1):.10g} {unit}"

    side = f"the {'output' if is_falling else 'input'} rate, {hertz(2)}"
    passing = [band for band in mask.bands if band.gain]
    for band in passing:
        low, high = band.low * zones, band.high * zones
        zone = math.floor(low + _ROUNDING)
        if high > zone + 1 + _ROUNDING:
            harm = "it aliases onto itself" if is_falling else "it holds images of itself"
            if band.high == NYQUIST and band.low:
                mend = f"start it above {hertz(zones / 2 - 1)}"
            else:
                mend = f"end it below {hertz(zone + 1)}"
            yield f"at {side}, the passband is too wide, so {harm}; {mend}, or change the ratio"
            return
    if any(_overlap(first, second, zones) for first, second in combinations(passing, 2)):
        yield f"at {side}, two passbands fall on the same frequencies; stop one, or move it"
        return
    stops = [band for band in mask.bands if not band.gain]
    harm = "aliases reach the passband" if is_falling else "the passband's images get through"
    for band in passing:
        low, high = band.low * zones, band.high * zones
        zone = math.floor(low + _ROUNDING)
        above = min((stop.low for stop in stops if stop.low > band.high), default=NYQUIST)
        below = max((stop.high for stop in stops if stop.high < band.low), default=0)
        if (image := 2 * zone + 2 - high) < above * zones - _SKIRT * (above * zones - high):
            yield f"at {side}, {harm}; start the stopband at {hertz(image)} or below"
        if (image := 2 * zone - low) > below * zones + _SKIRT * (low - below * zones):
            yield f"at {side}, {harm}; end the lower stopband at {hertz(image)} or above"


def _overlap(first: Band, second: Band, zones: int) -> bool:
    """Whether two bands, each within a Nyquist zone, share a frequency at the lower rate."""
    (a, b), (c, d) = (
        sorted(abs(math.remainder(edge * zones, 2)) for edge in (band.low, band.high))
        for band in (first, second)
    )
    return max(a, c) + _ROUNDING < min(b, d)


def gain_warnings(impulse: Floats, gain: float, interpolation: int) -> list[str]:
    """Warn of given taps that would leave an interpolator's output too quiet.

    Parameters
    ----------
    impulse : ndarray
        The given response, at L times the input rate.
    gain : float
        The spec's `gain`, by which it is multiplied.
    interpolation : int
        L.

    Returns
    -------
    list of str
        One warning if the peak gain is nearer to 1 than to L, and the spec sets no gain.
    """
    if interpolation == 1 or gain != 1 or (peak := peak_gain(impulse)) > math.sqrt(interpolation):
        return []
    # The peak of unit-gain taps is 1 and their ripple.
    wanted = interpolation if 0.9 < peak < 1.1 else float(f"{interpolation / peak:.4g}")
    return [
        f"warning: the taps are used as they are, and with their gain of {peak:.4g} the output has "
        f"{peak / interpolation:.3g} of the input's level; to keep the level, set gain = {wanted:g}"
    ]
