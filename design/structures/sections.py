"""Pole-zero pairing: a rational filter as short real sections, in a chosen order."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..core.arrays import Complexes, Floats
from ..core.network import Fir
from ..core.rational import Rational, upper_half
from .factors import root_polynomial

_BROADEST = "broadest paired first"
ORDERS = ("sharpest last", "sharpest first", "alternating", _BROADEST)
"""The last is another pairing: the broad poles get the nearest zeros, and stand first."""

_MIRRORED = 1e-9
_DEEPEST_NOTCH = 2.0**-30
"""A symmetric factor with a deeper notch than this outruns the double precision of its taps."""


@dataclass
class PoleSection:
    """A real pole or a conjugate pair, its mirror image or both, and the zeros nearest to it.

    Parameters
    ----------
    pole : complex
        Inside the circle.
    causal, anticausal : bool
        Whether the filter has the pole itself, and its reciprocal.
    zeros : list of Fir
        Real factors of the numerator.
    """

    pole: complex
    causal: bool
    anticausal: bool
    zeros: list[Fir] = field(default_factory=list)

    @property
    def side(self) -> str:
        """The section's sides, as `Pole` names them."""
        return "anticausal" if not self.causal else "both" if self.anticausal else "causal"

    @property
    def room(self) -> int:
        """How many more zeros it would take to balance the poles."""
        poles = (2 if self.pole.imag else 1) * (self.causal + self.anticausal)
        return poles - sum(len(factor.taps) - 1 for factor in self.zeros)


def split_into_sections(
    rational: Rational, order: str, *, symmetric: bool
) -> tuple[list[PoleSection], list[Fir]]:
    """Pair each pole with the zeros nearest to it, which keeps the gain between sections modest.

    Parameters
    ----------
    rational : Rational
        The filter.
    order : str
        One of `ORDERS`.
    symmetric : bool
        Whether a pole shares a section with its mirror image, wherever precision allows.

    Returns
    -------
    sections : list of PoleSection
        In signal order.
    spare : list of Fir
        The factors for zeros that found no pole. Every factor starts with 1.
    """
    sections = []
    for pole, inside, outside in _mirror_groups(rational.poles):
        if inside and outside and symmetric and _notch_depth(pole) > _DEEPEST_NOTCH:
            sections.append(PoleSection(pole, True, True))
            continue
        if outside:
            sections.append(PoleSection(pole, False, True))
        if inside:
            sections.append(PoleSection(pole, True, False))
    sections.sort(key=lambda section: -round(abs(section.pole), 12))

    # As a rule the sharpest pole chooses first: its nearest zeros flatten its peak the most.
    spare = _zero_factors(rational.zeros, symmetric=symmetric)
    for section in sections[:: -1 if order == _BROADEST else 1]:
        spare.sort(key=lambda item: abs(item[0] - section.pole))
        for item in list(spare):
            if len(item[1].taps) - 1 <= section.room:
                section.zeros.append(item[1])
                spare.remove(item)
    return _arranged(sections, order), _spread(spare)


def _spread(zeros: list[tuple[complex, Fir]]) -> list[Fir]:
    """The factors in bit-reversed order of angle: a run of neighbours would have a huge gain."""
    by_angle = sorted(zeros, key=lambda item: float(np.angle(item[0])))
    return [by_angle[k][1] for k in sorted(range(len(zeros)), key=lambda k: f"{k:032b}"[::-1])]


def _arranged(sharpest_first: list[PoleSection], order: str) -> list[PoleSection]:
    if order == "sharpest first":
        return sharpest_first
    rising = sharpest_first[::-1]
    if order != "alternating":
        return rising
    return [rising[k // 2 if k % 2 == 0 else -1 - k // 2] for k in range(len(rising))]


def _notch_depth(pole: complex) -> float:
    """The least gain of the pole's first symmetric factor."""
    radius = abs(pole)
    from_conjugate = abs(1 - pole * pole / radius) if pole.imag else 1
    return ((1 - radius) * from_conjugate) ** 2


def _mirror_groups(roots: Complexes) -> list[tuple[complex, bool, bool]]:
    """Each root folded into the disc, and whether it stands inside, outside or in both places."""
    upper = [complex(root) for root in upper_half(roots)]
    mirrored = [1 / root.conjugate() for root in upper if abs(root) > 1]
    groups = []
    for root in (root for root in upper if abs(root) <= 1):
        twin = next((other for other in mirrored if abs(other / root - 1) < _MIRRORED), None)
        if twin is not None:
            mirrored.remove(twin)
        groups.append((root, True, twin is not None))
    return groups + [(root, False, True) for root in mirrored]


def _zero_factors(zeros: Complexes, *, symmetric: bool) -> list[tuple[complex, Fir]]:
    """Real factors of the numerator, each with its root folded into the disc."""
    on_circle = np.abs(np.abs(zeros) - 1) < _MIRRORED
    factors: list[tuple[complex, Floats]] = []
    for root in upper_half(zeros[on_circle]):
        taps = root_polynomial(complex(root), real=root.imag == 0)
        factors.append((complex(root), np.r_[taps[:-1], np.sign(taps[-1])]))
    for root, inside, outside in _mirror_groups(zeros[~on_circle]):
        taps = root_polynomial(root, real=root.imag == 0)
        mirror = taps[::-1] / taps[-1]
        if inside and outside and symmetric and _notch_depth(root) > _DEEPEST_NOTCH:
            half = np.convolve(taps, mirror)[: len(taps)]
            factors.append((root, np.r_[half, half[-2::-1]]))
        else:
            factors += [(root, taps)] * inside + [(root, mirror)] * outside
    return [(root, Fir(taps)) for root, taps in factors]
