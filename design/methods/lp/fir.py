"""FIR filters that are optimal in an l_p norm: linear-phase, complex or magnitude-only."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from ...core.arrays import Floats
from ...core.checks import check_count
from ...core.errors import BadInputError
from ...core.fit import Fit
from ...core.mask import NYQUIST
from ...core.network import Fir
from ...core.spectrum import grid_size
from .bands import Desired, LpBand, check_choice
from .criteria import Norms
from .irls import irls, least_squares
from .models import LinearModel, delay_kernel
from .phase import minimum_phase, spectral_factor

MAX_TAPS = {"linear": 1025, "complex": 257, "magnitude": 129}
"""The longest filter for each kind of phase."""

SYMMETRIES = ("even", "odd")

_SAMPLES_PER_TAP = 16
_BALANCING_ROUNDS = 6


class FirProblem:
    """A desired response on a grid, and the taps that may vary to approach it.

    Parameters
    ----------
    bands, length, phase, symmetry, delay : sequence of LpBand
        As for `lp_fir`.

    Raises
    ------
    BadInputError
        If they do not go together.
    """

    def __init__(
        self, bands: Sequence[LpBand], length: int, phase: str, symmetry: str, delay: float | None
    ) -> None:
        check_choice(phase, "phase", tuple(MAX_TAPS))
        check_choice(symmetry, "symmetry", SYMMETRIES)
        odd = symmetry == "odd"
        check_count(length, f"the length of a {phase} design", 1 + odd, MAX_TAPS[phase])
        if (delay is None) == (phase == "complex"):
            raise BadInputError(
                f"phase 'complex' needs a delay and no other takes one: got {phase!r}, {delay!r}"
            )
        if delay is not None and delay > length - 1:
            raise BadInputError(f"{length} taps cannot delay by {delay!r} samples")
        self.length, self.linear = length, phase == "linear"
        centre = (length - 1) / 2
        delay = centre if self.linear else delay
        self.desired = Desired(tuple(bands), delay, odd, _SAMPLES_PER_TAP * length)
        self.grid = self.desired.grid(amplitude=self.linear)
        if self.linear:
            _check_forced_zeros(bands, length, odd=odd)
            lags = centre - np.arange((length + (not odd)) // 2)
            angles = 2 * np.pi * np.outer(self.grid.frequencies, lags)
            kernel = (np.sin(angles) if odd else np.cos(angles)) * np.where(lags, 2, 1)
            self.model = LinearModel(kernel, self.grid)
        else:
            self.model = LinearModel(delay_kernel(self.grid.frequencies, length), self.grid)

    def least_squares(self) -> Floats:
        """The parameters with the least error energy."""
        if self.desired.delay is not None:
            return least_squares(self.model, self.grid, self.model.origin).filter
        starts = [self.model.point(taps) for taps in _factored_starts(self.desired, self.length)]
        start = min(starts, key=lambda point: self.rms(point))
        return least_squares(self.model, self.grid, start).filter

    def errors(self, point: Floats) -> Floats:
        """Measure the weighted error.

        Parameters
        ----------
        point : ndarray
            The model's parameters.

        Returns
        -------
        ndarray
            Its size at each sample.
        """
        return self.grid.errors(self.model.response(point))

    def rms(self, point: Floats) -> float:
        """Measure the weighted error as a whole.

        Parameters
        ----------
        point : ndarray
            The model's parameters.

        Returns
        -------
        float
            Its root mean square.
        """
        return Norms.uniform(self.grid, 2).measure(self.errors(point))

    def filter(self, point: Floats) -> Fir:
        """Turn parameters into taps.

        Parameters
        ----------
        point : ndarray
            The model's parameters.

        Returns
        -------
        Fir
            The filter. Symmetric taps are copies, so exactly equal.
        """
        taps = self.model.coefficients(point)
        if self.linear:
            mirrored = taps[: self.length // 2][::-1] * (-1 if self.desired.odd else 1)
            return Fir(np.r_[taps, np.zeros(self.length - len(taps) - len(mirrored)), mirrored])
        return Fir(minimum_phase(taps) if self.desired.delay is None else taps)


def lp_fir(
    bands: Sequence[LpBand],
    length: int,
    *,
    p: float = 2,
    phase: str = "linear",
    symmetry: str = "even",
    delay: float | None = None,
) -> Fit[Fir]:
    """Design the FIR filter with the least weighted l_p error.

    Parameters
    ----------
    bands : sequence of LpBand
        The desired response.
    length : int
        The number of taps.
    p : float
        From 2, which is least squares, to infinity, which is equiripple.
    phase : str
        With "linear" the taps are symmetric. With "complex" they are free, and approach the bands'
        gain at the given `delay`. With "magnitude" only |H| counts, the result is minimum phase,
        and its optimum is a local one.
    symmetry : str
        "even", or "odd" to make the desired response j times the gain: a gain of -1 is then a
        Hilbert transformer, and one that slopes as 2 pi f a differentiator.
    delay : float, optional
        For "complex", the group delay wanted, in samples.

    Returns
    -------
    Fit of Fir
        The filter. The error is (mean of |weight * error|^p)^(1/p) over the bands; where their p
        differs, the sum of that for each p. It never rises from one iterate to the next.

    Raises
    ------
    BadInputError
        If an argument is out of range, or the symmetry forces a zero where a gain is asked.
    DesignError
        If the filter misses a band's tolerance, or overshoots between the bands.

    Examples
    --------
    >>> fit = lp_fir([LpBand(0, 0.2, 1), LpBand(0.24, 0.5, 0)], 21)
    >>> round(fit.error, 4)
    0.0299
    """
    problem = FirProblem(bands, length, phase, symmetry, delay)
    norms = Norms.by_band(problem.grid, bands, p)
    fit = irls(problem.model, problem.grid, norms, problem.least_squares())
    design = problem.filter(fit.filter)
    problem.desired.check_overshoot(design)
    problem.desired.check_tolerances(design)
    return Fit(design, fit.converged, fit.error, fit.errors)


def _check_forced_zeros(bands: Sequence[LpBand], length: int, *, odd: bool) -> None:
    forced = [0.0] * odd + [NYQUIST] * (length % 2 == odd)
    for band in bands:
        for edge, gain in zip((band.low, band.high), band.gains, strict=True):
            if edge in forced and gain != 0 and not band.at_most:
                other = ", or change the length by one" if edge else ""
                raise BadInputError(
                    f"{length} taps of {SYMMETRIES[odd]} symmetry have a zero at {edge:g} cycles "
                    f"a sample, where a gain of {gain:g} is asked; move that edge{other}"
                )


def _factored_starts(desired: Desired, length: int) -> list[Floats]:
    """Spectral factors of autocorrelations fitted to the squared magnitude.

    An error d in a magnitude g is one of 2 g d + d^2 in its square, so the right weights depend on
    the error that can be reached. Each round takes that from the one before.
    """
    grid, size = desired.grid(amplitude=True), grid_size(16 * length, fine=False)
    gains, wanted = np.abs(grid.desired), ~grid.at_most
    kernel = delay_kernel(grid.frequencies, length)
    level, starts = 0.1 * float((gains * grid.weights)[wanted].max()), []
    for _ in range(_BALANCING_ROUNDS):
        allowed = level / grid.weights
        weights = 1 / (allowed * (2 * gains + allowed))
        squared = replace(grid, desired=gains**2, weights=weights, phase_free=grid.at_most)
        model = LinearModel(kernel.real, squared)
        fit = least_squares(model, squared, model.origin)
        power = scipy.fft.rfft(model.coefficients(fit.filter), size).real
        # A power spectrum is nowhere negative: lift the ripples, and clip what dips between bands.
        lift = max(-model.response(fit.filter)[wanted].real.min(), 1e-14 * power.max())
        starts.append(spectral_factor(np.maximum(power + lift, 0) + lift / 100, length))
        level *= max(np.sqrt(fit.error), 0.03)
    return starts
