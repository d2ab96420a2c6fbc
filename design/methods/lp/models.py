"""FIR and IIR responses as functions of the parameters that reweighted least squares moves."""

from __future__ import annotations

import numpy as np
import scipy

from ...core.arrays import Complexes, Floats, unit_delay
from .bands import Grid

_RANK = 1e-13


def delay_kernel(frequencies: Floats, length: int) -> Complexes:
    """Make the matrix that takes taps to their response.

    Parameters
    ----------
    frequencies : ndarray
        In cycles a sample.
    length : int
        The number of taps.

    Returns
    -------
    ndarray of complex
        A row for each frequency.
    """
    return unit_delay(np.outer(frequencies, np.arange(length)))


def _real_rows(values: Floats | Complexes) -> Floats:
    """Real parts above imaginary ones, so that a least-squares solution comes out real."""
    return np.concatenate([values.real, values.imag] if np.iscomplexobj(values) else [values.real])


def real_solution(columns: Complexes, target: Complexes) -> Floats:
    """Solve a complex least-squares problem for real unknowns.

    Parameters
    ----------
    columns, target : ndarray of complex
        The matrix, and the right-hand side.

    Returns
    -------
    ndarray
        The real x that brings columns @ x nearest to `target`.
    """
    rows, values = _real_rows(columns), _real_rows(target)
    found = scipy.linalg.lstsq(rows, values, cond=1e-15, check_finite=False, lapack_driver="gelsy")
    return np.asarray(found[0], dtype=np.float64)


class LinearModel:
    """The `ResponseModel` kernel @ coefficients, with parameters along its orthonormal directions.

    Parameters
    ----------
    kernel : ndarray
        A row for each sample, and a column for each coefficient.
    grid : Grid
        The desired response.
    """

    linear = True

    def __init__(self, kernel: Floats | Complexes, grid: Grid) -> None:
        weighted = _real_rows(kernel * (grid.weights * np.sqrt(grid.shares))[:, None])
        _, sizes, turn = np.linalg.svd(np.linalg.qr(weighted, mode="r"), full_matrices=False)
        seen = sizes > _RANK * sizes[0]
        self._to_coefficients: Floats = turn[seen].T / sizes[seen]
        self._to_point: Floats = turn[seen] * sizes[seen, None]
        self._basis = kernel @ self._to_coefficients
        self.bounds = np.full(np.count_nonzero(seen), np.inf)
        self.origin = np.zeros(len(self.bounds))

    def point(self, coefficients: Floats) -> Floats:
        """Turn coefficients into parameters.

        Parameters
        ----------
        coefficients : ndarray
            One for each column of the kernel.

        Returns
        -------
        ndarray
            The parameters.
        """
        return self._to_point @ coefficients

    def coefficients(self, point: Floats) -> Floats:
        """Turn parameters into coefficients.

        Parameters
        ----------
        point : ndarray
            The model's parameters.

        Returns
        -------
        ndarray
            One for each column of the kernel.
        """
        return self._to_coefficients @ point

    def response(self, point: Floats) -> Floats | Complexes:
        return np.asarray(self._basis @ point)

    def jacobian(self, point: Floats) -> Floats | Complexes:
        return np.asarray(self._basis)

    def second_derivatives(self, point: Floats, factors: Floats | Complexes) -> Floats:
        return np.zeros((len(point), len(point)))

    def straightened(self, point: Floats, predicted: Floats | Complexes) -> Floats:
        return point


