"""Additive TIIR filters fitted to a mask or to an FIR filter, at about the FIR filter's delay.

Each side of a finite response is a few direct taps and then a sum of damped exponentials, as in
Beylkin, Lewis and Monzon. Those before the centre run backward, as Wang and Smith's truncated
recursions. Those after it are left untruncated where the target allows, and are plain recursions.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise

from numpy.linalg import LinAlgError

from ...core.bisection import loosest
from ...core.errors import BadInputError, DesignError
from ...core.fit import Fit
from ...core.mask import Mask
from ...core.plan import Design
from ...core.target import Target
from ...methods.equiripple import estimate_length
from ...reduction.exponentials import MAX_SAMPLES
from .goal import Gain
from .model import Exponential, Modal
from .refine import refine
from .start import Start, mask_start, match_start

_USAGE = 0.93
"""The share of the tolerance that the fit may take. Quantization has the rest."""

_HEAD = 16
"""The direct taps on each side while the number of exponentials is sought."""

_SHORTEST = 60
"""A direct FIR with fewer taps is never beaten."""

_LEAST_REACH, _REACH = 0.35, 0.9
"""The least delay worth trying and the most worth having, in lengths of the direct FIR."""

_MORE_ORDERS, _FEWER_ORDERS = 8, 2
"""How far above the estimated number of exponentials to look, and below one that holds."""

_TILES_A_UNIT = 1.05
"""The factor in `estimated_fit_tiles`, from lowpass fits of 300 to 1,000 taps at 16 bits."""


def fitted_tiirs(
    target: Target, *, max_delay: float | None, behind: Gain | None = None
) -> Iterator[Design]:
    """Fit the cheapest sum of direct taps and exponentials to a target.

    Parameters
    ----------
    target : Mask or Match
        A mask must have linear phase. Given taps may have any.
    max_delay : float or None
        The most group delay, in samples. A design for a match has that filter's own delay, or less
        if this demands it.
    behind : callable, optional
        Gives the gain of a filter in series, such as the other stages of a chain, at frequencies in
        cycles a sample. A mask then holds for the two together.

    Yields
    ------
    Design
        One for a mask. For a match, perhaps a second and dearer one with a much shorter delay line.
        None at all if the filter is short, or no fit is found.

    Raises
    ------
    BadInputError
        If `max_delay` is negative.

    Examples
    --------
    >>> mask = Mask.standard("lowpass", 0.1, 0.11, deviation=0.02, attenuation_db=40)
    >>> (design,) = fitted_tiirs(mask, max_delay=None)
    >>> design.usage(mask) < 1, len(design.poles) < 10
    (True, True)
    """
    if max_delay is not None and not max_delay >= 0:
        raise BadInputError(f"max_delay must not be negative, not {max_delay}")
    start = _start(target, math.inf if max_delay is None else max_delay, behind)
    if start is None or not start.is_promising or not start.order:
        return

    @cache
    def cut(order: int) -> Fit[Modal]:
        return _refined(start.model(order), start)

    @cache
    def uncut(order: int) -> Fit[Modal]:
        # The cut model has half the unknowns if it is mirrored, and leads to better poles.
        return _refined(cut(order).filter.uncut(), start)

    first = _cheapest(start, uncut)
    if first is not None and isinstance(target, Mask):
        yield start.design(_shortest(first, start))
        return
    # Given taps may end abruptly, which only a cut follows cheaply. A mask asks for no such end.
    second = _cheapest(start, cut)
    if second is not None:
        second = _if_it_holds(second.uncut(only_dead=True), start) or second
    # A dearer design is worth offering only for a much shorter delay line.
    longest = math.inf
    for model in sorted(filter(None, (first, second)), key=_price):
        if model.memory <= longest:
            longest = 0.75 * model.memory
            yield start.design(model)


def estimated_fit_tiles(mask: Mask, bits: float, max_delay: float) -> float:
    """Estimate by formula what the fit to a mask would cost.

    Like an elliptic filter's order, the number of exponentials at each transition is the product
    of two logarithms: of the accuracy, and of the length. Their words grow with the output's.

    Parameters
    ----------
    mask : Mask
        The mask to be met.
    bits : float
        The bits of the output that must be right.
    max_delay : float
        The most group delay, in samples.

    Returns
    -------
    float
        Multiplier tiles a sample, within about a quarter; infinite where no fit would be sought.
    """
    length = estimate_length(mask)
    if not _is_worth_fitting(mask, length, max_delay):
        return math.inf
    depths = (
        math.log(max(lower.gain, upper.gain) ** 2 / (lower.deviation * upper.deviation))
        for lower, upper in pairwise(mask.bands)
        if lower.gain != upper.gain
    )
    return _TILES_A_UNIT * sum(depths) * math.log(length / 4) * (bits + 4) / 20


def _is_worth_fitting(mask: Mask, length: int, max_delay: float) -> bool:
    reach = int(min(max_delay, MAX_SAMPLES))
    return mask.linear_phase and length >= _SHORTEST and reach >= _LEAST_REACH * length


def _start(target: Target, max_delay: float, behind: Gain | None) -> Start | None:
    if not isinstance(target, Mask):
        is_in_range = _SHORTEST <= len(target.impulse) <= MAX_SAMPLES
        return match_start(target, max_delay, _HEAD) if is_in_range else None
    length = estimate_length(target)
    if not _is_worth_fitting(target, length, max_delay):
        return None
    return mask_start(target, int(min(max_delay, _REACH * length, MAX_SAMPLES)), _HEAD, behind)


def _price(model: Modal) -> float:
    """About how many multiplier tiles it takes, in units of a direct tap's."""

    # A state needs a feed and a feedback. A cut adds a tail to cancel, and growth a second copy.
    def per_state(mode: Exponential) -> int:
        if mode.length is None:
            return 3
        return 8 if mode.side * mode.exponent.real > 0 else 4

    return len(model.times) + sum(mode.order * per_state(mode) for mode in model.unpaired().modes)


