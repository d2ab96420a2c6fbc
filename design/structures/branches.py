"""A rational filter as parallel branches, each a cascade of short FIR factors for one pole.

Proposition 5 and section IV of Beylkin, Lewis and Monzon, "On the Design of Highly Accurate and
Efficient IIR and FIR Filters".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Complexes, Floats, unit_delay
from ..core.checks import check_count, check_tolerance
from ..core.errors import BadInputError, DesignError
from ..core.network import Fir, Network, Parallel, Recursive, Series, delayed
from ..core.partial_fractions import PartialFractions
from ..core.pole_grid import pole_grid
from ..core.spectrum import peak
from .factors import pole_factors, root_polynomial

_MAX_FACTORS = 50
_SAME_POLE = 1e-12
_SAME_WEIGHT = 1e-8


@dataclass(frozen=True)
class Branch:
    """One pole's share of a filter: the pole, its conjugate, and their mirror images if any.

    Parameters
    ----------
    pole : complex
        Inside the circle, with Im >= 0.
    causal, anticausal : complex
        Its weights on the two sides, 0 where it has none.
    """

    pole: complex
    causal: complex
    anticausal: complex

    @property
    def side(self) -> str:
        """The branch's sides, as `Pole` names them."""
        return "anticausal" if not self.causal else "both" if self.anticausal else "causal"

    @property
    def factor_cost(self) -> int:
        """Multiplications for each factor."""
        return 2 if self.pole.imag else 1

    @cached_property
    def numerator(self) -> tuple[Floats, int]:
        """The taps over the branch's common denominator, and the index of n = 0 among them."""
        forward, backward = (
            Recursive.from_mode(self.pole, weight).b for weight in (self.causal, self.anticausal)
        )
        if not self.anticausal:
            return forward, 0
        if not self.causal:
            return backward[::-1], len(backward) - 1
        denominator = root_polynomial(self.pole, real=not self.pole.imag)[::-1]
        forward, backward = (np.r_[np.convolve(top, denominator), 0] for top in (forward, backward))
        return forward + backward[::-1], len(denominator) - 1

    @cached_property
    def peak_gain(self) -> float:
        """The largest gain of the branch before it is truncated."""
        frequencies = pole_grid(np.array([self.pole]), taps=2)
        step = unit_delay(frequencies)
        denominator = np.abs(np.polyval(root_polynomial(self.pole, real=not self.pole.imag), step))
        sides = bool(self.causal) + bool(self.anticausal)
        return peak(np.abs(np.polyval(self.numerator[0], step)) / denominator**sides)

    def error_bound(self, count: int) -> float:
        """Bound what stopping the chain of factors costs.

        Proposition 5 truncates each complex mode by itself. The real factors of section IV truncate
        their product, which can err more, so this is the larger of the two bounds.

        Parameters
        ----------
        count : int
            The number of factors.

        Returns
        -------
        float
            The most by which H changes at any frequency.
        """
        radius = abs(self.pole)
        remainder = radius ** (2**count)
        weight = self.factor_cost * (abs(self.causal) + abs(self.anticausal))
        modes = self.factor_cost * (bool(self.causal) + bool(self.anticausal))
        product = self.peak_gain * np.expm1(modes * np.log1p(remainder))
        return float(max(weight * remainder / (1 - radius), product))

    def network(self, count: int) -> tuple[Network, int]:
        """Lay the branch out as its numerator, followed by FIR factors.

        Parameters
        ----------
        count : int
            The number of factors.

        Returns
        -------
        network : Network
            The branch.
        delay : int
            The samples by which it is late, so as to be causal.
        """
        factors, scale, delay = pole_factors(
            self.pole, count, causal=bool(self.causal), anticausal=bool(self.anticausal)
        )
        taps, advance = self.numerator
        return Series((Fir(scale * taps), *factors)), delay + advance


def branches(fractions: PartialFractions) -> list[Branch]:
    """Group a filter's modes into branches.

    Parameters
    ----------
    fractions : PartialFractions
        The filter as a sum of modes.

    Returns
    -------
    list of Branch
        The branches, the pole nearest the circle first. Factor counts follow this order.
    """
    mirrors = _upper_modes(fractions.anticausal_poles, fractions.anticausal_weights)
    found = []
    for pole, weight in _upper_modes(fractions.poles, fractions.weights):
        mirror = next((mode for mode in mirrors if abs(mode[0] - pole) < _SAME_POLE), None)
        other = 0j
        if mirror:
            mirrors.remove(mirror)
            other = mirror[1]
        # Weights that differ by rounding alone would cost the numerator its symmetry.
        for sign in (1, -1):
            if abs(other - sign * weight) < _SAME_WEIGHT * abs(weight):
                other = sign * weight
        found.append(Branch(pole, weight, other))
    found += [Branch(pole, 0j, weight) for pole, weight in mirrors]
    return sorted(found, key=lambda branch: -abs(branch.pole))


def factor_counts(fractions: PartialFractions, tolerance: float) -> list[int]:
    """Choose how many factors each branch needs, by Proposition 5.

    Parameters
    ----------
    fractions : PartialFractions
        The filter as a sum of modes.
    tolerance : float
        The largest change in H.

    Returns
    -------
    list of int
        A count for each of the `branches`.

    Raises
    ------
    DesignError
        If a pole is not inside the circle.
    """
    check_tolerance(tolerance)
    parts = branches(fractions)
    counts = [0] * len(parts)
    while sum(bounds := list(map(Branch.error_bound, parts, counts))) >= tolerance:
        worst = int(np.argmax(bounds))
        counts[worst] += 1
        if counts[worst] > _MAX_FACTORS:
            raise DesignError(f"the pole {parts[worst].pole:.9g} is not inside the unit circle")
    return counts


def branch_network(fractions: PartialFractions, counts: Sequence[int]) -> tuple[Network, int]:
    """Lay all branches out side by side, aligned in time.

    Parameters
    ----------
    fractions : PartialFractions
        The filter as a sum of modes.
    counts : sequence of int
        The factors in each of the `branches`.

    Returns
    -------
    network : Network
        The causal filter.
    delay : int
        The samples by which it is late.

    Raises
    ------
    BadInputError
        If the counts do not suit the branches.
    """
    parts = branches(fractions)
    if len(counts) != len(parts):
        raise BadInputError(f"give a count for each of the {len(parts)} branches, not {counts}")
    for count in counts:
        check_count(count, "a factor count", 0, _MAX_FACTORS)
    paths = [part.network(int(count)) for part, count in zip(parts, counts, strict=True)]
    paths.append((Fir(_direct_taps(fractions)), -fractions.first))
    delay = max(0, *(own for _, own in paths))
    return Parallel(tuple(delayed(path, delay - own) for path, own in paths)), delay


def _upper_modes(poles: Complexes, weights: Complexes) -> list[tuple[complex, complex]]:
    pairs = zip(poles.tolist(), weights.tolist(), strict=True)
    return [(complex(pole), weight) for pole, weight in pairs if pole.imag >= 0 and weight]


def _direct_taps(fractions: PartialFractions) -> Floats:
    """The direct part, exactly symmetric where it is so up to rounding."""
    taps = fractions.direct
    for mirror in (taps[::-1], -taps[::-1]):
        if np.abs(taps - mirror).max() < _SAME_POLE * np.abs(taps).max():
            return (taps + mirror) / 2
    return taps
