"""Where the ripples of an equiripple filter will lie, from potential theory.

With x = sin(pi f)^2, the peaks of a polynomial that is level on each of m bands have the density
q(x) / sqrt|prod(x - edges)|, for a polynomial q of degree m - 1. The same expression, integrated
across a gap, is the logarithm of the ratio of the two levels; that fixes q. Started from evenly
spread frequencies instead, the exchange loses all precision beyond a few thousand taps.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ..core.arrays import Floats
from ..core.mask import NYQUIST, Mask

_PANELS = 2048


def first_reference(mask: Mask, length: int) -> Floats:
    """Guess the frequencies at which an equiripple filter's error will peak.

    Parameters
    ----------
    mask : Mask
        The bands, each of some width.
    length : int
        The number of taps.

    Returns
    -------
    ndarray
        Rising frequencies in the bands, one more than the filter has free taps.
    """
    count = (length + 1) // 2 + 1
    profiles = _ripple_profiles(mask, max((length - 1) / 2, 0.5))
    # An even length has a zero at the Nyquist frequency, half a ripple beyond the last peak.
    short = np.zeros(len(profiles))
    short[-1] = 0.5 if length % 2 == 0 and mask.bands[-1].high == NYQUIST else 0
    wanted = np.array([ripples[-1] for _, ripples in profiles]) + 1 - short
    counts = np.diff(np.round(np.r_[0, np.cumsum(wanted)] * count / wanted.sum())).astype(int)
    parts = []
    for (frequencies, ripples), number, rest in zip(profiles, counts, short, strict=True):
        shares = np.arange(number) / max(number - 1 + rest, 1)
        parts.append(np.interp(shares * ripples[-1], ripples, frequencies))
    return np.concatenate(parts)


def _ripple_profiles(mask: Mask, degree: float) -> list[tuple[Floats, Floats]]:
    """For each band: frequencies across it, and the number of half ripples below each."""
    edges = mask.edges
    spans = [_integrals(edges, low, high) for low, high in pairwise(edges)]
    # q is the product of (x - gap centre), plus a multiple of that product less each factor.
    across = np.array([integrals[:, -1] for _, integrals in spans[1::2]]).reshape(
        -1, len(mask.bands)
    )
    steps = np.diff(np.log([band.deviation for band in mask.bands])) / degree
    sides = (-1.0) ** np.arange(len(steps), 0, -1)
    mix = np.r_[1, np.linalg.solve(across[:, 1:], sides * steps - across[:, 0])]
    profiles = []
    for (frequencies, integrals), side in zip(spans[::2], [*sides, 1], strict=True):
        growth = np.diff(side * mix @ integrals, prepend=0).clip(min=1e-12)
        ripples = np.cumsum(growth) * degree / np.pi
        profiles.append((frequencies, ripples - ripples[0]))
    return profiles


def _integrals(edges: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    """Frequencies from `low` to `high`, and up to each the integral of each term of the density."""

    def distance(frequencies: Floats, others: Floats) -> Floats:
        column = others[:, None]
        return np.asarray(
            np.sin(np.pi * (frequencies - column)) * np.sin(np.pi * (frequencies + column))
        )

    # Panels that crowd towards both ends take up the inverse square roots there.
    angles = np.linspace(0, np.pi, 2 * _PANELS + 1)
    points = low + (high - low) * np.sin(angles / 2) ** 2
    points[-1] = high
    middles = points[1::2]
    widths = (high - low) / 2 * np.sin(angles[1::2]) * np.pi / _PANELS
    centres = distance(middles, (edges[1:-1:2] + edges[2::2]) / 2)
    density = np.pi * np.sin(2 * np.pi * middles) * widths * centres.prod(axis=0)
    density /= np.sqrt(np.abs(distance(middles, edges))).prod(axis=0)
    terms = np.vstack([density, density / centres])
    return points[::2], np.pad(np.cumsum(terms, axis=1), ((0, 0), (1, 0)))
