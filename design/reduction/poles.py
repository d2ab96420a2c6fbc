"""Near-optimal pole reduction.

Algorithm 3 of Beylkin, Lewis and Monzon, "On the Design of Highly Accurate and Efficient IIR and
FIR Filters". Its con-eigenproblem is solved in the orthonormal rational basis that a pivoted
Cholesky factorization of the Cauchy matrix picks: the problem there is small and graded, so small
con-eigenvalues keep their digits, and the roots of a con-eigenfunction are well conditioned.
"""

from __future__ import annotations

import numpy as np
import scipy

from ..core.arrays import Complexes, Floats
from ..core.checks import check_count, check_tolerance
from ..core.errors import BadInputError, DesignError
from ..core.fit import Fit
from ..core.partial_fractions import PartialFractions
from ..core.pole_grid import pole_grid
from ..core.rational import Rational
from ..core.roots import with_conjugates
from ..core.spectrum import peak

MAX_MODES = 40_000
_MAX_RANK = 600
_LAST_PIVOT = 1e-26
_ROUNDING = 1e-15

Modes = tuple[Complexes, Complexes]
"""Poles inside the circle, and their weights."""


class ConEigenproblem:
    """The con-eigenproblem of sum(weights / (1 - poles / z)), which reduces it to any count.

    Parameters
    ----------
    poles, weights : ndarray of complex
        The modes, all inside the circle.

    Attributes
    ----------
    values : ndarray
        The con-eigenvalues. values[m], counting from 0, is about the error left with m poles.

    Raises
    ------
    BadInputError
        If a pole lies outside, or there are too many.
    DesignError
        If too many of the poles are independent.
    """

    def __init__(self, poles: Complexes, weights: Complexes) -> None:
        check_count(len(poles), "the number of poles on one side", 0, MAX_MODES)
        if not (np.abs(poles) < 1).all() or not np.isfinite(weights).all():
            raise BadInputError("the poles must lie inside the unit circle, with finite weights")
        self._poles, self._weights = poles, weights
        self._pivots, factor = _cauchy_cholesky(poles, np.sqrt(weights))
        # The divide-and-conquer driver would lose the small values of a graded matrix.
        _, values, self._vectors = scipy.linalg.svd(factor @ factor.T, lapack_driver="gesvd")
        self.values: Floats = np.asarray(values, dtype=np.float64)

    def useful_counts(self, error: float) -> range:
        """List the numbers of poles that are worth trying.

        Parameters
        ----------
        error : float
            The largest error over frequency that is wanted.

        Returns
        -------
        range
            From the least count that may reach it, up to where more poles would only fit rounding.
        """
        floor = _ROUNDING * self.values.max(initial=0)
        most = int(np.sum(self.values > floor))
        return range(min(int(np.sum(self.values > error)), most), most + 1)

    def modes(self, count: int) -> Modes:
        """Reduce the sum to a near-optimal one.

        Parameters
        ----------
        count : int
            The number of poles. A repeated con-eigenvalue can make one idle, which is left out.

        Returns
        -------
        poles, weights : ndarray of complex
            The new modes.
        """
        if count >= len(self._poles):
            return self._poles, self._weights
        count = min(count, self.useful_counts(0).start)
        if count == len(self.values):
            upper = self._poles[np.isin(self._poles, self._pivots) & (self._poles.imag >= 0)]
        else:
            roots = _roots(self._pivots, self._vectors[count].conj())
            upper = _real_filter_poles(roots, count)
        poles = with_conjugates(upper)
        return poles, with_conjugates(upper, self._projected_weights(upper, poles))

    def grid(self, count: int) -> Floats:
        """Choose frequencies that resolve the error of a reduction.

        Parameters
        ----------
        count : int
            As given to `modes`.

        Returns
        -------
        ndarray
            Frequencies in cycles a sample.
        """
        leading = self._pivots[: count + 16]
        return pole_grid(np.unique(np.r_[leading, leading.conj()]))

    def _projected_weights(self, wanted: Complexes, poles: Complexes) -> Complexes:
        """The algorithm's last linear system, by the explicit inverse of its Cauchy matrix."""
        weights = []
        for pole in wanted:
            cardinal = (1 - np.abs(pole) ** 2) / (1 - pole.conjugate() * self._poles)
            for other in poles[poles != pole]:
                cardinal *= _blaschke(self._poles, other) / _blaschke(pole, other)
            weights.append(cardinal @ self._weights)
        return np.array(weights, dtype=np.complex128)


