"""The direct FIR filter for a target: the structure that every other is compared with."""

from __future__ import annotations

import math

import numpy as np

from .bisection import loosest
from .equiripple import estimate_length, shortest_fir
from .mask import Mask
from .network import Fir
from .plan import Design
from .target import Match, Target

_CUT_SHARE = 0.6


def direct_fir(target: Target, *, usage: float = 0.998, keep_start: bool = True) -> Design:
    """The shortest symmetric filter within `usage` of a mask, or a match's taps without their ends.

    Without `keep_start`, what is cut from the front of a match shortens its delay.
    """
    if isinstance(target, Mask):
        fit = shortest_fir(target, usage)
        length = len(fit.filter.taps)
        note = f"equiripple filter of {length} taps"
        if not fit.converged:
            note = f"filter of {length} taps; the exchange broke down, so a shorter one may exist"
        return Design("fir", "symmetric", fit.filter, (length - 1) / 2, note=note)
    first, last = _significant_span(target, usage * _CUT_SHARE)
    network = Fir(target.impulse[first : last + 1], delay=first if keep_start else 0)
    delay = target.delay - first + network.delay
    return Design("fir", "direct", network, delay, note=f"{len(network.taps)} taps")


def direct_length(target: Target) -> int:
    """About how many taps `direct_fir` would have, found without designing it."""
    if isinstance(target, Mask):
        return estimate_length(target)
    first, last = _significant_span(target, _CUT_SHARE)
    return last - first + 1


def _significant_span(match: Match, usage: float) -> tuple[int, int]:
    sizes = np.abs(match.impulse)

    def span(log_level: float) -> tuple[int, int]:
        kept = np.flatnonzero(sizes >= sizes.max() * math.exp(log_level))
        return int(kept[0]), int(kept[-1])

    def within(log_level: float) -> bool:
        first, last = span(log_level)
        return (
            match.usage(match.impulse[first : last + 1], match.delay - first, fine=False) <= usage
        )

    found = loosest(within, -60, 0, within=0.05) if usage else None
    return span(-700 if found is None else found)