class RationalModel:
    """The `ResponseModel` of a stable IIR filter.

    A numerator over sections 1 + u (1 + v) r / z + v r^2 / z^2, with |u|, |v| <= 1.

    u and v are reflection coefficients: that box holds exactly the sections whose poles lie within
    the radius r. The parameters are the numerator, then each u and v; an odd pole has only a u.

    Parameters
    ----------
    grid : Grid
        The desired response.
    zeros, poles : int
        How many of each.
    radius : float
        r.
    """

    linear = False

    def __init__(self, grid: Grid, zeros: int, poles: int, radius: float) -> None:
        self.kernel = delay_kernel(grid.frequencies, zeros + 1)
        self.radius = radius
        self.bounds = np.r_[np.full(zeros + 1, np.inf), np.ones(poles)]
        self._taps, self._poles = zeros + 1, poles
        self._weights = grid.weights * np.sqrt(grid.shares)
        self._step = radius * unit_delay(grid.frequencies)

    def point(self, numerator: Floats, poles: Complexes) -> Floats:
        """Turn a filter into parameters.

        Parameters
        ----------
        numerator : ndarray
            In rising powers of 1/z.
        poles : ndarray of complex
            Strictly within the radius.

        Returns
        -------
        ndarray
            The parameters.
        """
        scaled = poles / self.radius
        real = np.sort(scaled[scaled.imag == 0].real)
        pairs = [(pole, pole.conjugate()) for pole in scaled[scaled.imag > 0]]
        pairs += zip(real[::2], real[1::2], strict=False)
        sections = [(-(one + two) / (1 + one * two), one * two) for one, two in pairs]
        odd = -real[len(real) // 2 * 2 :]
        return np.concatenate([numerator, np.real(np.ravel(np.array(sections))), odd])

    def numerator(self, point: Floats) -> Floats:
        """Take the numerator from the parameters.

        Parameters
        ----------
        point : ndarray
            The model's parameters.

        Returns
        -------
        ndarray
            Its coefficients, in rising powers of 1/z.
        """
        return point[: self._taps]

    def poles(self, point: Floats) -> Complexes:
        """Take the poles from the parameters.

        Parameters
        ----------
        point : ndarray
            The model's parameters.

        Returns
        -------
        ndarray of complex
            The poles. Rounding splits a double one, so they are drawn back within the radius.
        """
        roots = np.concatenate([np.roots([1, u * (1 + v), v]) for u, v in self._sections(point)])
        inside = roots / np.maximum(np.abs(roots) * (1 + 1e-15), 1)
        return np.asarray(self.radius * inside[: self._poles], dtype=np.complex128)

    def response(self, point: Floats) -> Complexes:
        return np.asarray(self.kernel @ self.numerator(point) / self._factors(point).prod(axis=0))

    def jacobian(self, point: Floats) -> Complexes:
        by_taps, response, logarithmic = self._derivatives(point)
        return np.hstack([by_taps, -response[:, None] * logarithmic])

    def second_derivatives(self, point: Floats, factors: Floats | Complexes) -> Floats:
        by_taps, response, logarithmic = self._derivatives(point)
        mixed = -((by_taps.T * factors) @ logarithmic).real
        by_poles = ((logarithmic.T * (factors * response)) @ logarithmic).real
        section = np.arange(self._poles) // 2
        by_poles *= 1 + (section[:, None] == section)
        crossed = (self._step / self._factors(point) @ (factors * response)).real
        for u in range(0, self._poles - 1, 2):
            by_poles[[u, u + 1], [u + 1, u]] -= crossed[u // 2]
        return np.block([[np.zeros((self._taps, self._taps)), mixed], [mixed.T, by_poles]])

    def straightened(self, point: Floats, predicted: Floats | Complexes) -> Floats:
        """Refit the numerator. Without this, steps crawl along a narrow and curved valley."""
        by_taps = self.kernel * (self._weights / self._factors(point).prod(axis=0))[:, None]
        missing = predicted * self._weights - by_taps @ self.numerator(point)
        return point + np.pad(real_solution(by_taps, missing), (0, self._poles))

    def _sections(self, point: Floats) -> Floats:
        return np.append(point[self._taps :], [0] * (self._poles % 2)).reshape(-1, 2)

    def _factors(self, point: Floats) -> Complexes:
        u, v = self._sections(point).T[:, :, None]
        return np.asarray(1 + (u * (1 + v) + v * self._step) * self._step)

    def _derivatives(self, point: Floats) -> tuple[Complexes, Complexes, Complexes]:
        """The response by each tap, the response, and the denominator's log by each u and v."""
        u, v = self._sections(point).T[:, :, None]
        factors = self._factors(point)
        by_taps = self.kernel / factors.prod(axis=0)[:, None]
        slopes = np.stack([(1 + v) * self._step, (u + self._step) * self._step], axis=1)
        logarithmic = (slopes / factors[:, None]).reshape(-1, len(self._step))[: self._poles]
        return by_taps, by_taps @ self.numerator(point), logarithmic.T
