"""What reweighted least squares can minimize: l_p norms, and energy within limits.

A criterion takes the size of the weighted error at each sample, and the exponent that the
homotopy has reached.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import scipy
from numpy.typing import NDArray

from ...core.arrays import Floats
from .bands import Grid, LpBand, check_power

MAX_POWER = 8192.0
"""Any larger p, infinity too, is taken as this. The result is within about 0.1 % of minimax."""

_TINY = 1e-150


class Weights(NamedTuple):
    """A criterion's local model, up to a common factor.

    Parameters
    ----------
    slope : ndarray
        Times each error, this is the derivative by that error.
    curvature : ndarray
        The diagonal part of the second derivative.
    couplings : sequence of ndarray
        The outer product of each with itself is taken off that diagonal.
    """

    slope: Floats
    curvature: Floats
    couplings: Sequence[Floats] = ()


class Criterion(Protocol):
    """A family of error measures that runs from least squares at exponent 2 up to `power`."""

    @property
    def power(self) -> float:
        """The exponent of the measure that is wanted."""

    def cost(self, errors: Floats, power: float) -> float:
        """Evaluate the measure.

        Parameters
        ----------
        errors : ndarray
            The size of the weighted error at each sample.
        power : float
            The exponent that has been reached.

        Returns
        -------
        float
            Its logarithm.
        """

    def weights(self, errors: Floats, power: float) -> Weights:
        """Model the measure near these errors.

        Parameters
        ----------
        errors : ndarray
            The size of the weighted error at each sample.
        power : float
            The exponent that has been reached.

        Returns
        -------
        Weights
            The weights of the next least-squares problem.
        """


def _raised(ratios: Floats, power: float) -> Floats:
    """Ratios to a power, kept clear of the slow subnormal range."""
    return np.asarray(np.maximum(ratios, _TINY ** (0.5 / max(power, 1))) ** power)


def _power_mean(errors: Floats, shares: Floats, power: float) -> float:
    largest = max(float(errors.max()), _TINY)
    return largest * math.pow(shares @ _raised(errors / largest, power), 1 / power)


@dataclass(frozen=True, eq=False)
class Norms:
    """The l_p norm as a power mean; where p differs between bands, the sum of one for each p.

    That sum is Vargas and Burrus's (44). They minimize (45), without the roots, but there a band
    with a high p counts for nothing until its error nears 1.

    Parameters
    ----------
    groups : tuple
        For each p: that p, the indices of its samples, and their shares of the mean.
    """

    groups: tuple[tuple[float, NDArray[np.intp], Floats], ...]

    @classmethod
    def uniform(cls, grid: Grid, p: float) -> Norms:
        """Use one norm in every band.

        Parameters
        ----------
        grid : Grid
            The desired response.
        p : float
            Its exponent.

        Returns
        -------
        Norms
            The criterion.
        """
        return cls(((min(p, MAX_POWER), np.arange(len(grid.shares)), grid.shares),))

    @classmethod
    def by_band(cls, grid: Grid, bands: Sequence[LpBand], p: float) -> Norms:
        """Let each band have its own norm.

        Parameters
        ----------
        grid : Grid
            The desired response.
        bands : sequence of LpBand
            Those that the grid samples.
        p : float
            The exponent for the bands that have none.

        Returns
        -------
        Norms
            The criterion.
        """
        check_power(p)
        powers = np.array([min(band.p or p, MAX_POWER) for band in bands])[grid.owners]
        groups = []
        for power in np.unique(powers):
            rows = np.flatnonzero(powers == power)
            shares = grid.shares[rows]
            total = shares[~grid.at_most[rows]].sum() or shares.sum()
            groups.append((float(power), rows, shares / total))
        return cls(tuple(groups))

    @property
    def power(self) -> float:
        return max(own for own, _, _ in self.groups)

    def measure(self, errors: Floats, power: float = MAX_POWER) -> float:
        """Evaluate the norm, or the sum of norms.

        Parameters
        ----------
        errors : ndarray
            The size of the weighted error at each sample.
        power : float
            A limit on every exponent.

        Returns
        -------
        float
            The measure.
        """
        return sum(
            _power_mean(errors[rows], shares, min(own, power)) for own, rows, shares in self.groups
        )

    def cost(self, errors: Floats, power: float) -> float:
        return math.log(self.measure(errors, power))

    def weights(self, errors: Floats, power: float) -> Weights:
        slope, curvature, couplings = np.zeros(len(errors)), np.zeros(len(errors)), []
        floor = max(1e-12 * float(errors.max()), _TINY)
        for own, rows, shares in self.groups:
            p = min(own, power)
            norm = max(_power_mean(errors[rows], shares, p), floor)
            slope[rows] = shares * _raised(errors[rows] / norm, p - 2) / norm
            curvature[rows] = (p - 1) * slope[rows]
            couplings.append(np.zeros(len(errors)))
            couplings[-1][rows] = slope[rows] * errors[rows] * math.sqrt((p - 1) / norm)
        # A single norm has the minimum of its p-th power, which needs no coupling.
        return Weights(slope, curvature, couplings if len(couplings) > 1 else ())


@dataclass(frozen=True, eq=False)
class LimitedEnergy:
    """Energy, with the polynomial weight 1 + (error / limit)^(p - 2): a wall as p grows.

    Parameters
    ----------
    shares : ndarray
        Each sample's part of the frequency axis.
    limits : ndarray
        The weighted error allowed at each.
    envelope : bool
        Whether each run of samples over the limit takes the weight of its peak while p rises. Flat
        weights are the derivative of no measure, so the last steps go without them.
    power : float
        The last p.
    """

    shares: Floats
    limits: Floats
    envelope: bool
    power: float = MAX_POWER

    def cost(self, errors: Floats, power: float) -> float:
        ratios = errors / self.limits
        worst = max(float(ratios.max()), 1)
        energy = self.shares * errors**2
        wall = 2 / power * float(energy @ _raised(ratios / worst, power - 2))
        logs = np.log([energy.sum() + _TINY, wall + _TINY])
        return float(np.logaddexp(logs[0], logs[1] + (power - 2) * math.log(worst))) / 2

    def weights(self, errors: Floats, power: float) -> Weights:
        ratios = errors / self.limits
        worst = max(float(ratios.max()), 1)
        if self.envelope and power < self.power and worst > 1:
            over = ratios > 1
            runs = np.cumsum(over & ~np.r_[False, over[:-1]]) * over
            peaks = np.asarray(scipy.ndimage.maximum(ratios, runs, np.arange(runs.max() + 1)))
            ratios = np.where(over, peaks[runs], ratios)
        plain, wall = worst ** (2 - power), _raised(ratios / worst, power - 2)
        return Weights(self.shares * (plain + wall), self.shares * (plain + (power - 1) * wall))
