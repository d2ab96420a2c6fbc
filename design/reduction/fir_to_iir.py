"""A stable IIR filter of low order that follows an FIR filter, in phase as well as magnitude.

The method is Brandenstein and Unbehauen's, "Least-squares approximation of FIR by IIR digital
filters"; equation numbers are theirs. For a given denominator the best numerator, and the error
it leaves, come from passing the reversed taps through an allpass filter. Only the denominator is
iterated on.

The iterates are the paper's, but are held as poles and solved for in the allpass filter's
orthonormal basis: polynomial coefficients lose a narrow-band filter from about order 8.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core.arrays import Floats, real_vector, unit_delay
from ..core.checks import check_count, check_tolerance
from ..core.errors import BadInputError, DesignError
from ..core.fit import Fit
from ..core.lengths import MAX_LENGTH, decay_length
from ..core.rational import Rational
from ..core.spectrum import grid_size, peak, response_grid
from .allpass import Allpass

MAX_ORDER = 1000
"""The highest order designed."""

_MAX_ENTRIES = 1 << 23
_DENSE_LENGTH = 2048
_SETTLED = 0.01
_ROUNDING = 1e-9
_LARGEST_RADIUS = 1 - 1e-7
_FAR = 1e13


def fir_to_iir(taps: ArrayLike, order: int, *, iterations: int = 20) -> Fit[Rational]:
    """Approximate an FIR filter in least squares by a stable IIR filter of a given order.

    Parameters
    ----------
    taps : array_like
        The FIR filter's impulse response.
    order : int
        The number of poles, below the FIR filter's order.
    iterations : int
        Steps of the iteration, up to 10,000.

    Returns
    -------
    Fit of Rational
        The best iterate. `error` is its l2 distance from the taps, and `errors` holds (46) for each
        iteration. `converged` says that the last two agree within 1 %, and that rounding did not
        spoil the filter.

    Raises
    ------
    BadInputError
        If there are fewer than three taps, or a count is out of range.

    Examples
    --------
    >>> fit = fir_to_iir(0.8 ** np.arange(100), 1)
    >>> fit.filter.poles.real.round(6).tolist()
    [0.8]
    """
    response = _checked_taps(taps)
    check_count(order, "order", 1, _highest_order(response))
    check_count(iterations, "iterations", 1, 10_000)
    allpass = best = Allpass(np.zeros(order, dtype=np.complex128))
    states, output = allpass.run(response[:0:-1])
    errors: list[float] = []
    for _ in range(iterations):
        allpass = _improved(allpass, states, output)
        states, output = allpass.run(response[:0:-1])
        errors.append(_norm(output))
        if errors[-1] == min(errors):
            best = allpass
    result = _with_numerator(best, response)
    reached = _distance(result, response)
    noise = _ROUNDING * _norm(response)
    settled = iterations > 1 and math.isclose(*errors[-2:], rel_tol=_SETTLED, abs_tol=noise)
    intact = math.isclose(reached, min(errors), rel_tol=_SETTLED, abs_tol=noise)
    return Fit(result, settled and intact, reached, tuple(errors))


def smallest_iir(taps: ArrayLike, tolerance: float, *, iterations: int = 20) -> Fit[Rational]:
    """Find an IIR filter of low order that follows an FIR filter at every frequency.

    The search starts at `least_order`, climbs in growing steps, and then bisects.

    Parameters
    ----------
    taps : array_like
        The FIR filter's impulse response.
    tolerance : float
        The largest |H - H_fir|.
    iterations : int
        Steps of the iteration, up to 10,000.

    Returns
    -------
    Fit of Rational
        The filter. `error` is its largest difference, and `errors` is that for each order tried.

    Raises
    ------
    BadInputError
        If the taps or the tolerance are not valid.
    DesignError
        If no order below the FIR filter's own is near enough.
    """
    response = _checked_taps(taps)
    highest = _highest_order(response)
    fails = max(least_order(response, tolerance), 1) - 1
    best, holds, stride = None, highest + 1, 1
    errors: list[float] = []
    while holds - fails > 1:
        order = min(fails + stride, highest) if best is None else (fails + holds) // 2
        try:
            fit = fir_to_iir(response, order, iterations=iterations)
            errors.append(peak(_difference(fit.filter, response)))
        except (BadInputError, DesignError, np.linalg.LinAlgError):
            if best is None:
                raise
            errors.append(math.inf)  # a lower order broke down, but the one in hand still holds
        if errors[-1] <= tolerance:
            best, holds = Fit(fit.filter, True, errors[-1], ()), order
        else:
            fails, stride = order, 2 * stride
    if best is None:
        closest = f" (the closest is off by {min(errors):.3g})" if errors else ""
        raise DesignError(
            f"no IIR filter up to order {highest} is within {tolerance:g} of these "
            f"{len(response)} taps{closest}; raise the tolerance or keep the FIR filter"
        )
    return replace(best, errors=tuple(errors))


def reduce_iir(original: Rational, order: int, *, iterations: int = 20) -> Fit[Rational]:
    """Lower the order of a causal IIR filter, by way of its impulse response.

    Parameters
    ----------
    original : Rational
        The filter.
    order : int
        The number of poles wanted.
    iterations : int
        Steps of the iteration, up to 10,000.

    Returns
    -------
    Fit of Rational
        As from `fir_to_iir`.

    Raises
    ------
    BadInputError
        If the filter is not causal, or a count is out of range.
    """
    if not original.is_causal:
        raise BadInputError(
            "only a causal filter can be reduced, not one with a delay of "
            f"{original.delay} and a pole of radius {np.abs(original.poles).max(initial=0):.6g}"
        )
    return fir_to_iir(original.two_sided_impulse()[0], order, iterations=iterations)


def least_order(taps: ArrayLike, tolerance: float) -> int:
    """Bound from below the order that an IIR filter needs to follow an FIR filter.

    Parameters
    ----------
    taps : array_like
        The FIR filter's impulse response.
    tolerance : float
        The largest |H - H_fir|.

    Returns
    -------
    int
        The number of Hankel singular values above the tolerance. The count stops once it has passed
        the highest order that `fir_to_iir` takes for these taps.
    """
    check_tolerance(tolerance)
    response = _checked_taps(taps)
    most = _highest_order(response) + 1
    count = most if len(response) <= _DENSE_LENGTH else min(32, most)
    while (values := hankel_singular_values(response, count))[-1] > tolerance and count < most:
        count = min(2 * count, most)
    return int(np.count_nonzero(values > tolerance))


def hankel_singular_values(taps: ArrayLike, count: int | None = None) -> Floats:
    """Compute the singular values of the Hankel matrix of taps[1:].

    Value m, counting from 0, is an error over frequency that no filter of order m can beat.

    Parameters
    ----------
    taps : array_like
        The FIR filter's impulse response.
    count : int, optional
        How many of the largest; all by default.

    Returns
    -------
    ndarray
        The values, falling.

    Raises
    ------
    BadInputError
        If there are fewer than three taps, or the count is out of range.
    """
    column = _checked_taps(taps)[1:]
    size = len(column)
    count = size if count is None else count
    check_count(count, "count", 1, size if size <= 2 * _DENSE_LENGTH else MAX_ORDER + 1)
    if size <= max(_DENSE_LENGTH, 4 * count):
        values = scipy.linalg.eigvalsh(scipy.linalg.hankel(column))
    else:

        def times(vector: Floats) -> Floats:
            return np.asarray(scipy.signal.fftconvolve(column, vector.ravel()[::-1])[size - 1 :])

        operator = scipy.sparse.linalg.LinearOperator((size, size), matvec=times, dtype=np.float64)
        start = np.random.default_rng(0).standard_normal(size)
        values = scipy.sparse.linalg.eigsh(
            operator, count, v0=start, tol=1e-8, return_eigenvectors=False
        )
    return np.asarray(np.sort(np.abs(values))[::-1][:count], dtype=np.float64)


def _checked_taps(taps: ArrayLike) -> Floats:
    response = real_vector(taps, "taps")
    if len(response) < 3 or not response.any():
        raise BadInputError(f"there must be three taps or more, not all zero; got {response}")
    return response


def _highest_order(taps: Floats) -> int:
    """Below the FIR filter's order, and with a least-squares problem that fits in memory."""
    return min(len(taps) - 2, MAX_ORDER, max(_MAX_ENTRIES // len(taps), 1))


def _norm(values: Floats) -> float:
    return float(np.linalg.norm(values))


def _improved(allpass: Allpass, states: Floats, output: Floats) -> Allpass:
    """(43): the mix of states that best cancels the output has the new poles' mirrors as zeros."""
    mix, *_ = scipy.linalg.lstsq(states.T, output, lapack_driver="gelsy")
    matrix = allpass.matrix()
    poles = scipy.linalg.eigvals(matrix[:-1, :-1] + np.outer(mix, matrix[-1, :-1]))
    # Their Theorem 2 keeps the poles inside the circle, but only in exact arithmetic.
    radii = np.maximum(np.abs(poles), _LARGEST_RADIUS)
    return Allpass(poles * np.minimum(_LARGEST_RADIUS / radii, 1 / radii**2))


def _with_numerator(allpass: Allpass, taps: Floats) -> Rational:
    """(27): the first tap, and the projection of the rest on the states' responses."""
    system = allpass.matrix()
    system[-1] = np.r_[allpass.run(taps[:0:-1])[0][:, -1], taps[0]]
    size = _norm(system[-1])
    if size == 0:
        return Rational([], [], 0)
    system[-1] /= size
    roots = scipy.linalg.eigvals(system, np.diag(np.r_[np.ones(len(system) - 1), 0]))
    zeros = roots[np.abs(roots) < _FAR]
    shape = Rational(zeros, allpass.poles, 1, len(allpass.poles) - len(zeros))
    # Far zeros make the first tap a poor measure of the gain, so it is matched at the peak.
    count = grid_size(len(taps), fine=False)
    frequency = np.abs(response_grid(taps, count)).argmax() / count
    step = complex(unit_delay(frequency))
    states = np.linalg.solve(np.eye(len(system) - 1) / step - system[:-1, :-1], system[:-1, -1])
    wanted = size * (system[-1, :-1] @ states + system[-1, -1])
    return Rational(zeros, allpass.poles, (wanted / shape.response(frequency)).real, shape.delay)


def _difference(candidate: Rational, taps: Floats) -> Floats:
    """|H - H_fir| from 0 to 0.5, on a grid that resolves the taps and the sharpest pole."""
    ringing = decay_length(float(np.abs(candidate.poles).max(initial=0)), math.exp(-1))
    size = grid_size(4 * min(max(len(taps), 4 * ringing), MAX_LENGTH // 4), fine=False)
    return np.abs(candidate.response(scipy.fft.rfftfreq(size)) - response_grid(taps, size))


def _distance(candidate: Rational, taps: Floats) -> float:
    """The l2 error of the filter as its roots give it, which (28) does not see."""
    squares = _difference(candidate, taps) ** 2
    return math.sqrt(np.trapezoid(squares) / (len(squares) - 1))
