"""Stable IIR filters that are locally optimal in an l_p norm: complex or magnitude-only."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...core.arrays import Floats
from ...core.checks import check_count
from ...core.errors import BadInputError, DesignError
from ...core.fit import Fit
from ...core.rational import Rational
from .bands import Desired, LpBand, check_choice
from .criteria import Norms
from .fir import SYMMETRIES
from .irls import irls, least_squares
from .models import RationalModel
from .phase import minimum_phase
from .start import equation_error_starts

MAX_ZEROS = 40
MAX_POLES = 20
MAX_RADIUS = 0.9999

_SAMPLES_PER_POLE_WIDTH = 4
_SAME_MINIMUM = 1e-4
_FAR_WORSE = 2


def lp_iir(
    bands: Sequence[LpBand],
    zeros: int,
    poles: int,
    *,
    p: float = 2,
    delay: float | None = None,
    symmetry: str = "even",
    max_radius: float = 0.999,
) -> Fit[Rational]:
    """Design a stable, causal IIR filter at a local minimum of the l_p error.

    Equation-error fits are refined to least-squares ones by quasilinearization, the good ones are
    carried on to `p`, and the best is returned.

    Parameters
    ----------
    bands : sequence of LpBand
        The desired response.
    zeros, poles : int
        How many of each.
    p : float
        From 2, which is least squares, to infinity.
    delay : float, optional
        The group delay wanted, in samples. Without one only |H| counts, and the result is minimum
        phase.
    symmetry : str
        "even", or "odd" to make the desired response j times the gain.
    max_radius : float
        No pole of any iterate lies beyond it.

    Returns
    -------
    Fit of Rational
        The filter, with its error measured as in `lp_fir`.

    Raises
    ------
    BadInputError
        If an argument is out of range.
    DesignError
        If the filter misses a band's tolerance, or overshoots between the bands.
    """
    check_count(zeros, "zeros", 0, MAX_ZEROS)
    check_count(poles, "poles", 1, MAX_POLES)
    check_choice(symmetry, "symmetry", SYMMETRIES)
    if not 0 < max_radius <= MAX_RADIUS:
        raise BadInputError(f"max_radius must be above 0, up to {MAX_RADIUS}, not {max_radius!r}")
    density = _SAMPLES_PER_POLE_WIDTH / (1 - max_radius)
    desired = Desired(tuple(bands), delay, symmetry == "odd", density)
    grid = desired.grid()
    norms = Norms.by_band(grid, bands, p)
    model = RationalModel(grid, zeros, poles, max_radius)

    starts = equation_error_starts(grid, zeros, poles, max_radius)
    minima = [least_squares(model, grid, model.point(*start)) for start in starts]
    fits = [irls(model, grid, norms, point) for point in _promising(minima)]
    best = min(fits, key=lambda fit: fit.error)

    numerator = model.numerator(best.filter)
    if not numerator.any():
        raise DesignError(f"no filter with {zeros} zeros and {poles} poles does better than zero")
    numerator = minimum_phase(numerator) if delay is None else numerator
    design = Rational.from_ba(numerator, 1) * Rational([], model.poles(best.filter), 1)
    desired.check_overshoot(design)
    desired.check_tolerances(design)
    # Finding the zeros costs accuracy when they crowd together, so the result is measured anew.
    error = norms.measure(grid.errors(design.response(grid.frequencies)))
    intact = bool(np.isclose(error, best.error, rtol=1e-3, atol=1e-12 * grid.weights.max()))
    return Fit(design, best.converged and intact, error, best.errors)


def _promising(minima: list[Fit[Floats]]) -> list[Floats]:
    """One point for each distinct least-squares minimum that is not far worse than the best."""
    ranked = sorted(minima, key=lambda fit: fit.error)
    return [ranked[0].filter] + [
        fit.filter
        for better, fit in pairwise(ranked)
        if better.error * (1 + _SAME_MINIMUM) < fit.error < ranked[0].error * _FAR_WORSE
    ]
