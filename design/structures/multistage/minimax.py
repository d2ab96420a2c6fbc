"""The shortest symmetric FIR filter within limits that are given point by point.

A stage's limits are the mask divided by all the other stages, so they slope, and have as many
bands as there are images. The Remez exchange therefore runs on a grid.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from ...core.arrays import Floats
from ...core.errors import DesignError
from ...core.fit import Fit
from ...methods.remez import alternating_peaks

MAX_STAGE_TAPS = 3000
"""The longest filter in one stage. The work grows with the cube of the length."""

_STEPS = 40
_SETTLED = 5e-3
_LENGTH_RESOLUTION = 0.01
"""The search for the shortest filter ends within this share of its length."""


@dataclass(frozen=True, eq=False)
class Corridor:
    """Limits on an amplitude: it may leave `low` .. `high` by `allowed`, which is a usage of 1.

    In a band `low` equals `high`. Under a mere ceiling, `low` is `-high`. `frequencies` rise, in
    cycles a sample.
    """

    frequencies: Floats
    low: Floats
    high: Floats
    allowed: Floats

    def at(self, chosen: np.ndarray) -> Corridor:
        """The limits at some of the frequencies, chosen by index or by a boolean array."""
        return Corridor(*(values[chosen] for values in vars(self).values()))


def shortest_within(
    corridor: Corridor, grid_size: int, usage: float, guess: int, lengths: range
) -> Floats:
    """Find the shortest symmetric filter that keeps to a corridor.

    Parameters
    ----------
    corridor : Corridor
        Nearly all of its frequencies should be multiples of 1 / `grid_size`.
    grid_size : int
        Points around the unit circle; even, and many times the length.
    usage : float
        The share of the corridor's allowance that the filter may take.
    guess : int
        The length to try first.
    lengths : range
        The lengths to choose from. With a step of 1, both parities are tried.

    Returns
    -------
    ndarray
        The taps.

    Raises
    ------
    DesignError
        If none of the lengths is enough.
    """
    exchange = _Exchange(corridor, grid_size)

    def fit(length: int) -> Fit[Floats]:
        return exchange.best(length, usage)

    same_parity = range(lengths.start, lengths.stop, 2)
    taps = _shortest(fit, usage, guess, same_parity)
    if lengths.step == 1 and lengths.start < len(taps) < 1 / _LENGTH_RESOLUTION:
        shorter = fit(len(taps) - 1)
        return shorter.filter if shorter.error <= usage else taps
    return taps


def usage_within(corridor: Corridor, grid_size: int, taps: Floats) -> float:
    """The share of a corridor's allowance that symmetric taps take, as in `shortest_within`."""
    return float(_Exchange(corridor, grid_size).errors(taps)[1].max())


