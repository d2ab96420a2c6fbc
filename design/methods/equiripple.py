"""The direct FIR filter for a mask: the best of a given length, and the shortest that meets it."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import scipy

from ..core.arrays import Floats
from ..core.checks import check_count, check_tolerance
from ..core.errors import BadInputError, DesignError
from ..core.fit import Fit
from ..core.mask import NYQUIST, Band, Mask
from ..core.network import Fir
from .remez import exchange

MAX_TAPS = 32_767
"""The longest filter designed. The work grows with the square of the length."""

_DECAY = 1.68
"""Ripples fall by this many nepers for each unit of length times transition width."""

_SPARE_WIDTH = 4
"""In cycles over the filter's length: how much wider than it needs a transition is left."""

_MOST_WIDTH = 12
"""In the same unit: the widest transition that double precision can see across."""

_RETRY_SHARES = (0.7, 0.5, 0.35, 0.25)
"""Where the exchange breaks down, it is run again with these shares of the widest transition."""

_NARROW_BAND, _MODEL_STRETCH = 2, 8
"""In transition widths: a band too narrow for the length formula, and one as good as endless."""

_LARGEST_BETA = 40
"""A Kaiser window with more than this falls below double precision."""


def estimate_length(mask: Mask) -> int:
    """Estimate a direct FIR filter's length, from the mask's hardest transition.

    Parameters
    ----------
    mask : Mask
        The bands to be met.

    Returns
    -------
    int
        The number of taps, by Herrmann, Rabiner and Chan's formula.
    """
    return math.ceil(_hardest(mask, 1.0)[0])


def evened_mask(mask: Mask) -> Mask:
    """Narrow each transition of a mask until it needs as many taps as the hardest.

    This costs next to no taps. Left wide, a transition gets ripples that the exchange has no reason
    to keep small, and they make the outer taps too large to round cheaply.

    Parameters
    ----------
    mask : Mask
        The mask to be met.

    Returns
    -------
    Mask
        A mask that implies it.
    """
    length, edges = _hardest(mask, 1.0)[0], mask.edges
    for index, (lower, upper) in enumerate(pairwise(mask.bands)):
        if needed := _needed_width(lower, upper, 1.0):
            spare = upper.low - lower.high - needed / (length - 1)
            if spare > 1e-9:
                edges[2 * index + 1 : 2 * index + 3] += spare / 2, -spare / 2
    return _with_edges(mask, edges)


def sketched_taps(mask: Mask, usage: float) -> Floats:
    """Make taps that resemble those of `shortest_fir` in number and in size, in no time.

    Parameters
    ----------
    mask : Mask
        The mask, which these taps do not quite meet.
    usage : float
        The share of the mask's tolerance that the real filter would take.

    Returns
    -------
    ndarray
        A window design of odd length.
    """
    length = _sketched_length(mask, usage) | 1
    gaps = [upper.low - lower.high for lower, upper in pairwise(_narrowed(mask, length).bands)]
    betas = (scipy.signal.kaiser_beta(scipy.signal.kaiser_atten(length, 2 * gap)) for gap in gaps)
    return _windowed(mask, length, [min(beta, _LARGEST_BETA) for beta in betas])


def _sketched_length(mask: Mask, usage: float) -> int:
    """The length by formula, corrected where a band is too narrow for the formula to hold.

    The correction comes from a small model of the mask: the same transitions and narrow bands in
    proportion, with every wide stretch cut short.
    """
    estimate, width = _hardest(mask, usage)
    stretches = np.diff(np.r_[0, mask.edges, NYQUIST])
    kept = np.minimum(stretches, _MODEL_STRETCH * width)
    scale = NYQUIST / kept.sum()
    if stretches[1::2].min() < _NARROW_BAND * width and scale > 2:
        with suppress(DesignError, BadInputError):
            plain = Mask(tuple(Band(b.low, b.high, b.gain, b.deviation) for b in mask.bands))
            model = _with_edges(plain, np.minimum(np.cumsum(kept[:-1]) * scale, NYQUIST))
            estimate = 1 + (len(shortest_fir(model, usage).filter.taps) - 1.5) * scale
    return max(math.ceil(estimate), 1)


