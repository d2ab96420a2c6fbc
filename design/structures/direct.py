"""The direct FIR filter for a target: the structure that every other is compared with."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from ..core.arrays import Floats
from ..core.bisection import loosest
from ..core.given_mask import GivenMask
from ..core.mask import Mask
from ..core.network import Fir
from ..core.plan import Design
from ..core.target import Match, Target
from ..methods.equiripple import shortest_fir

AS_GIVEN = "as given"

_CUT_SHARE = 0.6

_ASYMMETRY = 0.1
"""Of what the cut may take, the share that may go to making nearly symmetric taps so."""


def direct_fir(target: Target, *, usage: float = 0.998, keep_start: bool = True) -> Design:
    """Design the shortest symmetric filter for a mask, or cut the ends off a match's taps.

    Parameters
    ----------
    target : Mask or Match
        What the filter must keep to.
    usage : float
        The share of a mask's tolerance that the float design may take. For a match it is the
        share of what may go to the cut, and 0 keeps the taps as they are.
    keep_start : bool
        If false, what is cut from the front of a match shortens its delay.

    Returns
    -------
    Design
        A `fir` structure.

    Raises
    ------
    DesignError
        If a mask needs too many taps, or is too deep for double precision.
    """
    if isinstance(target, Mask):
        fit = shortest_fir(target, usage)
        length = len(fit.filter.taps)
        note = f"equiripple filter of {length} taps"
        if not fit.converged:
            note = f"filter of {length} taps; the exchange broke down, so a shorter one may exist"
        return Design("fir", "symmetric", fit.filter, (length - 1) / 2, note=note)
    taps = _paired(target, usage * _CUT_SHARE * _ASYMMETRY) if usage else target.impulse
    first, last = _significant_span(taps, target, usage * _CUT_SHARE)
    network = Fir(taps[first : last + 1], delay=first if keep_start else 0)
    delay = target.delay - first + network.delay
    return Design("fir", "direct", network, delay, note=f"{len(network.taps)} taps")


def given_fir(mask: GivenMask) -> Design:
    """Take the taps that a mask came from as its direct FIR filter.

    Parameters
    ----------
    mask : GivenMask
        Its given filter must meet it.

    Returns
    -------
    Design
        A `fir` structure of the form `AS_GIVEN`. It has no margin for rounding.
    """
    taps = mask.given.taps
    return Design("fir", AS_GIVEN, Fir(taps), (len(taps) - 1) / 2, note=f"{len(taps)} taps")


def _paired(match: Match, usage: float) -> Floats:
    """The taps made exactly symmetric about their delay, so that pairs can share a product."""
    taps, span = match.impulse, round(2 * match.delay) + 1
    if span < 2:
        return taps
    core = np.pad(taps, (0, max(span - len(taps), 0)))[:span]
    paired = ((core + sign * core[::-1]) / 2 for sign in (1, -1))
    return next((own for own in paired if own.any() and match.holds(own, match.delay, usage)), taps)


def _significant_span(taps: Floats, match: Match, usage: float) -> tuple[int, int]:
    sizes = np.abs(taps)

    def span(log_level: float) -> tuple[int, int]:
        kept = np.flatnonzero(sizes >= sizes.max() * math.exp(log_level))
        return int(kept[0]), int(kept[-1])

    @cache
    def within(first: int, last: int) -> bool:
        return match.holds(taps[first : last + 1], match.delay - first, usage)

    found = loosest(lambda level: within(*span(level)), -60, 0, within=0.05) if usage else None
    return span(-700 if found is None else found)
