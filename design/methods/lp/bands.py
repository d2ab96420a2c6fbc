"""The desired response of an l_p design: its bands, their samples, and the check of a result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Complexes, Floats, unit_delay
from ...core.checks import check_tolerance
from ...core.errors import BadInputError, DesignError
from ...core.mask import NYQUIST, Mask
from ...core.network import Fir
from ...core.rational import Rational
from ...core.spectrum import peak

MAX_BANDS = 64
MAX_OVERSHOOT = 10
"""A filter whose gain anywhere is this many times the largest one asked for is refused."""

MIN_DENSITY = 4000
"""Samples to a cycle a sample. Long filters and sharp poles get more."""

_BAND_STEPS = 64
_EDGE_STEPS, _EDGE_FINER = 24, 4
_VERDICT_FINER = 4


def check_power(p: float) -> None:
    """Refuse a norm that the method cannot minimize.

    Parameters
    ----------
    p : float
        The norm's exponent.

    Raises
    ------
    BadInputError
        If it is below 2.
    """
    if not p >= 2:
        raise BadInputError(f"p must be 2 or more, or infinity, not {p!r}")


def check_choice(value: str, what: str, choices: Sequence[str]) -> None:
    """Refuse a word that is not among `choices`.

    Parameters
    ----------
    value : str
        The argument to be checked.
    what : str
        Its name, for the message.
    choices : sequence of str
        The words allowed.

    Raises
    ------
    BadInputError
        If it is none of them.
    """
    if value not in choices:
        raise BadInputError(f"{what} must be {' or '.join(map(repr, choices))}, not {value!r}")


@dataclass(frozen=True)
class LpBand:
    """A band of an l_p design, and the response that is wanted in it.

    Parameters
    ----------
    low, high : float
        Its edges, in cycles a sample.
    gain : float
        The linear gain wanted.
    end_gain : float, optional
        If given, the gain slopes from `gain` at `low` to this at `high`.
    weight : float
        Multiplies the error.
    p : float, optional
        Replaces the design's norm in this band.
    tolerance : float, optional
        The largest unweighted error accepted. `constrained_fir` designs for it, and the other
        methods fail if they miss it.
    at_most : bool
        Whether only a magnitude above the gain is an error. That keeps a transition band from
        overshooting.

    Raises
    ------
    BadInputError
        If a value is out of range.
    """

    low: float
    high: float
    gain: float
    _: KW_ONLY
    end_gain: float | None = None
    weight: float = 1
    p: float | None = None
    tolerance: float | None = None
    at_most: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.low <= self.high <= NYQUIST:
            raise BadInputError(f"a band must lie in 0 .. 0.5, not {self.low} .. {self.high}")
        if not all(map(math.isfinite, self.gains)):
            raise BadInputError(f"a band's gain must be finite, not {self.gains}")
        if self.at_most and min(self.gains) < 0:
            raise BadInputError(f"an upper limit must not be negative, not {min(self.gains)}")
        if self.low == self.high and self.gains[0] != self.gains[1]:
            raise BadInputError(f"the band at {self.low} has no width to slope over {self.gains}")
        check_tolerance(self.weight, "weight")
        if self.p is not None:
            check_power(self.p)
        if self.tolerance is not None:
            check_tolerance(self.tolerance)

    @property
    def gains(self) -> tuple[float, float]:
        """The gain at each edge."""
        return self.gain, self.gain if self.end_gain is None else self.end_gain

    def gain_at(self, frequency: float) -> float:
        """Evaluate the band's straight line, which goes on beyond its edges.

        Parameters
        ----------
        frequency : float
            In cycles a sample.

        Returns
        -------
        float
            The gain.
        """
        first, last = self.gains
        if first == last:
            return first
        return first + (last - first) * (frequency - self.low) / (self.high - self.low)


def mask_bands(mask: Mask) -> tuple[LpBand, ...]:
    """Write a mask as bands, with its limit between them.

    Parameters
    ----------
    mask : Mask
        The bands to be met.

    Returns
    -------
    tuple of LpBand
        Bands in which a weighted error of 1 just meets the mask.
    """

    def band(low: float, high: float, gain: float, deviation: float) -> LpBand:
        return LpBand(low, high, gain, weight=1 / deviation, tolerance=deviation)

    bands = [band(b.low, b.high, b.gain, b.deviation) for b in mask.bands]
    top, gaps = mask.top_band, np.r_[0, mask.edges, NYQUIST].reshape(-1, 2).tolist()
    limits = [band(low, high, top.gain, top.deviation) for low, high in gaps if low < high]
    bands += [replace(limit, at_most=True) for limit in limits]
    return tuple(sorted(bands, key=lambda band: (band.low, band.high)))


@dataclass(frozen=True, eq=False)
class Grid:
    """A desired response, sampled. Each field has a value for each sample.

    Parameters
    ----------
    frequencies : ndarray
        In cycles a sample.
    owners : ndarray of int
        The index of its band.
    shares : ndarray
        Its part of the frequency axis.
    weights : ndarray
        What its error is multiplied by.
    desired : ndarray
        The response, with the phase that was asked for.
    phase_free : ndarray of bool
        Whether only the magnitude counts.
    at_most : ndarray of bool
        Whether only an excess over that counts.
    """

    frequencies: Floats
    owners: NDArray[np.intp]
    shares: Floats
    weights: Floats
    desired: Floats | Complexes
    phase_free: NDArray[np.bool_]
    at_most: NDArray[np.bool_]

    def deviations(self, response: Floats | Complexes) -> Floats | Complexes:
        """Measure how far, and which way, a response lies from the nearest one that has no error.

        Parameters
        ----------
        response : ndarray
            H at each sample.

        Returns
        -------
        ndarray
            The unweighted differences.
        """
        deviations = response - self.desired
        if self.phase_free.any():
            given = response[self.phase_free]
            excess = np.abs(given) - np.abs(self.desired[self.phase_free])
            excess[self.at_most[self.phase_free] & (excess < 0)] = 0
            deviations[self.phase_free] = excess * direction(given)
        return deviations

    def errors(self, response: Floats | Complexes) -> Floats:
        """Measure a response's weighted error.

        Parameters
        ----------
        response : ndarray
            H at each sample.

        Returns
        -------
        ndarray
            Its size at each sample.
        """
        return np.asarray(self.weights * np.abs(self.deviations(response)), dtype=np.float64)


def direction(values: Floats | Complexes) -> Floats | Complexes:
    """Keep the phase of each value, and drop its size.

    Parameters
    ----------
    values : ndarray
        Real or complex.

    Returns
    -------
    ndarray
        Each over its magnitude; 1 for zero.
    """
    nonzero = np.where(values == 0, 1, values)
    return np.asarray(nonzero / np.abs(nonzero))


@dataclass(frozen=True)
class Desired:
    """A desired response: its bands and their phase.

    Parameters
    ----------
    bands : tuple of LpBand
        In rising order, without overlap.
    delay : float, optional
        The group delay wanted, in samples. With None the phase is free.
    odd : bool
        Whether the phase is a quarter turn ahead of that.
    density : float
        Samples of the grid to one cycle a sample.

    Raises
    ------
    BadInputError
        If the bands overlap, ask for nothing, or do not suit the phase.
    """

    bands: tuple[LpBand, ...]
    delay: float | None
    odd: bool
    density: float

    def __post_init__(self) -> None:
        if not 1 <= len(self.bands) <= MAX_BANDS:
            raise BadInputError(f"give 1 to {MAX_BANDS} bands, not {len(self.bands)}")
        for lower, upper in pairwise(self.bands):
            if lower.high > upper.low:
                raise BadInputError(
                    f"bands must rise without overlap, but one ends at {lower.high:g} "
                    f"and the next starts at {upper.low:g} cycles a sample"
                )
        gains = [gain for band in self.bands if not band.at_most for gain in band.gains]
        if not any(gains):
            raise BadInputError(f"some band must ask for a gain that is not zero, not {gains}")
        if self.delay is None and min(gains) < 0:
            raise BadInputError(f"a magnitude must not be negative, not {min(gains)}")
        if self.delay is None and self.odd:
            raise BadInputError("symmetry 'odd' sets the phase, so it needs a delay")
        if self.delay is not None and not 0 <= self.delay < math.inf:
            raise BadInputError(f"delay must be finite and not negative, not {self.delay!r}")

    def grid(self, *, finer: int = 1, amplitude: bool = False) -> Grid:
        """Sample each band, edges included.

        Parameters
        ----------
        finer : int
            How many times finer than usual.
        amplitude : bool
            Whether to take the phase out, for a linear-phase design.

        Returns
        -------
        Grid
            The samples.
        """
        density = max(self.density, MIN_DENSITY)
        rows, parts = zip(*(_samples(band, density, finer) for band in self.bands), strict=True)
        owners = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
        frequencies, shares = np.concatenate(rows), np.concatenate(parts)
        desired = np.concatenate(
            [np.interp(f, (b.low, b.high), b.gains) for b, f in zip(self.bands, rows, strict=True)]
        )
        if not amplitude:
            desired = desired * unit_delay(frequencies, self.delay or 0) * (1j if self.odd else 1)
        at_most = np.array([band.at_most for band in self.bands])[owners]
        weights = np.array([band.weight for band in self.bands], dtype=np.float64)[owners]
        phase_free = at_most | (self.delay is None)
        shares /= shares[~at_most].sum()
        return Grid(frequencies, owners, shares, weights, desired, phase_free, at_most)

    def fine_errors(self, design: Fir | Rational) -> tuple[Grid, Floats]:
        """Judge a filter on a finer grid than it was designed on.

        Parameters
        ----------
        design : Fir or Rational
            The filter to be judged.

        Returns
        -------
        grid : Grid
            The samples.
        errors : ndarray
            The size of the unweighted error at each.
        """
        grid = self.grid(finer=_VERDICT_FINER)
        return grid, np.abs(grid.deviations(design.response(grid.frequencies)))

    def largest_errors(
        self, design: Fir | Rational, spans: Sequence[tuple[float, float]] | None = None
    ) -> Floats:
        """Find each band's largest unweighted error, between samples too.

        Parameters
        ----------
        design : Fir or Rational
            The filter to be judged.
        spans : Sequence[tuple[float, float]], optional
            For each band, the edges of the part that counts; by default all of it.

        Returns
        -------
        ndarray
            One error for each band.
        """
        grid, errors = self.fine_errors(design)
        largest = []
        for index, (low, high) in enumerate(spans or [(0, NYQUIST)] * len(self.bands)):
            inside = (grid.owners == index) & (grid.frequencies >= low) & (grid.frequencies <= high)
            largest.append(max(peak(errors[inside]), 0))
        return np.array(largest)

    def check_tolerances(self, design: Fir | Rational) -> None:
        """Hold a filter to the bands' tolerances.

        Parameters
        ----------
        design : Fir or Rational
            The filter to be judged.

        Raises
        ------
        DesignError
            If it misses one.
        """
        for band, error in zip(self.bands, self.largest_errors(design), strict=True):
            if band.tolerance is not None and error > band.tolerance:
                raise DesignError(
                    f"the error reaches {error:.4g} in the band {band.low:g} .. {band.high:g}, "
                    f"whose tolerance is {band.tolerance:.4g}; raise the order, p or its weight"
                )

    def check_overshoot(self, design: Fir | Rational) -> None:
        """Refuse a filter that has bought its accuracy with a huge gain where nothing was asked.

        Parameters
        ----------
        design : Fir or Rational
            The filter to be judged.

        Raises
        ------
        DesignError
            If its gain anywhere is `MAX_OVERSHOOT` times the largest one wanted.
        """
        frequencies = np.linspace(0, NYQUIST, round(max(self.density, MIN_DENSITY)))
        gains = np.abs(design.response(frequencies))
        if gains.max() > MAX_OVERSHOOT * np.abs([band.gains for band in self.bands]).max():
            raise DesignError(
                f"the gain rises to {gains.max():.3g} at {frequencies[gains.argmax()]:.4g} cycles "
                "a sample; cover that frequency with a band that sets at_most"
            )


def _samples(band: LpBand, density: float, finer: int) -> tuple[Floats, Floats]:
    """A band's frequencies, and the width that each stands for.

    Ripples crowd towards the edges, so the even steps there are divided further. An edge, where
    the error is largest, also stands for half a step beyond the band, as on an even grid.
    """
    if band.low == band.high:
        return np.array([band.low], dtype=np.float64), np.array([1 / density])
    steps = max(round((band.high - band.low) * density), _BAND_STEPS)
    divisions = np.full(steps, finer)
    divisions[:_EDGE_STEPS] = divisions[-_EDGE_STEPS:] = finer * _EDGE_FINER
    widths = np.repeat(1 / divisions, divisions)
    positions = np.r_[0, np.cumsum(widths)]
    frequencies = np.asarray(np.interp(positions, (0, positions[-1]), (band.low, band.high)))
    shares = (np.r_[1, widths] + np.r_[widths, 1]) / 2 * (band.high - band.low) / steps
    return frequencies, shares
