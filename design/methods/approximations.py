"""Prototypes with fewer poles than the filter that a target was taken from."""

from __future__ import annotations

from dataclasses import replace

from ..core.errors import DesignError
from ..core.mask import Mask
from ..core.plan import Prototype
from ..core.rational import Rational
from ..core.spectrum import grid_size, mean_delay, response_grid
from ..core.target import Match, Target
from ..reduction.fir_to_iir import fir_to_iir, smallest_iir
from ..reduction.poles import reduce_poles
from ..reduction.response_fit import fitted_prototype, response_prototype
from .equiripple import shortest_fir

SHARE = 0.6
"""Of a tolerance, the part for approximation. Truncation and quantization have the rest."""


def causal_prototype(rational: Rational, note: str) -> Prototype:
    """Hand a causal filter on to the structures.

    Parameters
    ----------
    rational : Rational
        The filter.
    note : str
        Where it comes from, in words.

    Returns
    -------
    Prototype
        The filter, with its mean group delay.
    """
    return Prototype(rational, mean_delay(rational.two_sided_impulse()[0]), note=note)


def exponential_prototype(match: Match) -> Prototype:
    """Fit exponentials to both sides of a response's centre, as Beylkin, Lewis and Monzon do.

    Parameters
    ----------
    match : Match
        The response to be followed.

    Returns
    -------
    Prototype
        A two-sided filter that takes `SHARE` of the tolerance at most.

    Raises
    ------
    DesignError
        If no such fit is found.
    """
    centre = int(match.delay)
    response = response_grid(match.impulse, grid_size(len(match.impulse), fine=False), centre)
    prototype = response_prototype(response, SHARE * match.tolerance)
    return replace(prototype, delay=match.delay - centre)


def least_squares_prototype(target: Target, order: int | None = None) -> Prototype:
    """Approximate a target by Brandenstein and Unbehauen's causal IIR filter.

    For a mask it approximates an equiripple filter, and so has nearly linear phase.

    Parameters
    ----------
    target : Mask or Match
        What the filter must keep to.
    order : int, optional
        The number of poles; by default the least that will do.

    Returns
    -------
    Prototype
        The filter, at the target's delay.

    Raises
    ------
    DesignError
        If it misses the target.
    """
    match = _as_match(target)
    if order is None:
        fit = smallest_iir(match.impulse, SHARE * match.tolerance)
    else:
        fit = fir_to_iir(match.impulse, order)
    state = "" if fit.converged else ", still moving when the iteration ended"
    note = f"least-squares IIR filter of order {len(fit.filter.poles)}{state}"
    return _within(Prototype(fit.filter, match.delay, note=note), target)


def reduced_prototype(original: Rational, match: Match, order: int | None = None) -> Prototype:
    """Reduce the poles of a given IIR filter.

    Parameters
    ----------
    original : Rational
        The filter.
    match : Match
        The response to be followed.
    order : int, optional
        The poles on each side of the circle; by default as few as the match allows.

    Returns
    -------
    Prototype
        The filter, at the match's delay.

    Raises
    ------
    DesignError
        If it misses the match.
    """
    if order is None:
        fit = reduce_poles(original, tolerance=SHARE * match.tolerance)
    else:
        fit = reduce_poles(original, count=order)
    return _within(replace(fitted_prototype(fit, "the original"), delay=match.delay), match)


def _as_match(target: Target) -> Match:
    if not isinstance(target, Mask):
        return target
    fit = shortest_fir(target, 0.45)
    tightest = min(band.deviation for band in target.bands)
    return Match(fit.filter.taps, (len(fit.filter.taps) - 1) / 2, 0.7 * tightest)


def _within(prototype: Prototype, target: Target) -> Prototype:
    if (usage := prototype.usage(target)) >= 1:
        raise DesignError(
            f"the {prototype.note} takes {usage:.3g} times the tolerance; raise order or tolerance"
        )
    return prototype
