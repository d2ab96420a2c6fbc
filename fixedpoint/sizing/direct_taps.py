"""Round the taps of a direct FIR filter so that each makes up for those before it.

This is `refit`'s nearest-plane rounding for a filter that is all taps. The largest taps make the
largest errors, so only they are rounded jointly. Their neighbours then push each error toward the
frequencies with the most room, such as a passband beside a deep stopband.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy

from ...design.core.arrays import Floats
from ...design.core.spectrum import grid_size, response_grid
from ...design.core.target import Allowance, Match
from .refit import room

_MOST_JOINT = 200
"""The most magnitudes that are rounded jointly."""

_ROOM_RANGE = 1e5
"""More room than this many times the least counts for nothing, which keeps the system solvable."""

_NEGLIGIBLE = 1e-3
"""A tap below this share of the least room stands for a zero, and must not be moved off it."""


class TapRounding:
    """The taps of a direct FIR filter, ready to be rounded again and again.

    Parameters
    ----------
    taps : ndarray
        The float taps. Those of one magnitude keep one, so that they can share a pre-adder.
    target : Allowance
        What gives the room for error at each frequency.
    """

    def __init__(self, taps: Floats, target: Allowance) -> None:
        self._signs = np.sign(taps)
        self._sizes, self._groups = np.unique(np.abs(taps), return_inverse=True)
        least = float(target.allowance(target.edges).min())
        self._sensitivities = np.sqrt(np.bincount(self._groups)) / least
        self._joint = np.zeros(0, dtype=int)
        if isinstance(target, Match):
            return  # with the same room everywhere, no error can be pushed anywhere
        size = grid_size(len(taps), fine=False)
        gains = np.abs(response_grid(taps, size))
        rooms = np.minimum(room(target, scipy.fft.rfftfreq(size), gains), _ROOM_RANGE * least)
        is_movable = (np.frexp(self._sizes)[0] != 0.5) & (self._sizes > _NEGLIGIBLE * least)
        self._joint = np.flatnonzero(is_movable)[-_MOST_JOINT:]
        # By Parseval, the weighted energy of an error is a quadratic form in the taps whose
        # entries are the weight's inverse transform at each distance between two taps.
        where = np.flatnonzero(np.isin(self._groups, self._joint))
        energy = scipy.fft.irfft(rooms**-2, size)[np.abs(np.subtract.outer(where, where))]
        members = (self._groups[where, None] == self._joint) * self._signs[where, None]
        self._triangle = np.linalg.cholesky(members.T @ energy @ members).T
        self._sensitivities[self._joint] = np.diag(self._triangle)

    def rounded(self, shorten: Callable[[Floats, Floats], Floats]) -> Floats:
        """Round every tap, the largest first.

        Parameters
        ----------
        shorten : callable
            Rounds values, given the share of the tolerance that a unit of error in each takes.

        Returns
        -------
        ndarray
            The rounded taps.
        """
        sizes = shorten(self._sizes, self._sensitivities)
        pull = np.zeros(len(self._joint))
        for rank, group in reversed(list(enumerate(self._joint.tolist()))):
            own = slice(group, group + 1)
            best = self._sizes[own] + pull[rank] / self._sensitivities[own]
            sizes[own] = shorten(best, self._sensitivities[own])
            pull -= self._triangle[:, rank] * (sizes[group] - self._sizes[group])
        return np.asarray(self._signs * sizes[self._groups])
