"""A target as the fit sees it: a few hundred frequencies to work on, and all of them to check."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...core.arrays import Complexes, Floats
from ...core.mask import NYQUIST, Mask
from ...core.spectrum import response_grid
from ...core.target import Target
from .model import Modal

_BINS_PER_RIPPLE = 16
_GROWTH = 0.05
"""Away from an edge or a pole, probes stand this share of their distance apart."""

_MOST_ADDED = 80

Gain = Callable[[Floats], Floats]
"""From frequencies, in cycles a sample, to the magnitude of another filter there."""


@dataclass(frozen=True, eq=False)
class Probes:
    """At each frequency, the response may be `allowed` away from `wanted`.

    Where `is_ceiling`, as in a transition band, it may also be any amount smaller.
    """

    frequencies: Floats
    wanted: Complexes
    allowed: Floats
    is_ceiling: np.ndarray

    def usage(self, response: Complexes) -> Floats:
        """The share of the allowance that the response takes at each frequency."""
        over = np.maximum(np.abs(response) - self.wanted.real, 0)
        return np.where(self.is_ceiling, over, np.abs(response - self.wanted)) / self.allowed

    def over(self, gain: Gain) -> Probes:
        """The probes for a response that will be multiplied by `gain`."""
        gains = gain(self.frequencies)
        return replace(self, wanted=self.wanted / gains, allowed=self.allowed / gains)

    def joined(self, other: Probes) -> Probes:
        """These probes, then the others."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Probes(*(np.r_[mine, theirs] for mine, theirs in pairs))

    def at(self, indices: np.ndarray) -> Probes:
        """Some of the probes."""
        return Probes(*(values[indices] for values in vars(self).values()))


class Goal:
    """The target, for responses that reach up to `reach` samples from `centre`.

    `centre` is a time in the impulse response of a `Match`. A mask has no use for it.
    With `behind`, a mask holds for the response times that gain.
    """

    def __init__(
        self, target: Target, reach: float, centre: float = 0, behind: Gain | None = None
    ) -> None:
        self.target, self.reach, self._behind = target, reach, behind
        self.lag = 0.0 if isinstance(target, Mask) else target.delay - centre
        span = reach if isinstance(target, Mask) else max(centre, len(target.impulse) - centre)
        self._size = 2 * scipy.fft.next_fast_len(
            int(_BINS_PER_RIPPLE * max(span, 256) / 2), real=True
        )
        bins = np.asarray(scipy.fft.rfftfreq(self._size), dtype=np.float64)
        if isinstance(target, Mask):
            self._bins, self._edges = _of_mask(target, bins), _of_mask(target, target.edges)
            if behind is not None:
                self._bins, self._edges = self._bins.over(behind), self._edges.over(behind)
        else:
            wanted = response_grid(target.impulse, self._size, centre)
            self._bins = Probes(bins, wanted, target.allowance(bins), np.zeros(len(bins), bool))
            self._edges = self._bins.at(np.array([0, -1]))

    def probes(self, model: Modal) -> Probes:
        """Frequencies that resolve the ripples near edges and poles, and thin out from there."""
        finest = 2 / self._size
        count = math.ceil(math.log1p(NYQUIST * _GROWTH / finest) / _GROWTH)
        offsets = finest * np.expm1(_GROWTH * np.arange(count + 1)) / _GROWTH
        anchors = self.target.edges[1:-1].tolist()
        for mode in sorted(model.modes, key=lambda mode: abs(mode.exponent.real)):
            frequency = abs(np.angle(mode.pole)) / (2 * np.pi)
            width = abs(mode.exponent.real) / (2 * np.pi) + 2 / self.reach
            if all(abs(frequency - anchor) > 3 * width for anchor in anchors):
                anchors.append(frequency)
        even = 64 + 6 * len(model.times)
        # Evenly spaced probes could all fall on the same phase of a ripple.
        jitter = np.random.default_rng(0).random(even)
        chosen = [(np.arange(even) + jitter) * NYQUIST / even]
        offsets = offsets[offsets * _GROWTH < NYQUIST / even]
        for anchor in anchors:
            around = anchor + np.r_[-offsets, offsets]
            nearest = np.abs(np.subtract.outer(around, anchors)).min(axis=1)
            chosen.append(around[np.abs(around - anchor) <= nearest])
        indices = np.rint(np.clip(np.concatenate(chosen), 0, NYQUIST) * self._size).astype(int)
        return self._edges.joined(self._bins.at(np.unique(indices)))

    def check(self, model: Modal, level: float) -> tuple[float, Probes]:
        """The usage over all frequencies, and the worst of the peaks that rise above `level`."""
        impulse, centre = model.sampled()
        wrapped = np.bincount(np.arange(len(impulse)) % self._size, impulse).astype(np.float64)
        usage = self._bins.usage(response_grid(wrapped, self._size, centre))
        at_edges = self._edges.usage(model.response(self._edges.frequencies))
        middle = usage[1:-1]
        tops = 1 + np.flatnonzero((middle > level) & (middle >= usage[:-2]) & (middle >= usage[2:]))
        tops = tops[np.argsort(-usage[tops])]
        if len(tops) > _MOST_ADDED:
            tops = tops[np.unique(np.geomspace(1, len(tops), _MOST_ADDED).astype(int) - 1)]
        return float(max(usage.max(), at_edges.max())), self._bins.at(tops)

    def verdict(self, model: Modal) -> float:
        """The target's own measure of the usage, which also sees between the bins."""
        if self._behind is not None:  # only the caller can judge the product between the bins
            return self.check(model, math.inf)[0]
        impulse, centre = model.sampled()
        return self.target.usage(impulse, centre + self.lag, fine=False)


def _of_mask(mask: Mask, frequencies: Floats) -> Probes:
    wanted, allowed, is_ceiling = mask.limits(frequencies)
    return Probes(frequencies, wanted.astype(np.complex128), allowed, is_ceiling)