def _shortest(
    fit: Callable[[int], Fit[Floats]], usage: float, guess: int, lengths: range
) -> Floats:
    """Bracket the length, by secants through the logarithm of the usage."""
    fails, holds, best = -1, len(lengths), None
    index, last, jump = (guess - lengths.start) // 2, None, 1
    while holds - fails > max(1, _LENGTH_RESOLUTION * index):
        index = min(max(index, fails + 1), holds - 1)
        found = fit(lengths[index])
        excess = math.log(min(max(found.error / usage, 1e-9), 1e9))
        if excess <= 0:
            holds, best = index, found.filter
        else:
            fails = index
        # A typical filter gains about ten nepers over its whole length.
        slope = 10 / (index + 1)
        if last is not None:
            slope = max((last[1] - excess) / (index - last[0]), slope / 4)
            jump = 2 * jump if (last[1] <= 0) == (excess <= 0) else 1
        last = index, excess
        step = max(min(abs(excess) / slope, index / 2), jump // 2, _LENGTH_RESOLUTION * index / 2)
        index += max(round(step), 1) * (1 if excess > 0 else -1)
    if best is None:
        raise DesignError(f"a stage would need more than {lengths[-1]:,} taps")
    return best


class _Exchange:
    """The exchange on one corridor, for any length."""

    def __init__(self, corridor: Corridor, grid_size: int) -> None:
        self._corridor, self._size = corridor, grid_size
        positions = corridor.frequencies * grid_size
        self._bins = np.rint(positions).astype(int)
        self._off_grid = np.flatnonzero(np.abs(positions - self._bins) > 1e-6)

    def best(self, length: int, goal: float) -> Fit[Floats]:
        """The filter that takes least of the corridor; it stops once `goal` is out of reach."""
        limits = self._corridor
        unknowns = (length + 1) // 2
        reference = self._first_reference(length, unknowns + 1)
        signs: Floats = np.resize([1.0, -1.0], len(reference))
        best, error = np.zeros(length), math.inf
        for step in range(_STEPS):
            if len(reference) <= unknowns:
                break
            held = limits.at(reference)
            system = np.column_stack([_cosines(held.frequencies, length), -signs * held.allowed])
            wanted = np.where(signs > 0, held.high, held.low)
            try:
                solution = np.linalg.solve(system / held.allowed[:, None], wanted / held.allowed)
            except np.linalg.LinAlgError:
                break
            half, level = solution[:-1], float(solution[-1])
            if level < 0 and step == 0:
                signs, level = -signs, -level
            taps = np.r_[half[length % 2 :][::-1], half]
            sides, usage = self.errors(taps)
            if usage.max() < error:
                best, error = taps, float(usage.max())
            # A length that fails only has to say by about how much.
            if error <= level * (1 + _SETTLED) + 1e-3 or (level > goal and error < 2 * level):
                break
            signed = np.r_[0, sides * np.maximum(usage, 0), 0]
            is_peak = (usage >= sides * signed[:-2]) & (usage >= sides * signed[2:])
            is_peak[reference] = False
            fresh = np.flatnonzero(is_peak & (usage > level))
            peaks = np.hstack(
                [
                    [reference, signs, np.full(len(signs), level)],
                    [fresh, sides[fresh], usage[fresh]],
                ]
            )
            chosen, signs = alternating_peaks(peaks, len(signs))
            if not len(fresh):
                break
            reference = chosen.astype(int)
        return Fit(best, error <= goal, error, (error,))

    def errors(self, taps: Floats) -> tuple[Floats, Floats]:
        """At each frequency, the side on which the amplitude errs, and the usage."""
        limits, half, is_odd = self._corridor, taps[len(taps) // 2 :], len(taps) % 2
        on_grid = scipy.fft.dct(half, type=1 if is_odd else 2, n=self._size // 2 + is_odd)
        amplitude = np.r_[on_grid, 0][self._bins]
        amplitude[self._off_grid] = _cosines(limits.frequencies[self._off_grid], len(taps)) @ half
        above, below = amplitude - limits.high, limits.low - amplitude
        return np.where(above > below, 1.0, -1.0), np.maximum(above, below) / limits.allowed

    def _first_reference(self, length: int, count: int) -> np.ndarray:
        """Weighted Leja points: each is as far as it can be from all those before it."""
        limits = self._corridor
        in_bands = np.flatnonzero(limits.low == limits.high)
        # Of each few neighbours the tightest will do. The first and the last are band edges.
        group = max(len(in_bands) // (8 * count + 64), 1)
        table = in_bands[: len(in_bands) // group * group].reshape(-1, group)
        tightest = table[np.arange(len(table)), limits.allowed[table].argmin(axis=1)]
        breaks = np.flatnonzero(np.diff(self._bins[in_bands]) > 1)
        points = np.unique(np.r_[tightest, in_bands[np.r_[0, breaks, breaks + 1, -1]]])
        nodes = np.cos(2 * np.pi * limits.frequencies[points])
        score = np.cos(np.pi * limits.frequencies[points]) ** (1 - length % 2)
        score /= limits.allowed[points]
        chosen = []
        for _ in range(count):
            chosen.append(int(score.argmax()))
            if score[chosen[-1]] <= 0:
                break
            score *= np.abs(nodes - nodes[chosen[-1]]) / score[chosen[-1]]
        return np.asarray(points[np.unique(chosen)])


def _cosines(frequencies: Floats, length: int) -> Floats:
    """The amplitude of each tap and its mirror image, in a column for each."""
    times = np.arange(length // 2, length) - (length - 1) / 2
    return np.cos(2 * np.pi * np.outer(frequencies, times)) * np.where(times == 0, 1, 2)