def equiripple(mask: Mask, length: int) -> Fit[Fir]:
    """Design the symmetric FIR filter of a given length that uses least of a mask.

    Parameters
    ----------
    mask : Mask
        The bands to be met.
    length : int
        The number of taps, up to `MAX_TAPS`.

    Returns
    -------
    Fit of Fir
        The filter. `error` is its `Mask.usage`, which is above 1 if the length is too short.

    Raises
    ------
    BadInputError
        If the length is out of range, or is even though the mask passes the Nyquist frequency.

    Examples
    --------
    >>> mask = Mask.standard("lowpass", 0.1, 0.2, deviation=0.01, attenuation_db=40)
    >>> equiripple(mask, 15).error > 1 > equiripple(mask, 25).error
    True
    """
    check_count(length, "length", 1, MAX_TAPS)
    if length % 2 == 0 and not _allows_even(mask):
        raise BadInputError(
            f"a mask that passes the Nyquist frequency needs an odd length, not {length}"
        )
    return _best_of_length(mask, length, None)


def shortest_fir(mask: Mask, usage: float = 1.0, *, odd: bool = False) -> Fit[Fir]:
    """Design the shortest symmetric filter that keeps to a mask.

    Parameters
    ----------
    mask : Mask
        The mask to be met.
    usage : float
        The share of the mask's tolerance that the filter may take.
    odd : bool
        Whether the length must be odd.

    Returns
    -------
    Fit
        The filter, with its `Mask.usage` as `error`. If `converged` is false, a shorter one may
        exist: the exchange broke down just below this length, or at every length, which leaves a
        Kaiser window design.

    Raises
    ------
    DesignError
        If the filter would be too long, or the mask is too deep for double precision.
    """
    check_tolerance(usage, "usage")
    estimate, width = _hardest(mask, usage)
    if estimate > MAX_TAPS:
        raise _too_long(estimate)
    search = _LengthSearch(mask, usage, _DECAY * width)
    best = search.shortest(math.ceil(estimate) | 1, min(2 * math.ceil(estimate) + 99, MAX_TAPS) | 1)
    if best is None:
        return _kaiser(mask, usage)
    length = len(best.filter.taps)
    if _allows_even(mask) and length > 1 and not odd:
        best = search.shortest(length - 1, length - 1) or best
    return replace(best, converged=search.sound)


class _LengthSearch:
    """Lengths of one parity, over which the least usage can only fall."""

    def __init__(self, mask: Mask, usage: float, slope: float) -> None:
        self.mask, self.usage, self.slope = mask, usage, slope
        self.sound = True  # Whether each search ended on a length proven to be too short.

    def shortest(self, length: int, longest: int) -> Fit[Fir] | None:
        """The shortest fit with the parity of `length`, which is the first one tried."""
        best, fails, holds = None, -(length % 2), longest + 2
        excess: dict[int, float] = {}
        stride, held, proven = 1, None, True
        while holds - fails > 2:
            fit = _best_of_length(self.mask, length, self.usage)
            excess[length] = math.log(max(fit.error / self.usage, 1e-9))
            met = fit.error <= self.usage
            if met:
                best, holds = fit, length
            else:
                fails, proven = length, fit.converged
            # The usage falls in stairs, so a run of guesses on one side takes longer steps.
            stride, held = 2 * stride if met == held else 1, met
            if fails in excess and holds in excess and math.isfinite(excess[fails]):
                slope = (excess[fails] - excess[holds]) / (holds - fails)
            else:
                slope = self.slope
            step = max(min(abs(excess[length]) / slope, length / 2), stride)
            length += 2 * math.ceil(step / 2) * (-1 if met else 1)
            length = min(max(length, fails + 2), holds - 2)
        self.sound &= proven
        return best


def _best_of_length(mask: Mask, length: int, goal: float | None) -> Fit[Fir]:
    """Run the exchange; if rounding defeats it, pose a harder problem that is better conditioned.

    That happens when very narrow bands lie between wide transitions.
    """
    posed = _narrowed(mask, length)
    best = _judged(mask, exchange(posed, length, goal=goal))
    widest = max((b.low - a.high for a, b in pairwise(posed.bands)), default=0)
    for share in _RETRY_SHARES:
        if best.converged or best.error <= (goal or 0):
            break
        retry = exchange(_narrowed(mask, length, widest=share * widest), length, goal=None)
        best = min(best, replace(_judged(mask, retry), converged=False), key=lambda fit: fit.error)
        if retry.converged:
            break
    return best


def _judged(mask: Mask, fit: Fit[Fir]) -> Fit[Fir]:
    taps = fit.filter.taps
    return replace(fit, error=mask.usage(taps, (len(taps) - 1) / 2))


