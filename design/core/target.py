"""What a filter is judged against: a mask, or another filter and a tolerance."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from .arrays import Floats, overlay
from .errors import BadInputError
from .mask import NYQUIST, Mask
from .spectrum import grid_size, largest_gain, peak, response_grid


@dataclass(frozen=True, eq=False)
class Match:
    """A response to be followed at every frequency, in magnitude and in phase.

    The two are compared with their delays taken out, so a result may come earlier or later.

    Parameters
    ----------
    impulse : ndarray
        The impulse response that is wanted.
    delay : float
        Its group delay, in samples.
    tolerance : float
        The most that the two frequency responses may differ, as a plain gain.

    Raises
    ------
    BadInputError
        If the tolerance is not positive.

    Examples
    --------
    >>> match = Match(np.array([0.25, 0.5, 0.25]), delay=1, tolerance=0.01)
    >>> round(match.usage(np.array([0, 0.25, 0.504, 0.25]), delay=2), 3)
    0.4
    """

    impulse: Floats
    delay: float
    tolerance: float

    def __post_init__(self) -> None:
        if not 0 < self.tolerance < np.inf:
            raise BadInputError(f"tolerance must be positive, not {self.tolerance}")

    @property
    def edges(self) -> Floats:
        """Frequencies that deserve a close look; a match has only the ends of the axis."""
        return np.array([0, NYQUIST])

    def allowance(self, frequencies: Floats) -> Floats:
        """Look up the error allowed, to steer the rounding of coefficients.

        Parameters
        ----------
        frequencies : ndarray
            In cycles a sample.

        Returns
        -------
        ndarray
            The tolerance, once for each.
        """
        return np.full(len(frequencies), self.tolerance)

    def scaled(self, gain: float) -> Match:
        """Scale the response and the tolerance.

        Parameters
        ----------
        gain : float
            A positive factor.

        Returns
        -------
        Match
            The match for a response that is so many times as large.
        """
        return replace(self, impulse=self.impulse * gain, tolerance=self.tolerance * gain)

    def holds(self, impulse: Floats, delay: float, usage: float) -> bool:
        """Decide on the coarse grid whether a response keeps to a share of the tolerance.

        Parameters
        ----------
        impulse : ndarray
            The impulse response to be judged.
        delay : float
            Its group delay, in samples.
        usage : float
            The share of the tolerance that it may take.

        Returns
        -------
        bool
            Whether `Match.usage` is at most `usage`.
        """
        # The peak over frequency lies between the l2 and the l1 norm, which often settles it.
        if (apart := self._apart(impulse, delay)) is not None:
            if np.abs(apart).sum() <= usage:
                return True
            if np.linalg.norm(apart) > usage:
                return False
        return self.usage(impulse, delay, fine=False) <= usage

    def _apart(self, impulse: Floats, delay: float) -> Floats | None:
        """The difference of each sample, in tolerances; None unless the samples line up in time."""
        lag = round(delay - self.delay)
        if abs(delay - self.delay - lag) >= 1e-9:
            return None
        ours, theirs = np.pad(impulse, (max(-lag, 0), 0)), np.pad(self.impulse, (max(lag, 0), 0))
        return overlay([ours, -theirs]) / self.tolerance

    def usage(self, impulse: Floats, delay: float, *, fine: bool = True) -> float:
        """Measure the largest difference over frequency.

        Parameters
        ----------
        impulse : ndarray
            The impulse response to be judged.
        delay : float
            Its group delay, in samples.
        fine : bool
            Whether to look on the grid for a verdict, or on the quicker one for a search.

        Returns
        -------
        float
            The difference as a share of the tolerance. The match holds at 1 or less.
        """
        if (apart := self._apart(impulse, delay)) is not None:
            return largest_gain(apart, fine=fine)
        size = grid_size(max(len(impulse), len(self.impulse)), fine=fine)
        difference = response_grid(impulse, size, delay)
        difference -= response_grid(self.impulse, size, self.delay)
        return peak(np.abs(difference)) / self.tolerance


Target = Mask | Match
"""Whatever a design must keep to. Each has `usage`, `allowance`, `edges` and `scaled`."""


class Allowance(Protocol):
    """All that steers the rounding of coefficients. A `Target` is one."""

    @property
    def edges(self) -> Floats:
        """Frequencies that deserve a close look; the least allowance is at one of them."""

    def allowance(self, frequencies: Floats) -> Floats:
        """The error allowed at each of some frequencies, which are in cycles a sample."""
