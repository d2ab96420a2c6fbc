"""A rational filter as a sum of modes, for parallel structures and pole reduction."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Complexes, Floats, unit_delay
from .errors import DesignError
from .rational import Rational

_DISTINCT = 1e-7


@dataclass(frozen=True, eq=False)
class PartialFractions:
    """The form (II.7) of Beylkin, Lewis and Monzon, with a Laurent polynomial for its constant:

        H(z) = sum of direct[k] z^-(first + k)
             + sum of weights / (1 - poles / z)                 the causal modes
             + sum of anticausal_weights / (1 - anticausal_poles z).

    Both sets of poles lie inside the circle and list both members of a conjugate pair. An
    anticausal pole q stands for the pole 1/q of H, and responds with weight * q^-n for n <= 0.
    """

    direct: Floats
    first: int
    poles: Complexes
    weights: Complexes
    anticausal_poles: Complexes
    anticausal_weights: Complexes

    @classmethod
    def of(cls, rational: Rational) -> PartialFractions:
        """Expand a filter whose poles are distinct."""
        poles = rational.poles
        residues = np.array([_residue(rational, k) for k in range(len(poles))], dtype=np.complex128)
        inside = abs(poles) < 1
        # r / (1 - p/z) = r - r / (1 - z/p): the constant goes to the direct part.
        modes = (poles[inside], residues[inside], 1 / poles[~inside], -residues[~inside])
        first = min(rational.delay, 0)
        count = max(rational.delay + len(rational.zeros) - len(poles), 0) - first + 1
        # What the modes leave is a polynomial of known span, so as many samples fix it.
        frequencies = (np.arange(count) + 0.5) / count
        rest = rational.response(frequencies) - cls(np.zeros(1), 0, *modes).response(frequencies)
        shifts = np.exp(1j * np.pi * np.arange(count) / count)
        direct = (np.fft.ifft(rest * unit_delay(frequencies, -first)) * shifts).real
        return cls(direct, first, *modes)

    def response(self, frequencies: ArrayLike) -> Complexes:
        """The frequency response, at frequencies in cycles a sample."""
        step = unit_delay(frequencies)
        result = np.polyval(self.direct[::-1], step) * unit_delay(frequencies, self.first)
        for pole, weight in zip(self.poles, self.weights, strict=True):
            result += weight / (1 - pole * step)
        for pole, weight in zip(self.anticausal_poles, self.anticausal_weights, strict=True):
            result += weight / (1 - pole / step)
        return np.asarray(result, dtype=np.complex128)


def _residue(rational: Rational, index: int) -> complex:
    """The weight r of the term r / (1 - p/z) for one pole p."""
    pole = rational.poles[index]
    others = 1 - np.delete(rational.poles, index) / pole
    if len(others) and abs(others).min() < _DISTINCT:
        raise DesignError(f"the pole {pole:.6g} is repeated, so it has no simple partial fraction")
    with np.errstate(divide="ignore"):
        logarithm = np.log(1 - rational.zeros / pole).sum() - np.log(others).sum()
    return complex(rational.gain * np.exp(logarithm - rational.delay * np.log(pole)))
