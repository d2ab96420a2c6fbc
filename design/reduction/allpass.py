"""A real allpass filter as a chain of normalized lattice sections.

The responses from its input to its states are orthonormal, and span every strictly proper filter
with the same poles. That makes them a well-conditioned stand-in for polynomial coefficients.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..core.arrays import Complexes, Floats
from ..core.rational import upper_half


@dataclass(frozen=True, eq=False)
class Allpass:
    """An allpass filter, given by its poles.

    Parameters
    ----------
    poles : ndarray of complex
        Inside the circle, and real or in conjugate pairs.
    """

    poles: Complexes

    def matrix(self) -> Floats:
        """The orthogonal matrix that takes states and input to the next states and the output."""
        rows = np.eye(len(self.poles) + 1)
        passing, first = rows[-1].copy(), 0
        for reflections in self._sections():
            # The outermost rotation gives the output; each inner one gives the state above it.
            returned = []
            for index, k in reversed(list(enumerate(reflections, first))):
                c = math.sqrt(1 - k * k)
                returned.append(k * passing + c * rows[index])
                passing = c * passing - k * rows[index]
            rows[first : first + len(reflections)] = [passing, *returned[:0:-1]]
            passing, first = returned[0], first + len(reflections)
        rows[-1] = passing
        return rows

    def run(self, samples: Floats) -> tuple[Floats, Floats]:
        """Filter a signal from rest.

        Parameters
        ----------
        samples : ndarray
            The input.

        Returns
        -------
        states : ndarray
            A row for each state, with its value after each sample.
        output : ndarray
            As long as the input.
        """
        states: list[Floats] = []
        for reflections in self._sections():
            inner, *outer = reflections
            a = [1, inner * (1 + outer[0]), outer[0]] if outer else [1, inner]
            scale = math.prod(math.sqrt(1 - k * k) for k in outer)
            all_pole = scipy.signal.lfilter([scale], a, samples)
            states.append(math.sqrt(1 - inner * inner) * all_pole)
            if outer:
                states.append(inner * all_pole + np.r_[0, all_pole[:-1]])
            samples = scipy.signal.lfilter(a[::-1], a, samples)
        return np.array(states), samples

    def _sections(self) -> list[tuple[float, ...]]:
        """Reflection coefficients, innermost first: one for a real pole, two for a pair."""
        return [
            (-2 * pole.real / (1 + abs(pole) ** 2), abs(pole) ** 2) if pole.imag else (-pole.real,)
            for pole in upper_half(self.poles).tolist()
        ]