def _allows_even(mask: Mask) -> bool:
    last = mask.bands[-1]
    return last.high < NYQUIST or last.gain == 0


def _too_long(taps: float) -> DesignError:
    return DesignError(
        f"a direct FIR filter would need about {taps:,.0f} taps, and the limit is {MAX_TAPS:,}; "
        "widen the transition band, lower the sample rate or choose another structure"
    )


def _needed_width(lower: Band, upper: Band, usage: float) -> float:
    """Length times transition width, for the step between two bands.

    The fit is from Herrmann, Rabiner and Chan, "Practical design rules for optimum finite impulse
    response low-pass digital filters".
    """
    step = abs(upper.gain - lower.gain)
    if step <= usage * (lower.deviation + upper.deviation):
        return 0.0
    tight, loose = sorted(math.log10(usage * band.deviation / step) for band in (lower, upper))
    slope = 0.005309 * loose**2 + 0.07114 * loose - 0.4761
    return max(slope * tight - 0.00266 * loose**2 - 0.5941 * loose - 0.4278, 0.1)


def _hardest(mask: Mask, usage: float) -> tuple[float, float]:
    """The length that the hardest transition takes, and the width of that transition."""
    gaps = [(_needed_width(a, b, usage), b.low - a.high) for a, b in pairwise(mask.bands)]
    return max(((1 + needed / width, width) for needed, width in gaps), default=(1.0, NYQUIST))


def _narrowed(mask: Mask, length: int, *, widest: float = NYQUIST) -> Mask:
    """The mask with its bands grown into transitions that are far wider than `length` needs.

    Such room saves next to no taps, and the exchange's first steps would overflow into it.
    """
    hardest, width = _hardest(mask, 1.0)
    surplus = max(length - hardest, 0) * width
    edges = mask.edges
    for index, (lower, upper) in enumerate(pairwise(mask.bands)):
        room = min(_needed_width(lower, upper, 1.0) + surplus + _SPARE_WIDTH, _MOST_WIDTH) / length
        gap, room = upper.low - lower.high, min(room, widest)
        # A band that is a single frequency gets a little width.
        grown = max(gap - room, 1e-5 * gap * (lower.low == lower.high or upper.low == upper.high))
        edges[2 * index + 1 : 2 * index + 3] += grown / 2, -grown / 2
    edges[0] = min(edges[0], _SPARE_WIDTH / 2 / length)
    edges[-1] = max(edges[-1], NYQUIST - _SPARE_WIDTH / 2 / length)
    return _with_edges(mask, edges)


def _with_edges(mask: Mask, edges: Floats) -> Mask:
    spans = zip(mask.bands, edges.reshape(-1, 2).tolist(), strict=True)
    return Mask(tuple(replace(band, low=low, high=high) for band, (low, high) in spans))


def _kaiser(mask: Mask, usage: float) -> Fit[Fir]:
    """A window design, made longer until it keeps to the mask."""
    gaps = list(pairwise(mask.bands))
    steps = sum(abs(upper.gain - lower.gain) for lower, upper in gaps)
    ripple = usage * min(band.deviation for band in mask.bands) / max(steps, 1)
    width = min((upper.low - lower.high for lower, upper in gaps), default=NYQUIST)
    errors = []
    for margin_db in (0, 1, 2, 4, 8, 16):
        length, beta = scipy.signal.kaiserord(
            max(-20 * math.log10(ripple), 21) + margin_db, 2 * width
        )
        length |= 1
        if length > MAX_TAPS:
            raise _too_long(length)
        taps = _windowed(mask, length, [beta] * len(gaps))
        errors.append(mask.usage(taps, length // 2))
        if errors[-1] <= usage:
            return Fit(Fir(taps), False, errors[-1], tuple(errors))
    raise DesignError(
        f"no FIR filter keeps to {usage:g} of the mask in double precision; the best uses "
        f"{min(errors):.3g}. Ask for less attenuation or more ripple"
    )


def _windowed(mask: Mask, length: int, betas: list[float]) -> Floats:
    """A step in the middle of each transition, under a Kaiser window with that one's beta."""
    times = np.abs(np.arange(length) - length // 2)
    taps = mask.bands[-1].gain * (times == 0)
    for (lower, upper), beta in zip(pairwise(mask.bands), betas, strict=True):
        cutoff = lower.high + upper.low
        step = (lower.gain - upper.gain) * cutoff * np.sinc(cutoff * times)
        taps = taps + step * np.kaiser(length, beta)
    return np.asarray(taps, dtype=np.float64)
