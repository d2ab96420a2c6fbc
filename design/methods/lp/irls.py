"""The adaptive iterative reweighted least squares of Vargas and Burrus, "Digital Filter Design
Using Iterative Reweighted Least Squares".

The exponent rises from 2 by a factor that adapts, so that the error that is wanted never rises.
Each step is a weighted least-squares problem with Kahng's partial update 1 / (p - 1), which is
Newton's method; for a rational response, linearized, it is Soewito's quasilinearization. Beyond the
paper, steps are damped and searched along, so that every one descends and stays within bounds.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

import numpy as np
import scipy
from numpy.typing import NDArray

from ...core.arrays import Complexes, Floats
from ...core.fit import Fit
from .bands import Grid, direction
from .criteria import Criterion, Norms

MAX_STEPS = 500
"""Steps at the final exponent, after which a design is reported as not converged."""

_GROWTH, _ADAPTATION = 1.75, 0.1
_STAGE_STEPS = 25
_SETTLED = 1e-8
_LEAST_DAMPING, _FIRST_DAMPING, _MOST_DAMPING = 1e-24, 1e-12, 1e6


class ResponseModel(Protocol):
    """A response on a grid, as a function of real parameters."""

    @property
    def bounds(self) -> Floats:
        """The largest magnitude of each parameter."""

    @property
    def linear(self) -> bool:
        """Whether the Jacobian is constant. Its weighted columns must then be orthonormal."""

    def response(self, point: Floats) -> Floats | Complexes:
        """Compute the response.

        Parameters
        ----------
        point : ndarray
            The model's parameters.

        Returns
        -------
        ndarray
            H at each sample.
        """

    def jacobian(self, point: Floats) -> Floats | Complexes:
        """Differentiate the response.

        Parameters
        ----------
        point : ndarray
            The model's parameters.

        Returns
        -------
        ndarray
            A row for each sample, and a column for each parameter.
        """

    def second_derivatives(self, point: Floats, factors: Floats | Complexes) -> Floats:
        """Differentiate a weighted sum of the response twice.

        Parameters
        ----------
        point : ndarray
            The model's parameters.
        factors : ndarray
            One for each sample.

        Returns
        -------
        ndarray
            The Hessian of the real part of sum(factors * response).
        """

    def straightened(self, point: Floats, predicted: Floats | Complexes) -> Floats:
        """Correct a step for the model's curvature, where that is cheap.

        Parameters
        ----------
        point : ndarray
            The model's parameters.
        predicted : ndarray
            The response that the linearized model promised at `point`.

        Returns
        -------
        ndarray
            Parameters whose response is nearer to it.
        """


def least_squares(model: ResponseModel, grid: Grid, start: Floats) -> Fit[Floats]:
    """Minimize the error energy, which is where every other design starts.

    Parameters
    ----------
    model : ResponseModel
        The response as a function of the parameters.
    grid : Grid
        The desired response.
    start : ndarray
        The first parameters.

    Returns
    -------
    Fit of ndarray
        The best parameters, with their RMS error.
    """
    return irls(model, grid, Norms.uniform(grid, 2), start)


def irls(model: ResponseModel, grid: Grid, criterion: Criterion, start: Floats) -> Fit[Floats]:
    """Minimize a criterion by reweighted least squares, raising its exponent step by step.

    Parameters
    ----------
    model : ResponseModel
        The response as a function of the parameters.
    grid : Grid
        The desired response.
    criterion : Criterion
        The measure of the error.
    start : ndarray
        The first parameters.

    Returns
    -------
    Fit of ndarray
        The best parameters. The errors are the criterion's measure, and never rise.
    """
    search, final = _Reweighting(model, grid, criterion), criterion.power
    best, costs = start, [search.cost(start, final)]
    point, power, growth = start, 2.0, _GROWTH
    while power * growth < final:
        candidates = []
        for factor in (growth, growth * (1 - _ADAPTATION), growth * (1 + _ADAPTATION)):
            candidate = search.approach(point, min(power * factor, final))
            candidates.append((search.cost(candidate, final), factor, candidate))
            if candidates[0][0] <= costs[-1] + _SETTLED:
                break
        # If no factor helps, the path is followed on, and the best point waits for it to improve.
        cost, factor, point = min(candidates, key=lambda candidate: candidate[0])
        power, growth = power * factor, min(max(factor, 1.4), 2)
        if cost < costs[-1]:
            best = point
            costs.append(cost)
    steps = list(islice(search.descend(best, final, _SETTLED), MAX_STEPS))
    with np.errstate(over="ignore"):
        errors = tuple(np.exp(costs + [cost for _, cost in steps]).tolist())
    return Fit(steps[-1][0] if steps else best, len(steps) < MAX_STEPS, errors[-1], errors)


@dataclass(frozen=True, eq=False)
class _Quadratic:
    """The local model of the cost, in coordinates that `axes` turns into parameter steps.

    `convex` is the matrix of the weighted least-squares problem, `exact` the whole Hessian.
    """

    response: Floats | Complexes
    jacobian: Floats | Complexes
    gradient: Floats
    convex: Floats
    exact: Floats
    axes: Floats

    def step(self, damping: float) -> Floats | None:
        ridge = damping * self.convex.diagonal().max(initial=0) * np.eye(len(self.convex))
        for hessian in (self.exact, self.convex):
            try:
                factor = scipy.linalg.cho_factor(hessian + ridge, check_finite=False)
            except scipy.linalg.LinAlgError:
                continue
            return np.asarray(-self.axes @ scipy.linalg.cho_solve(factor, self.gradient))
        return None


class _Reweighting:
    """Descent at a fixed exponent. The damping carries over from one exponent to the next."""

    def __init__(self, model: ResponseModel, grid: Grid, criterion: Criterion) -> None:
        self.model, self.grid, self.criterion = model, grid, criterion
        self.damping = _FIRST_DAMPING

    def cost(self, point: Floats, power: float) -> float:
        return self.criterion.cost(self.grid.errors(self.model.response(point)), power)

    def approach(self, point: Floats, power: float) -> Floats:
        """Go near enough to the minimum at this exponent to start the next from."""
        steps = list(islice(self.descend(point, power, 0.01 / power), _STAGE_STEPS))
        return steps[-1][0] if steps else point

    def descend(
        self, point: Floats, power: float, settled: float
    ) -> Iterator[tuple[Floats, float]]:
        """Points and their falling costs, until the gain of a step is small and shrinking."""
        cost, last_gain = self.cost(point, power), 0.0
        while found := self._step(point, cost, power):
            gain = cost - found[1]
            point, cost = found
            yield found
            if gain < settled and gain <= last_gain < 100 * settled:
                return
            last_gain = gain

    def _step(self, point: Floats, cost: float, power: float) -> tuple[Floats, float] | None:
        quadratic = self._quadratic(point, power)
        while self.damping <= _MOST_DAMPING:
            step = quadratic.step(self.damping)
            if step is not None and (found := self._along(point, quadratic, step, cost, power)):
                self.damping = max(self.damping / 10, _LEAST_DAMPING)
                return found
            self.damping *= 10 if self.damping >= _FIRST_DAMPING else 100
        self.damping = _FIRST_DAMPING
        return None

    def _along(
        self, point: Floats, local: _Quadratic, step: Floats, cost: float, power: float
    ) -> tuple[Floats, float] | None:
        """A lower point along `step`: doubled while that helps, or cut short at the first bound."""
        bounds = self.model.bounds

        def attempt(length: float) -> tuple[Floats, float]:
            candidate = np.clip(point + length * step, -bounds, bounds)
            if not self.model.linear:
                predicted = local.response + local.jacobian @ (candidate - point)
                candidate = self.model.straightened(candidate, predicted)
            return candidate, self.cost(candidate, power)

        found, length = None, 1.0
        while (tried := attempt(length))[1] < cost:
            found, cost, length = tried, tried[1], 2 * length
        crossing = (np.abs(point + step) > bounds) & (np.abs(point) < bounds)
        if found is None and crossing.any():
            room = (np.sign(step) * bounds - point)[crossing] / step[crossing]
            tried = attempt(room.min() * (1 + 1e-9))
            return tried if tried[1] < cost else None
        return found

    def _quadratic(self, point: Floats, power: float) -> _Quadratic:
        grid, response = self.grid, self.model.response(point)
        deviations = grid.deviations(response)
        errors = grid.weights * np.abs(deviations)
        weights = self.criterion.weights(errors, power)
        counted = ~grid.at_most | (errors > 0)
        pull = weights.slope * grid.weights**2 * deviations.conj()
        jacobian = self.model.jacobian(point)
        gradient = (pull @ jacobian).real
        axes = self._axes(jacobian, (np.abs(point) < self.model.bounds) | (gradient * point > 0))
        second = self.model.second_derivatives(point, pull)
        columns = jacobian
        if not self.model.linear:
            columns, gradient, second = jacobian @ axes, gradient @ axes, axes.T @ second @ axes

        # An error grows at once when the response moves along it, and only in the second order
        # when it moves across. Where the phase is free, it shrinks if the magnitude is too low.
        outward = direction(np.where(grid.phase_free, response, deviations))
        turned = columns * (grid.weights * outward.conj())[:, None]
        convex = _gram(turned.real, weights.curvature * counted)
        if np.iscomplexobj(turned):
            excess = (deviations * outward.conj()).real
            bend = np.where(grid.phase_free, excess / np.maximum(np.abs(response), 1e-100), 1)
            bend[grid.phase_free & (grid.desired == 0)] = 1
            convex += _gram(turned.imag, weights.slope * np.maximum(bend, 0))
            second -= _gram(turned.imag, weights.slope * np.maximum(-bend, 0))
        signs = (direction(deviations) * outward.conj()).real
        for coupling in weights.couplings:
            column = (coupling * signs) @ turned.real
            second -= np.outer(column, column)
        return _Quadratic(response, jacobian, gradient, convex, convex + second, axes)

    def _axes(self, jacobian: Floats | Complexes, free: NDArray[np.bool_]) -> Floats:
        """The principal axes of the free parameters. On them normal equations lose no accuracy."""
        axes = np.eye(len(free))[:, free]
        if self.model.linear:
            return axes
        weighted = jacobian[:, free] * self.grid.weights[:, None]
        triangle = np.linalg.qr(np.vstack([weighted.real, weighted.imag]), mode="r")
        sizes = np.linalg.norm(triangle, axis=0)
        sizes[sizes == 0] = math.inf
        return np.asarray(axes / sizes @ np.linalg.svd(triangle / sizes)[2].T)


def _gram(rows: Floats, weights: Floats) -> Floats:
    """The weighted Gram matrix. At a high exponent few rows weigh enough to be worth adding."""
    heavy = weights > 1e-20 * weights.max()
    scaled = rows[heavy] * np.sqrt(weights[heavy])[:, None]
    return np.asarray(scaled.T @ scaled)
