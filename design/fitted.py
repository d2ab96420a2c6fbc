"""Additive TIIR filters fitted to a mask or to an FIR filter, at about the FIR filter's delay.

Each side of a finite response is a few direct taps and then a sum of damped exponentials, as in
Beylkin, Lewis and Monzon. Cut where the response ends, these run as Wang and Smith's truncated
recursions, those before the centre backward.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from .equiripple import estimate_length
from .errors import BadInputError
from .exponentials import MAX_SAMPLES
from .fit import Fit
from .fitted_model import Modal
from .fitted_refine import refine
from .fitted_start import Start, mask_start, match_starts
from .mask import Mask
from .plan import Design
from .target import Target

_USAGE = 0.93
_HEAD = 16
_TAPS_PER_EXPONENTIAL = 11
_SHORTEST = 60


def fitted_tiirs(target: Target, *, max_delay: float | None) -> Iterator[Design]:
    """A few designs that keep to the target within `max_delay`, or none where it cannot pay."""
    if max_delay is not None and not max_delay >= 0:
        raise BadInputError(f"max_delay must not be negative, not {max_delay}")
    for start in _starts(target, math.inf if max_delay is None else max_delay):
        model = _cheapest(start)
        if model is not None:
            yield model.design(start.goal.lag)


def _starts(target: Target, max_delay: float) -> list[Start]:
    if not isinstance(target, Mask):
        if not _SHORTEST <= len(target.impulse) <= MAX_SAMPLES:
            return []
        return sorted(match_starts(target, max_delay, _HEAD), key=lambda start: start.order)[:1]
    length = estimate_length(target)
    if not target.linear_phase or length < _SHORTEST or max_delay < length / 2:
        return []
    return [mask_start(target, int(min(max_delay, 0.9 * length, MAX_SAMPLES)), _HEAD)]


def _price(model: Modal) -> float:
    return len(model.times) + _TAPS_PER_EXPONENTIAL * model.order


def _cheapest(start: Start) -> Modal | None:
    fits: dict[int, Fit[Modal]] = {}

    def holds(order: int) -> bool:
        fits[order] = refine(start.model(order), start.goal, _USAGE)
        return fits[order].converged

    order = start.order
    while not holds(order):
        order += 1
        if order > min(start.most, start.order + 8):
            return None
    below = order - 1
    while below > max(order - 3, 0):
        order, below = (below if holds(below) else order), below - 1
    best = fits[order].filter
    for fit in [fits[n] for n in range(order, order - 3, -1) if n in fits]:
        model = fit.filter
        fails = -1 if fit.converged else start.head
        head = int(_price(best) - _price(model)) + start.head
        while head - fails > 1:
            middle = (head + fails) // 2
            trial = refine(start.with_taps(model, middle, start.rim), start.goal, _USAGE)
            if trial.converged:
                best, model, head = trial.filter, trial.filter, middle
            else:
                fails = middle
    return best
