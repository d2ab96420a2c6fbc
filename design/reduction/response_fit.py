"""The filter with the fewest poles for a given impulse response or frequency response.

Algorithm 2 and Remark 3 of Beylkin, Lewis and Monzon, "On the Design of Highly Accurate and
Efficient IIR and FIR Filters".
"""

import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core.arrays import Complexes, Floats, real_vector
from ..core.checks import check_count, check_tolerance
from ..core.errors import BadInputError, DesignError
from ..core.fit import Fit
from ..core.partial_fractions import PartialFractions
from ..core.plan import Prototype
from ..core.rational import Rational
from .exponentials import MAX_SAMPLES, ExponentialSum, fit_exponentials, fit_spectrum

# The share of a tolerance for each small error: cutting off the tails, and finding the zeros.
_CUT = 0.03


def fit_impulse_response(impulse: ArrayLike, tolerance: float, *, centre: int = 0) -> Fit[Rational]:
    """Find the fewest poles for a given impulse response: Algorithm 2.

    Beyond the given samples the exponentials simply go on. The error in frequency can be many times
    larger than that of a sample: to bound it, use `fit_frequency_response`.

    Parameters
    ----------
    impulse : array_like
        The samples.
    tolerance : float
        The largest error in any of them.
    centre : int
        The index of n = 0, best placed at the peak. What comes before it gets poles outside the
        circle.

    Returns
    -------
    Fit of Rational
        The filter, with its largest error in a sample.

    Raises
    ------
    BadInputError
        If an argument is out of range.
    DesignError
        If no filter is near enough.
    """
    wanted = real_vector(impulse, "impulse")
    check_count(centre, "centre", 0, len(wanted) - 1)
    check_tolerance(tolerance)
    rational, errors = _fit_sides(wanted, centre, fit_exponentials, tolerance)
    found, origin = rational.two_sided_impulse()
    found = np.pad(found, len(wanted))[len(wanted) + origin - centre :][: len(wanted)]
    return _checked(rational, float(np.abs(found - wanted).max()), errors, tolerance)


def fit_frequency_response(response: ArrayLike, tolerance: float) -> Fit[Rational]:
    """Find the fewest poles for a given frequency response: Remark 3.

    Parameters
    ----------
    response : array_like
        H, sampled evenly from 0 to 0.5 cycles a sample, both ends included, and finely enough to be
        smooth. Take any bulk delay out first. A real response gives a zero-phase filter.
    tolerance : float
        The largest error in any of those values.

    Returns
    -------
    Fit of Rational
        The filter, with that error.

    Raises
    ------
    BadInputError
        If the values are too few, too many, not finite, or not those of a real filter.
    DesignError
        If they are too coarse, or no filter is near enough.
    """
    check_tolerance(tolerance)
    wanted = np.asarray(response, dtype=np.complex128)
    if wanted.ndim != 1 or not np.isfinite(wanted).all():
        raise BadInputError(f"response must be one row of finite values; its shape: {wanted.shape}")
    check_count(len(wanted), "the number of frequencies", 9, MAX_SAMPLES + 1)
    if np.abs(wanted[[0, -1]].imag).max() > tolerance / 2:
        raise BadInputError(
            f"a real filter's response is real at 0 and 0.5, not {wanted[0]} and {wanted[-1]}"
        )
    impulse = decayed_impulse(wanted, tolerance)
    if impulse is None:
        raise DesignError(
            f"the impulse response does not die away within {len(wanted)} frequencies; "
            "sample the response more finely, smooth its corners or raise the tolerance"
        )
    centre = len(impulse) // 2
    two_sided = all(np.abs(side).sum() > _CUT * tolerance for side in _sides(impulse, centre))
    allowed = (1 - 2 * _CUT) * tolerance / (2 if two_sided else 1)
    rational, errors = _fit_sides(impulse, centre, fit_spectrum, allowed)
    error = np.abs(rational.response(np.linspace(0, 0.5, len(wanted))) - wanted).max()
    return _checked(rational, float(error), errors, tolerance)


def impulse_prototype(impulse: ArrayLike, tolerance: float, *, centre: int = 0) -> Prototype:
    """Run `fit_impulse_response` for the structures.

    Parameters
    ----------
    impulse, tolerance, centre : array_like
        As there.

    Returns
    -------
    Prototype
        The filter. A design's delay counts to `impulse[centre]`.
    """
    return fitted_prototype(fit_impulse_response(impulse, tolerance, centre=centre), "every sample")


