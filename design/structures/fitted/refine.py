"""Move a model's poles, weights and taps until it keeps to its target.

Lawson's reweighting turns the largest error into a run of least-squares problems. Each gets one
damped Gauss-Newton step in the poles, with the weights and taps solved for exactly (Golub and
Pereyra's variable projection).
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import scipy

from ...core.arrays import Complexes, Floats, unit_delay
from ...core.fit import Fit
from .goal import Goal, Probes
from .model import Exponential, Modal, Spectra

MOST_GROWTH = 12.0
"""Nepers that a mode may grow outward over its length."""

_LEAST_DAMPING = 1e-5
"""Nepers over a mode's length; nearer the circle its closed form would be 0 / 0."""

_LEAST_DECAY = 3.0
"""Nepers that a mode without a cut must fall within its room, so that its response stays short."""

_RIDGE = 3e-3
"""The usage that a mode of gain 1 is charged, which keeps modes from growing to cancel."""

_CUT_SHARE = 0.1
"""The share of the tolerance that the part cut off a mode may take."""

_BETWEEN_BINS = 0.02
"""The usage by which a peak between two of the goal's bins may exceed them."""

_ROUNDS, _STEPS = 8, 8
"""The most checks on the whole grid, and the most steps between two."""


def refine(model: Modal, goal: Goal, usage: float, *, recut: bool = True) -> Fit[Modal]:
    """Improve a model until it keeps to its goal, or until that is clearly out of reach.

    Each round takes a few steps on the probes, checks the whole grid, and adds the peaks that the
    probes missed.

    Parameters
    ----------
    model : Modal
        The first guess. Only its poles matter: taps and weights are solved for.
    goal : Goal
        The target.
    usage : float
        The share of the target's tolerance that is good enough.
    recut : bool
        Whether each mode may be cut anew, where it has died away.

    Returns
    -------
    Fit
        The best model found. `error` is its usage, and `converged` says whether that is enough.

    Raises
    ------
    numpy.linalg.LinAlgError, DesignError
        If the arithmetic breaks down.
    """
    probes = goal.probes(model)
    emphasis = np.ones(len(probes.frequencies))
    errors: list[float] = []
    best, damping, floor = model, 1e-3, math.inf
    for _ in range(_ROUNDS):
        solver = _Solver(model, probes, emphasis, damping)
        for _ in range(_STEPS):
            solver.step()
            if solver.worst < 0.98 * usage and (errors or not recut):
                break
        model, damping = solver.model(), solver.damping
        # The lengths settle in the first two rounds. The first counts only if they stayed.
        cut = _recut(model, probes) if recut and len(errors) < 2 else model
        found, missed = goal.check(model, max(solver.worst, 0.9 * usage))
        if found < min(errors, default=math.inf) and (errors or cut.modes == model.modes):
            best = model
            errors.append(found)
        else:
            errors.append(min(errors, default=math.inf))
        # The weighted mean error is a floor under the largest, until the poles find better places.
        falling, floor = max(floor / solver.mean, 1), solver.mean
        if errors[-1] <= usage or (len(errors) > 1 and floor > usage * falling**3):
            break
        model, probes = cut, probes.joined(missed)
        emphasis = np.r_[solver.emphasis, np.full(len(missed.frequencies), solver.emphasis.mean())]
    holds = errors[-1] <= usage and goal.verdict(best) <= usage + _BETWEEN_BINS
    return Fit(best, holds, errors[-1], tuple(errors))


def _tail_usage(mode: Exponential, probes: Probes) -> float:
    """The share of the tolerance that the mode and its image would take, were they all tail."""
    step = unit_delay(probes.frequencies)
    gain = 1 / np.minimum(np.abs(1 - mode.pole * step), np.abs(1 - mode.pole * step.conj()))
    return abs(mode.weight) * float((gain / probes.allowed)[~probes.is_ceiling].max())


def _recut(model: Modal, probes: Probes) -> Modal:
    """End each mode where it has died away: run backward, it needs bits for all of its decay."""

    def cut(mode: Exponential) -> Exponential:
        if mode.length is None or mode.exponent.real >= 0:
            return mode
        nepers = math.log(max(_tail_usage(mode, probes) / _CUT_SHARE, 1))
        length = min(math.ceil(nepers / -mode.exponent.real), mode.room)
        return replace(mode, length=max(length, 3))

    return replace(model, modes=tuple(map(cut, model.modes)))