def reduce_poles(
    original: Rational | PartialFractions,
    *,
    tolerance: float | None = None,
    count: int | None = None,
) -> Fit[Rational]:
    """Give a filter nearly the fewest poles that an error allows: Algorithm 3.

    The polynomial part is kept as it is, and a symmetric filter stays symmetric.

    Parameters
    ----------
    original : Rational or PartialFractions
        A filter with distinct poles, on either side of the circle.
    tolerance : float, optional
        The largest |H - H_original|. Give this or `count`.
    count : int, optional
        The most poles inside the circle, and again outside: a symmetric filter gets twice as many.

    Returns
    -------
    Fit of Rational
        The filter, with its largest error over frequency.

    Raises
    ------
    BadInputError
        Unless exactly one of `tolerance` and `count` is given.
    DesignError
        If double precision cannot reach the tolerance, or a pole is repeated.

    Examples
    --------
    >>> crowded = Rational([], [0.5, 0.51, 0.52, 0.53], 0.05)
    >>> len(reduce_poles(crowded, tolerance=0.01).filter.poles)
    3
    """
    if (tolerance is None) == (count is None):
        raise BadInputError(f"give one of tolerance and count, not {tolerance} and {count}")
    given = PartialFractions.of(original) if isinstance(original, Rational) else original
    causal = ConEigenproblem(given.poles, given.weights)
    mirrored = given.is_symmetric
    anticausal = (
        causal if mirrored else ConEigenproblem(given.anticausal_poles, given.anticausal_weights)
    )
    if tolerance is not None:
        check_tolerance(tolerance)
        counts = _rising_counts(causal, anticausal, tolerance)
    elif count is not None:
        check_count(count, "count", 0, MAX_MODES)
        counts = [(count, count)]
    errors: list[float] = []
    for inside, outside in counts:
        modes = causal.modes(inside)
        reduced = PartialFractions(
            given.direct, given.first, *modes, *(modes if mirrored else anticausal.modes(outside))
        )
        grids = [causal.grid(inside)] + ([] if mirrored else [anticausal.grid(outside)])
        wanted = [(grid, given.response(grid)) for grid in grids]
        error = _distance(reduced, wanted)
        if tolerance is None or error <= tolerance:
            rational = reduced.to_rational(tolerance=1e-3 * error)
            error = _distance(rational, wanted)
            if tolerance is None or error <= tolerance:
                return Fit(rational, True, error, (*errors, error))
        errors.append(error)
    raise DesignError(
        f"double precision reaches an error of {min(errors):.1e} here, not {tolerance:g}; "
        "raise the tolerance"
    )


def _distance(found: Rational | PartialFractions, wanted: list[tuple[Floats, Complexes]]) -> float:
    return max(peak(np.abs(found.response(grid) - values)) for grid, values in wanted)


def _rising_counts(
    causal: ConEigenproblem, anticausal: ConEigenproblem, tolerance: float
) -> list[tuple[int, int]]:
    """Counts for both sides, each step adding a pole where the larger error is left."""
    inside, outside = causal.useful_counts(2 * tolerance), anticausal.useful_counts(2 * tolerance)
    if causal is anticausal:
        return [(count, count) for count in inside]
    steps = [(causal.values[m], 1, 0) for m in inside[:-1]]
    steps += [(anticausal.values[m], 0, 1) for m in outside[:-1]]
    counts = [(inside.start, outside.start)]
    for _, more_inside, more_outside in sorted(steps, reverse=True):
        counts.append((counts[-1][0] + more_inside, counts[-1][1] + more_outside))
    return counts


def _blaschke(z: Complexes, zero: complex) -> Complexes:
    return np.asarray((z - zero) / (1 - zero.conjugate() * z), dtype=np.complex128)


def _cauchy_cholesky(poles: Complexes, generator: Complexes) -> tuple[Complexes, Complexes]:
    """The pivots, and the transposed Cholesky factor, of g_m conj(g_n) / (1 - p_m conj(p_n)).

    Each Schur complement is again such a matrix, with the generator times a Blaschke factor.
    Nothing is subtracted, so the smallest pivot is as accurate as the largest.
    """
    room = 1 - np.abs(poles) ** 2
    last = _LAST_PIVOT * (np.abs(generator) ** 2 / room).max(initial=0)
    pivots: list[complex] = []
    rows = []
    while (diagonal := np.abs(generator) ** 2 / room).max(initial=0) > last:
        if len(pivots) == _MAX_RANK:
            raise DesignError(
                f"more than {_MAX_RANK} of the {len(poles)} poles are independent; "
                "reduce the filter in parts, or give it fewer sharp edges"
            )
        index = int(np.argmax(diagonal))
        pivots.append(poles[index])
        rows.append(generator * np.sqrt(room[index]) / (1 - poles[index].conjugate() * poles))
        generator = generator * _blaschke(poles, poles[index])
    factor = np.array(rows, dtype=np.complex128).reshape(len(rows), len(poles))
    return np.array(pivots, dtype=np.complex128), factor


def _roots(pivots: Complexes, coefficients: Complexes) -> Complexes:
    """The roots inside the circle of a sum of the orthonormal functions f_k with these pivots.

    Neighbours obey (1 - conj(p_k) z) f_k / r_k = (z - p_(k-1)) f_(k-1) / r_(k-1), for
    r = sqrt(1 - |p|^2). With the sum set to zero, that is a bidiagonal pencil with one full row.
    """
    scale = 1 / np.sqrt(1 - np.abs(pivots) ** 2)
    fixed = np.diag(scale) + np.diag((pivots * scale)[:-1], -1)
    moving = np.diag(pivots.conj() * scale) + np.diag(scale[:-1], -1)
    size = np.abs(fixed).max(axis=1, keepdims=True)
    fixed, moving = fixed / size, moving / size
    fixed[0], moving[0] = coefficients, 0
    top, bottom = scipy.linalg.eigvals(fixed, moving, homogeneous_eigvals=True)
    inside = np.abs(top) < np.abs(bottom) * (1 - 1e-10)
    return np.asarray(top[inside] / bottom[inside], dtype=np.complex128)


def _real_filter_poles(roots: Complexes, count: int) -> Complexes:
    """The real roots and one of each conjugate pair, for at most `count` poles in all.

    A repeated con-eigenvalue adds a root at an arbitrary place, which has no conjugate.
    """
    upper: list[complex] = []
    for root in sorted(roots, key=abs):
        slack = 1e-3 * (1 - abs(root))
        mate = roots[np.argmin(np.abs(roots - root.conjugate()))].conjugate()
        pole = (root + mate) / 2
        width = 2 if pole.imag else 1
        if abs(root - mate) < slack and pole.imag >= 0 and width <= count:
            # A pole that rounding moved off the origin would mirror to a huge one.
            upper.append(pole if abs(pole) > 1e-9 else 0j)
            count -= width
    return np.array(upper, dtype=np.complex128)
