"""First models for a target, from the Hankel matrices of a finite response's two sides."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import scipy

from ...core.arrays import Floats
from ...core.mask import Mask
from ...core.plan import Design
from ...core.target import Match
from ...methods.equiripple import estimate_length
from ...reduction.exponentials import HankelSvd
from .goal import Gain, Goal
from .model import Exponential, Modal
from .refine import MOST_GROWTH

MOST_ORDER = 64
"""The most exponentials tried on one side."""

_SHORTEST_SIDE = 8
"""A side with fewer samples beyond its direct taps is all direct taps."""


class Start:
    """A finite response that resembles the result, from which first guesses of any order come.

    A sum of n exponentials has a Hankel matrix of rank n. So the singular values above the
    tolerance count the exponentials that a side needs, and the singular vectors give their poles
    (Algorithm 1 of Beylkin, Lewis and Monzon).

    Parameters
    ----------
    goal : Goal
        The target.
    sides : dict
        The samples after the centre under 1, and those before it under -1; both run outward. A
        mirrored response has only the first.
    first : float
        Samples from the centre to each side's first value: 1, or 0.5.
    mirror : int
        As for `Modal`.
    tolerance : float
        The singular value below which an exponential is not expected to be needed.
    head, rim : int
        The samples at the inner and at the outer end of each side that are direct taps.
    lead : float
        The least samples from a design's input to its centre.

    Attributes
    ----------
    order, most : int
        The expected number of exponentials, and the most that `model` can give.
    sides : int
        How many sides are fitted apart.
    is_promising : bool
        Whether `MOST_ORDER` exponentials on a side can reach the tolerance.
    """

    def __init__(
        self,
        goal: Goal,
        sides: dict[int, Floats],
        *,
        first: float,
        mirror: int,
        tolerance: float,
        head: int,
        rim: int = 0,
        lead: float = 0,
    ) -> None:
        self.goal, self.head, self.rim = goal, head, rim
        self._sides, self._first, self._mirror, self._lead = sides, first, mirror, lead
        tails = {side: samples[head : len(samples) - rim] for side, samples in sides.items()}
        self._hankels = {
            side: _hankel(tail, tolerance)
            for side, tail in tails.items()
            if len(tail) >= _SHORTEST_SIDE
        }
        self._ranked = sorted(
            (-value, side)
            for side, hankel in self._hankels.items()
            for value in hankel.values[: hankel.most].tolist()
        )
        self.most = len(self._ranked)
        self.order = sum(-value > tolerance for value, _ in self._ranked)
        self.sides = max(len(self._hankels), 1)
        self.is_promising = all(
            hankel.most < MOST_ORDER or hankel.values[MOST_ORDER - 1] <= tolerance
            for hankel in self._hankels.values()
        )

    def design(self, model: Modal) -> Design:
        """The model as an additive TIIR."""
        return model.design(self.goal.lag, self._lead)

    def model(self, order: int) -> Modal:
        """Make a first guess.

        Parameters
        ----------
        order : int
            How many of the strongest exponentials to take, over both sides.

        Returns
        -------
        Modal
            With those poles, each cut at the end of its side. All weights and taps are still zero.
        """
        modes = []
        for side, hankel in self._hankels.items():
            count = sum(owner == side for _, owner in self._ranked[:order])
            room = len(self._sides[side]) - self.head
            for node in hankel.nodes(count).tolist():
                exponent = cmath.log(node or 1e-9)
                # One of each pair stands for both. A node far outside the circle is only noise.
                if node.imag >= 0 and exponent.real * room < 2 * MOST_GROWTH:
                    start = self._first + self.head
                    modes.append(Exponential(exponent, 0, side, start, room, room, node.imag == 0))
        blank = Modal(np.zeros(0), np.zeros(0), tuple(modes), self._mirror, bool(self._mirror))
        return self.with_taps(blank, self.head, self.rim)

    def with_taps(self, model: Modal, head: int, rim: int) -> Modal:
        """Keep a model's poles, and change the number of its direct taps.

        Parameters
        ----------
        model : Modal
            The model.
        head, rim : int
            The direct taps at the inner and at the outer end of each side.

        Returns
        -------
        Modal
            With all weights and taps at zero, and each cut back at the end of its side.
        """
        times = [np.zeros(int(self._first == 1 and self._mirror >= 0))]
        for side, samples in self._sides.items():
            steps = np.arange(len(samples))
            direct = (steps < head) | (steps >= len(samples) - rim) | (side not in self._hankels)
            times.append(side * (self._first + steps[direct]))
        modes = []
        for mode in model.modes:
            room = len(self._sides[1 if self._mirror else mode.side]) - head
            if room >= _SHORTEST_SIDE:
                start, length = self._first + head, mode.length and room
                modes.append(replace(mode, weight=0, start=start, length=length, room=room))
        every = np.concatenate(times)
        return replace(model, times=every, taps=np.zeros(len(every)), modes=tuple(modes))

    def without_rim(self, model: Modal) -> Modal:
        """The model without its taps at the outer ends, which keep the whole delay line in use."""
        head = min((round(mode.start - self._first) for mode in model.modes), default=self.head)
        return self.with_taps(model, head, 0)


def mask_start(mask: Mask, reach: int, head: int, behind: Gain | None = None) -> Start:
    """Start from a window design, in which each transition has the Kaiser window that fills it.

    Only its poles are used, so it need not meet the mask, nor follow a band's shape.

    Parameters
    ----------
    mask : Mask
        Of linear phase.
    reach : int
        The most samples on each side of the centre.
    head : int
        The direct taps on each side.
    behind : callable, optional
        The gain of a filter in series.

    Returns
    -------
    Start
    """
    times = np.arange(1, reach + 1)
    half = np.zeros(reach)
    tolerance = math.inf
    for lower, upper in pairwise(mask.bands):
        if lower.gain == upper.gain:
            continue
        length = min(reach, estimate_length(Mask((lower, upper))))
        beta = scipy.signal.kaiser_beta(
            scipy.signal.kaiser_atten(2 * length, 2 * (upper.low - lower.high))
        )
        window = scipy.signal.windows.kaiser(2 * length + 1, beta)[length + 1 :]
        cutoff = lower.high + upper.low
        step = (lower.gain - upper.gain) * cutoff * np.sinc(cutoff * times[:length])
        half[:length] += step * window
        tolerance = min(tolerance, math.sqrt(lower.deviation * upper.deviation))
    goal = Goal(mask, reach, behind=behind)
    return Start(goal, {1: half}, first=1, mirror=1, tolerance=tolerance, head=head)


def match_start(match: Match, max_delay: float, head: int) -> Start | None:
    """Start from given taps: about their middle if they mirror, else about their peak or an end.

    Parameters
    ----------
    match : Match
        The taps and the tolerance.
    max_delay : float
        The most group delay, in samples. Taps that would have to come before the input are dropped.
    head : int
        The direct taps on each side.

    Returns
    -------
    Start or None
        About the centre that needs the fewest exponentials; None if the delay leaves none.
    """
    used = np.flatnonzero(match.impulse)
    if not len(used):
        return None
    skipped = math.ceil(max(match.delay - max_delay, 0))
    begin, last = int(used[0]), int(used[-1])
    impulse, core = match.impulse[: last + 1], match.impulse[begin : last + 1]

    def start(centre: float, mirror: int) -> Start:
        first = 1 - centre % 1
        sides = {1: impulse[round(centre + first) :]}
        before = impulse[max(skipped, begin) : max(round(centre - first) + 1, 0)][::-1]
        sides |= {1: sides[1][: len(before)]} if mirror else {-1: before}
        goal = Goal(match, max(centre, last - centre), centre)
        # An equiripple filter ends in a spike, which no exponential follows.
        return Start(
            goal,
            sides,
            first=first,
            mirror=mirror,
            tolerance=match.tolerance,
            head=head,
            rim=2,
            lead=centre - skipped,
        )

    for mirror in (1, -1):
        if np.abs(core - mirror * core[::-1]).sum() < 0.1 * match.tolerance:
            middle = (begin + last) / 2
            return start(middle, mirror) if skipped < middle else None
    centres = {max(skipped, begin), int(np.abs(impulse).argmax()), last}
    starts = (start(centre, 0) for centre in sorted(centres) if skipped <= centre <= last)
    return min(starts, key=lambda start: (not start.is_promising, start.order), default=None)


def _hankel(samples: Floats, tolerance: float) -> HankelSvd:
    """A decomposition that reaches well below the tolerance, if `MOST_ORDER` values can."""
    hankel = HankelSvd(samples, 24)
    if hankel.values[: hankel.most][-4:].max() > tolerance / 4:
        return HankelSvd(samples, MOST_ORDER)
    return hankel