class _Solver:
    """Steps on fixed probes and lengths. `emphasis` holds Lawson's weights."""

    def __init__(self, model: Modal, probes: Probes, emphasis: Floats, damping: float) -> None:
        self._model, self._probes = model, probes
        self._spectra = Spectra(model, probes.frequencies)
        self._lengths = np.array([mode.length or mode.room for mode in model.modes])
        self._is_cut = np.array([mode.length is not None for mode in model.modes], dtype=bool)
        self.emphasis, self.damping = emphasis / emphasis.sum(), damping
        self._exponents = self._bounded(np.array([m.exponent for m in model.modes], dtype=complex))
        self._basis = self._spectra.basis(self._exponents)
        weights = np.array([mode.weight for mode in model.modes], dtype=complex)
        self._linear = np.r_[model.taps, self._spectra.packed(weights)]
        self.worst = self.mean = math.inf

    def model(self) -> Modal:
        """The model as it now stands."""
        moved = zip(
            self._model.modes, self._exponents.tolist(), self._weights.tolist(), strict=True
        )
        modes = tuple(replace(mode, exponent=s, weight=w) for mode, s, w in moved)
        return replace(self._model, taps=self._linear[: len(self._model.taps)], modes=modes)

    def step(self) -> None:
        """Improve the fit under the present emphasis, then shift that toward the largest errors."""
        probes, response = self._probes, self._basis @ self._linear
        size = np.abs(response)
        # A ceiling counts as a band for as long as the response is near it or above.
        counts = ~probes.is_ceiling | (size > probes.wanted.real - probes.allowed)
        # Only the magnitude is limited there, so the wanted value takes the response's own phase.
        turn = np.where(probes.is_ceiling, response / np.maximum(size, 1e-300), 1)
        self._wanted = probes.wanted * turn
        self._scale = np.sqrt(self.emphasis) * counts / probes.allowed

        self._linear, residual = self._solved(self._basis)
        if self._model.modes:
            residual = self._move_poles(residual)
        usage = probes.usage(self._basis @ self._linear)
        self.worst, self.mean = float(usage.max()), max(residual, 1e-9)
        # Lawson's update: each weight times its error. The limits keep a probe from being lost
        # for good because its error once passed through zero.
        emphasis = self.emphasis * np.clip(usage / self.mean, 0.3, 10)
        emphasis = np.maximum(emphasis, 1e-5 * emphasis.max())
        self.emphasis = emphasis / emphasis.sum()

    @property
    def _weights(self) -> Complexes:
        return self._spectra.unpacked(self._linear[len(self._model.taps) :])

    def _move_poles(self, residual: float) -> float:
        """One Levenberg-Marquardt step, measured in each mode's own bandwidth."""
        width = np.abs(self._exponents.real) + 1 / self._lengths
        units = self._spectra.packed(np.minimum(width, 1) * (1 + 1j))
        slopes = self._spectra.slopes(self._exponents, self._weights) * units
        count = len(self._linear)
        # The lower right of R holds the slopes and the error, less all that the taps and weights
        # can make up for: the projected problem, with Kaufman's simplified derivative.
        reduced = self._triangle(self._basis, slopes)[count:, count:]
        left, values, right = np.linalg.svd(reduced[:, :-1], full_matrices=False)
        pull = values * (left.T @ reduced[:, -1])
        for _ in range(6):
            move = right.T @ (pull / (values**2 + self.damping * residual**2 + 1e-300))
            # No pole moves by more than half its bandwidth, within which the slopes hold.
            move *= units / max(2 * np.abs(move).max(), 1)
            exponents = self._bounded(self._exponents + self._spectra.unpacked(move))
            basis = self._spectra.basis(exponents)
            linear, found = self._solved(basis)
            if found < residual:
                self._exponents, self._basis, self._linear = exponents, basis, linear
                self.damping = max(self.damping / 5, 1e-4)
                return found
            self.damping = min(self.damping * 8, 1e6)
        return residual

    def _bounded(self, exponents: Complexes) -> Complexes:
        """Hold each damping to what fixed point and the closed forms can bear."""
        most = np.where(self._is_cut, MOST_GROWTH, -_LEAST_DECAY)
        nepers = np.minimum(exponents.real * self._lengths, most)
        nepers[np.abs(nepers) < _LEAST_DAMPING] = -_LEAST_DAMPING
        return np.asarray(np.maximum(nepers / self._lengths, -2) + 1j * exponents.imag)

    def _solved(self, basis: Complexes) -> tuple[Floats, float]:
        """The best taps and weights, and the residual that they leave."""
        triangle = self._triangle(basis)
        linear = scipy.linalg.solve_triangular(
            triangle[:-1, :-1], triangle[:-1, -1], check_finite=False
        )
        return np.asarray(linear, dtype=np.float64), abs(float(triangle[-1, -1]))

    def _triangle(self, basis: Complexes, *more: Complexes) -> Floats:
        """R of the weighted problem, whose last column is the wanted response."""
        parts = [np.real, np.imag]
        if self._model.paired:  # an even response is real, and an odd one imaginary
            del parts[self._model.mirror > 0]
        columns = np.column_stack([basis, *more, self._wanted])
        (rows, width), count = columns.shape, basis.shape[1]
        matrix = np.zeros((max(len(parts) * rows + count, width), width), order="F")
        for index, part in enumerate(parts):
            np.multiply(part(columns), self._scale[:, None], out=matrix[index * rows :][:rows])
        ridge = _RIDGE * (np.abs(basis).max(axis=0) + 1e-9)
        np.fill_diagonal(matrix[len(parts) * rows :][:count], ridge)
        # The blocked routine is nearly twice as fast as `qr` on so tall a matrix.
        factored = scipy.linalg.lapack.dgeqrt(min(width, 32), matrix, overwrite_a=True)[0]
        return np.asarray(np.triu(factored[:width]), dtype=np.float64)
