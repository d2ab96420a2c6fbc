"""Constrained least squares: the least error energy that keeps within a tolerance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...core.arrays import Floats
from ...core.errors import BadInputError, DesignError
from ...core.fit import Fit
from ...core.network import Fir
from .bands import Desired, LpBand, check_choice
from .criteria import LimitedEnergy
from .fir import FirProblem
from .irls import irls

TRANSITIONS = ("fixed", "induced")
WEIGHTINGS = ("polynomial", "envelope")

_ROUNDS = 40
_MARGIN = 1e-4
_MOST_TIGHTENING = 0.9
_SLACK = 0.99

Spans = list[tuple[float, float]]


@dataclass(frozen=True)
class ConstrainedFit(Fit[Fir]):
    """A `Fit` that also tells where the tolerance holds.

    Parameters
    ----------
    spans : tuple
        For each band that is not an upper limit, the edges of its part in tolerance. The gaps
        between them are the transition bands, fixed or induced.
    """

    spans: tuple[tuple[float, float], ...]


def constrained_fir(
    bands: Sequence[LpBand],
    length: int,
    *,
    tolerance: float | None = None,
    transition: str = "fixed",
    weighting: str = "polynomial",
    symmetry: str = "even",
    delay: float | None = None,
) -> ConstrainedFit:
    """Design the FIR filter with the least error energy that keeps within a tolerance.

    Parameters
    ----------
    bands : sequence of LpBand
        The desired response.
    length : int
        The number of taps.
    tolerance : float, optional
        The largest error, in the bands that have none of their own.
    transition : str
        With "fixed" the tolerance holds up to the bands' edges. With "induced" neighbouring bands
        meet, halfway across any gap, and it holds from the first ripple on each side of the step:
        the transition band becomes as wide as it must.
    weighting : str
        "polynomial" or "envelope": two routes to the same optimum.
    symmetry : str
        As for `lp_fir`.
    delay : float, optional
        The group delay wanted, in samples. By default the filter has linear phase.

    Returns
    -------
    ConstrainedFit
        The filter, with its weighted RMS error. `errors` has that for least squares and for each
        round after.

    Raises
    ------
    BadInputError
        If there is no tolerance, or the arguments do not go together.
    DesignError
        If the tolerance is too tight for the length.

    Examples
    --------
    >>> fit = constrained_fir([LpBand(0, 0.2, 1), LpBand(0.24, 0.5, 0)], 21, tolerance=0.1)
    >>> round(fit.error, 3)
    0.042
    """
    check_choice(transition, "transition", TRANSITIONS)
    check_choice(weighting, "weighting", WEIGHTINGS)
    induced = transition == "induced"
    if induced and delay is not None:
        raise BadInputError(f"an induced transition needs linear phase, not a delay of {delay!r}")
    bands = _limited(bands, tolerance)
    phase = "linear" if delay is None else "complex"
    problem = FirProblem(_joined(bands) if induced else bands, length, phase, symmetry, delay)
    grid, bands = problem.grid, problem.desired.bands
    tolerances = np.array([band.tolerance or math.inf for band in bands])
    point = start = problem.least_squares()
    spans = _beyond_transitions(problem, point) if induced else [(b.low, b.high) for b in bands]
    history, tightening, converged = [problem.rms(point)], np.ones(len(bands)), True
    tried = [spans]
    for _ in range(_ROUNDS):
        design = problem.filter(point)
        usage = problem.desired.largest_errors(design, spans) / tolerances
        moved = _beyond_transitions(problem, point) if induced else spans
        # A ripple that peaks between two samples would send its edge back and forth for ever.
        if moved not in tried and _pressed(problem, point, spans, moved, tolerances):
            spans = moved
            tried.append(spans)
        elif usage.max() <= 1:
            problem.desired.check_overshoot(design)
            held_spans = _widened(problem.desired, design, spans)
            return ConstrainedFit(design, converged, history[-1], tuple(history), held_spans)
        elif len(history) > 1:
            # The wall is a little soft, and ripples peak between samples: aim lower by that much.
            tightening *= np.where(usage > 1, (1 - _MARGIN) / np.maximum(usage, 1), 1)
            if tightening.min() < _MOST_TIGHTENING:
                break
        low, high = np.array(spans)[grid.owners].T
        held = (grid.frequencies >= low) & (grid.frequencies <= high)
        limits = np.where(held, (tolerances * tightening)[grid.owners] * grid.weights, math.inf)
        criterion = LimitedEnergy(grid.shares, limits, weighting == "envelope")
        fit = irls(problem.model, grid, criterion, start)
        point, converged = fit.filter, fit.converged
        history.append(problem.rms(point))
    miss = f"reach {usage.max():.4g} times" if usage.max() > 1 else "find no settled transition at"
    raise DesignError(
        f"{length} taps {miss} the tolerance; loosen it, "
        f"{'' if induced else 'widen the transition '}or lengthen the filter"
    )


def _limited(bands: Sequence[LpBand], tolerance: float | None) -> list[LpBand]:
    """The bands, each with its own tolerance or the common one."""
    for band in bands:
        if band.p not in (None, 2):
            raise BadInputError(f"constrained least squares has p = 2 in every band, not {band.p}")
    limited = [replace(band, tolerance=band.tolerance or tolerance) for band in bands]
    if not any(band.tolerance for band in limited):
        raise BadInputError("constrained least squares needs a tolerance, and None was given")
    return limited


def _joined(bands: Sequence[LpBand]) -> list[LpBand]:
    """The bands widened until they meet. Upper limits between them have no room left."""
    wanted = [index for index, band in enumerate(bands) if not band.at_most]
    joined = list(bands)
    for lower, upper in pairwise(wanted):
        left, right = joined[lower], joined[upper]
        if left.high < right.low:
            middle = (left.high + right.low) / 2
            joined[lower] = replace(left, high=middle, end_gain=left.gain_at(middle))
            joined[upper] = replace(
                right, low=middle, gain=right.gain_at(middle), end_gain=right.gains[1]
            )
    inner = range(min(wanted, default=0), max(wanted, default=0))
    return [band for index, band in enumerate(joined) if not (band.at_most and index in inner)]


def _beyond_transitions(problem: FirProblem, point: Floats) -> Spans:
    """The part of each band that lies beyond the first turn of the response after a step."""
    grid, bands, spans = problem.grid, problem.desired.bands, []
    deviations = grid.deviations(problem.model.response(point)).real
    for index, band in enumerate(bands):
        rows = grid.owners == index
        frequencies, errors = grid.frequencies[rows], deviations[rows]
        low, high = band.low, band.high
        if index > 0 and _is_step(bands[index - 1], band):
            low = frequencies[_first_turn(errors)]
        if index + 1 < len(bands) and _is_step(band, bands[index + 1]):
            high = frequencies[-1 - _first_turn(errors[::-1])]
        spans.append((min(low, high), max(low, high)))
    return spans


def _widened(desired: Desired, design: Fir, spans: Spans) -> tuple[tuple[float, float], ...]:
    """Each span, carried on into the transition for as long as the error is in tolerance."""
    grid, errors = desired.fine_errors(design)
    widened = []
    for index, (band, (low, high)) in enumerate(zip(desired.bands, spans, strict=True)):
        rows = grid.owners == index
        frequencies = grid.frequencies[rows]
        over = frequencies[errors[rows] > (band.tolerance or math.inf)]
        before, after = over[over < low].max(initial=-1), over[over > high].min(initial=1)
        within = frequencies[(frequencies > before) & (frequencies < after)]
        if not band.at_most:
            widened.append((float(within[0]), float(within[-1])))
    return tuple(widened)


def _is_step(lower: LpBand, upper: LpBand) -> bool:
    return not (lower.at_most or upper.at_most or math.isclose(lower.gains[1], upper.gain))


def _first_turn(deviations: Floats) -> int:
    """The sample at which deviations stop moving away from the side that they start on."""
    turns = np.flatnonzero(np.diff(deviations) * deviations[0] > 0)
    return int(turns[0]) if len(turns) else len(deviations) - 1


def _pressed(
    problem: FirProblem, point: Floats, spans: Spans, moved: Spans, tolerances: Floats
) -> bool:
    """Whether an edge must move: it holds back a transition, or a ripple has slipped past it."""
    grid = problem.grid
    usage = problem.errors(point) / (grid.weights * tolerances[grid.owners])
    for index, (old_span, new_span) in enumerate(zip(spans, moved, strict=True)):
        for old, new, inward in zip(old_span, new_span, (1, -1), strict=True):
            at_old, at_new = (
                usage[(grid.owners == index) & (grid.frequencies == edge)].max()
                for edge in (old, new)
            )
            if old != new and (at_old > _SLACK if (new - old) * inward > 0 else at_new > _SLACK):
                return True
    return False