def response_prototype(response: ArrayLike, tolerance: float) -> Prototype:
    """Run `fit_frequency_response` for the structures.

    Parameters
    ----------
    response, tolerance : array_like
        As there.

    Returns
    -------
    Prototype
        The filter. A structure's own error adds to `tolerance`.
    """
    return fitted_prototype(fit_frequency_response(response, tolerance), "the given response")


def fitted_prototype(fit: Fit[Rational], what: str) -> Prototype:
    """Hand a fit on to the structures.

    Parameters
    ----------
    fit : Fit of Rational
        The filter and its error.
    what : str
        What it was fitted to, in words.

    Returns
    -------
    Prototype
        The filter, with a note of how near it came.
    """
    note = f"{len(fit.filter.poles)} poles, within {fit.error:.2g} of {what}"
    return Prototype(fit.filter, note=note)


def decayed_impulse(response: Complexes, tolerance: float) -> Floats | None:
    """Transform a sampled frequency response, and cut its tails where they are negligible.

    Parameters
    ----------
    response : ndarray of complex
        H, sampled evenly from 0 to 0.5 cycles a sample.
    tolerance : float
        The error over frequency, of which the cut takes a small share.

    Returns
    -------
    ndarray or None
        The impulse response with n = 0 in the middle; None if it fills so much of its period that
        the samples do not determine it.
    """
    size = 2 * (len(response) - 1)
    periodic = scipy.fft.irfft(response, size)
    distance = np.minimum(np.arange(size), size - np.arange(size))

    def negligible_beyond(reach: int) -> bool:
        return bool(np.abs(scipy.fft.rfft(periodic * (distance > reach))).max() <= _CUT * tolerance)

    reach = 4
    while not negligible_beyond(reach):
        reach = math.ceil(1.25 * reach)
    if reach > 3 * size // 8:
        return None
    # Samples well past the cut pin the exponentials down where they should have died.
    reach = min(2 * reach, size // 2 - 1)
    return np.asarray(np.roll(periodic, reach)[: 2 * reach + 1], dtype=np.float64)


def _sides(impulse: Floats, centre: int) -> tuple[Floats, Floats]:
    """The samples at n = 1, 2, ... and at n = -1, -2, ..."""
    return impulse[centre + 1 :], impulse[:centre][::-1]


def _fit_sides(
    impulse: Floats,
    centre: int,
    fit: Callable[[Floats, float], Fit[ExponentialSum]],
    tolerance: float,
) -> tuple[Rational, tuple[float, ...]]:
    """Fit both sides and join them as in (II.7). Also returns the errors met on the way."""
    after, before = (side if len(side) else np.zeros(1) for side in _sides(impulse, centre))
    fits = [fit(after, tolerance)]
    sign = _symmetry(after, before)
    if not sign:
        fits.append(fit(before, tolerance))
    ahead, behind = fits[0].filter, fits[-1].filter
    direct = np.r_[(sign or 1) * behind.head[::-1], impulse[centre], ahead.head]
    # The sums start at n = 1 and the modes at n = 0, where the constant takes them out again.
    causal, anticausal = ahead.weights / ahead.nodes, (sign or 1) * behind.weights / behind.nodes
    direct[len(behind.head)] -= (causal.sum() + anticausal.sum()).real
    fractions = PartialFractions(
        direct, -len(behind.head), ahead.nodes, causal, behind.nodes, anticausal
    )
    errors = tuple(error for side in fits for error in side.errors)
    return fractions.to_rational(tolerance=_CUT * tolerance), errors


def _symmetry(after: Floats, before: Floats) -> int:
    """1 or -1 if the two sides are equal or opposite up to rounding, else 0."""
    for sign in (1, -1) if len(after) == len(before) else ():
        if np.abs(after - sign * before).max() <= 1e-13 * np.abs(after).max():
            return sign
    return 0


def _checked(
    rational: Rational, error: float, errors: tuple[float, ...], tolerance: float
) -> Fit[Rational]:
    if error > tolerance:
        raise DesignError(
            f"as zeros and poles the fit errs by {error:.1e}, over the tolerance of {tolerance:g}; "
            "raise the tolerance"
        )
    return Fit(rational, True, error, errors)