def _refined(model: Modal, start: Start, *, recut: bool = True) -> Fit[Modal]:
    """One of many attempts: if it breaks down, that only means that this model does not hold."""
    try:
        return refine(model, start.goal, _USAGE, recut=recut)
    except (DesignError, LinAlgError):
        return Fit(model, False, math.inf, ())


def _if_it_holds(model: Modal, start: Start, *, recut: bool = True) -> Modal | None:
    if not model.modes:
        return None
    fit = _refined(model, start, recut=recut)
    return fit.filter if fit.converged else None


def _shortest(model: Modal, start: Start) -> Modal:
    """Spend what tolerance is left on shorter backward modes: less delay, and narrower words."""
    kept = {1.0: model}

    def holds(share: float) -> bool:
        nearest = min(kept)
        if found := _if_it_holds(kept[nearest].shortened(share / nearest), start, recut=False):
            kept[share] = found
        return found is not None

    loosest(holds, 1, 0.5, within=0.04)
    return kept[min(kept)]


def _cheapest(start: Start, fit: Callable[[int], Fit[Modal]]) -> Modal | None:
    """The fewest exponentials that hold, and then the best trade of exponentials for taps."""
    orders = range(start.order, min(start.most, start.order + _MORE_ORDERS) + 1)
    order = next((order for order in orders if fit(order).converged), None)
    if order is None:
        return None
    # A complex pair takes two orders, so one failure does not end the descent.
    while lower := [n for n in _below(order) if fit(n).converged]:
        order = lower[-1]
    best = fit(order).filter
    for nearby in (order, *_below(order)):
        best = _with_fewest_taps(start, fit(nearby), _price(best)) or best
    if start.rim:
        return _if_it_holds(start.without_rim(best), start) or best
    return best


def _below(order: int) -> range:
    return range(order - 1, max(order - _FEWER_ORDERS, 1) - 1, -1)


def _with_fewest_taps(start: Start, fit: Fit[Modal], to_beat: float) -> Modal | None:
    """The fit's poles behind the shortest head that holds, if that costs less than `to_beat`."""
    model, best = fit.filter, None
    fails = -1 if fit.converged else start.head
    # Bisect between the longest head known to fail and the shortest that is too dear or holds.
    head = start.head + math.ceil((to_beat - _price(model)) / start.sides)
    while head - fails > 1:
        middle = (head + fails) // 2
        if found := _if_it_holds(start.with_taps(model, middle, start.rim), start):
            best, model, head = found, found, middle
        else:
            fails = middle
    return best
