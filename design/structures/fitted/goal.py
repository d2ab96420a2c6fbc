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
"""Points of the grid to the fastest ripple, whose period is 1 / reach."""

_FINER_FOR_SHAPE = 4
"""A shaped passband has ripples and corners of its own, and gets this many times the points."""

_GROWTH = 0.05
"""Away from an edge or a pole, probes stand this share of their distance apart."""

_MOST_ADDED = 80
"""The most probes that one check adds."""

Gain = Callable[[Floats], Floats]
"""From frequencies, in cycles a sample, to the magnitude of another filter there."""


@dataclass(frozen=True, eq=False)
class Probes:
    """What the target asks for at a list of frequencies.

    Parameters
    ----------
    frequencies : ndarray
        In cycles a sample, in any order.
    wanted : ndarray of complex
        The response at each, with the centre's delay taken out.
    allowed : ndarray
        How far from that the response may be.
    is_ceiling : ndarray of bool
        True where it may also be any amount smaller, as in a transition band.
    """

    frequencies: Floats
    wanted: Complexes
    allowed: Floats
    is_ceiling: np.ndarray

    def usage(self, response: Complexes) -> Floats:
        """Judge a response.

        Parameters
        ----------
        response : ndarray of complex
            Its value at each probe.

        Returns
        -------
        ndarray
            The share of the allowance that it takes at each.
        """
        over = np.maximum(np.abs(response) - self.wanted.real, 0)
        return np.where(self.is_ceiling, over, np.abs(response - self.wanted)) / self.allowed

    def over(self, gain: Gain) -> Probes:
        """Divide out a filter in series.

        Parameters
        ----------
        gain : callable
            Gives that filter's magnitude at frequencies in cycles a sample.

        Returns
        -------
        Probes
            What is left for the response that will be multiplied by it.
        """
        gains = gain(self.frequencies)
        return replace(self, wanted=self.wanted / gains, allowed=self.allowed / gains)

    def joined(self, other: Probes) -> Probes:
        """These probes, then the others."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Probes(*(np.r_[mine, theirs] for mine, theirs in pairs))

    def at(self, indices: np.ndarray) -> Probes:
        """The probes with these indices."""
        return Probes(*(values[indices] for values in vars(self).values()))


class Goal:
    """A target, sampled once on a grid that resolves every ripple that a model can have.

    The fit works on a few hundred of the grid's points, so a step costs the same at any length. Now
    and then the whole grid is checked, and the worst points that were missed join them.

    Parameters
    ----------
    target : Mask or Match
        What the result must keep to.
    reach : float
        The most samples by which a model's response extends from its centre.
    centre : float
        For a match, the time in its impulse response that becomes the model's centre, in samples.
    behind : callable, optional
        The gain of a filter in series. A mask then holds for the two together.

    Attributes
    ----------
    lag : float
        Samples from the centre to the target's group delay.
    """

    def __init__(
        self, target: Target, reach: float, centre: float = 0, behind: Gain | None = None
    ) -> None:
        self.target, self.reach, self._behind = target, reach, behind
        self.lag = 0.0 if isinstance(target, Mask) else target.delay - centre
        span = reach if isinstance(target, Mask) else max(centre, len(target.impulse) - centre)
        if isinstance(target, Mask) and not target.is_flat:
            span *= _FINER_FOR_SHAPE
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
        """Choose the frequencies to fit at.

        Parameters
        ----------
        model : Modal
            Its poles and its number of taps say where the response can change quickly.

        Returns
        -------
        Probes
            The band edges; points that crowd around edges and poles; and a thin, even spread.
        """
        # Distances from an anchor: the finest step at first, then growing geometrically.
        finest = 2 / self._size
        count = math.ceil(math.log1p(NYQUIST * _GROWTH / finest) / _GROWTH)
        offsets = finest * np.expm1(_GROWTH * np.arange(count + 1)) / _GROWTH
        # The edges are anchors, and so is each pole that is not within its bandwidth of one.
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
        """Judge a model on the whole grid.

        Parameters
        ----------
        model : Modal
            The model.
        level : float
            Peaks of the usage above this are returned.

        Returns
        -------
        usage : float
            The largest share of the allowance that it takes.
        missed : Probes
            Those peaks. Of very many, the highest and a thinning sample of the rest.
        """
        impulse, centre = model.sampled()
        # An uncut mode may outlast the grid. Wrapping it around leaves the grid's values exact.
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
        """Judge a model by the target's own measure, which also sees between the grid's points.

        Parameters
        ----------
        model : Modal
            The model.

        Returns
        -------
        float
            Its usage.
        """
        if self._behind is not None:  # only the caller can judge the product between the bins
            return self.check(model, math.inf)[0]
        impulse, centre = model.sampled()
        return self.target.usage(impulse, centre + self.lag, fine=False)


def _of_mask(mask: Mask, frequencies: Floats) -> Probes:
    wanted, allowed, is_ceiling = mask.limits(frequencies)
    return Probes(frequencies, wanted.astype(np.complex128), allowed, is_ceiling)
