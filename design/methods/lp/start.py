"""Starting points for an IIR design, from the equation error B - D A, which is linear."""

from __future__ import annotations

import numpy as np
import scipy

from ...core.arrays import Complexes, Floats, unit_delay
from ...core.spectrum import grid_size
from .bands import Grid, direction
from .models import delay_kernel, real_solution
from .phase import spectral_factor

_ROUNDS = 80
_SETTLED = 1e-3
_WITHIN = 0.995
_FLOORS = (1e-1, 1e-2, 1e-4)

Start = tuple[Floats, Complexes]


def equation_error_starts(grid: Grid, zeros: int, poles: int, radius: float) -> list[Start]:
    """Find several filters from which to start an IIR design.

    The first is Levy's plain equation-error fit. The others divide the equation error by the last
    denominator, as Sanathanan and Koerner do, to bring it nearer the true error. Where the phase is
    free each round takes it from the last filter, starting from a few guesses at it.

    Parameters
    ----------
    grid : Grid
        The desired response.
    zeros, poles : int
        How many of each.
    radius : float
        A limit on the magnitude of every pole.

    Returns
    -------
    list of Start
        For each, its numerator and its poles.
    """
    wanted = ~grid.at_most
    frequencies, desired = grid.frequencies[wanted], grid.desired[wanted].astype(np.complex128)
    weights = (grid.weights * np.sqrt(grid.shares))[wanted]
    kernel = delay_kernel(frequencies, max(zeros, poles) + 1)
    phase_free = bool(grid.phase_free.all())

    def solve(columns: Complexes, target: Complexes, scale: Floats) -> Floats:
        return real_solution(columns * scale[:, None], target * scale)

    def fit(target: Complexes, rounds: int) -> Start:
        top, denominator = kernel[:, : zeros + 1], np.ones(len(target), dtype=np.complex128)
        for _ in range(rounds):
            columns = np.hstack([top, -target[:, None] * kernel[:, 1 : poles + 1]])
            a = solve(columns, target, weights / np.abs(denominator))[zeros + 1 :]
            roots = _drawn_in(np.roots(np.r_[1, a]).astype(np.complex128), radius)
            last, denominator = denominator, (1 - np.outer(roots, kernel[:, 1])).prod(axis=0)
            if phase_free:
                # Mirroring a pole keeps the magnitude, so the phase must follow it.
                unmoved = kernel[:, : poles + 1] @ np.r_[1, a]
                target = target * direction(unmoved / denominator)
            numerator = solve(top / denominator[:, None], target, weights)
            if phase_free:
                target = desired * direction(top @ numerator / denominator)
            if np.abs(denominator / last - 1).max() < _SETTLED:
                break
        return numerator, roots

    targets = [desired]
    if phase_free:
        gains = np.abs(desired)
        targets = [gains * _least_phase(frequencies, gains, floor) for floor in _FLOORS]
        targets.append(gains * unit_delay(frequencies, max(zeros, poles) / 2))
    return [fit(targets[0], 1), *(fit(target, _ROUNDS) for target in targets)]


def _least_phase(frequencies: Floats, gains: Floats, floor: float) -> Complexes:
    """The phase of the minimum-phase filter with these gains, raised to a share of the largest."""
    size = grid_size(len(frequencies), fine=False)
    axis = scipy.fft.rfftfreq(size)
    levels = np.interp(axis, frequencies, np.log(np.maximum(gains / gains.max(), floor)))
    response = scipy.fft.rfft(spectral_factor(np.exp(2 * levels), size))
    return np.asarray(direction(np.interp(frequencies, axis, response)), dtype=np.complex128)


def _drawn_in(roots: Complexes, radius: float) -> Complexes:
    """Mirror roots into the unit circle, then keep them a little within `radius`."""
    mirrored = roots / np.maximum(np.abs(roots), 1) ** 2
    return np.asarray(mirrored / np.maximum(np.abs(mirrored) / (_WITHIN * radius), 1))
