"""A target as a chain sees it: one span of frequencies that is kept, and silence outside it.

Frequencies are in cycles a sample at the chain's highest rate, and gains are relative to the
passband's.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...core.arrays import Floats
from ...core.mask import NYQUIST, Band, Edges, Mask, ShapedBand
from ...core.spectrum import response_grid
from ...core.spurs import spur_limit
from ...core.target import Match, Target
from ...methods.equiripple import estimate_length
from .minimax import Corridor

_QUIET = 0.6
"""Where given taps stay below this share of their tolerance, the chain aims at silence."""

_ROUNDING, _MOST_FOR_ROUNDING = 4e-7, 0.3
"""About what constants of 18 bits add to a stopband, and the most of a tolerance set aside for it.
Beyond 110 dB that costs a few taps, and saves a second tile in each of the largest."""

_LOUD = 0.3
"""Where given taps rise above this share of their peak, they count as passing."""


@dataclass(frozen=True, eq=False)
class ChainGoal:
    """What the stages must achieve together.

    Parameters
    ----------
    span : tuple of float
        Outside these frequencies the response is held to zero.
    passband : tuple of float
        The lowest and the highest frequency that passes.
    deviation, floor : float
        The least error allowed where the response passes, and where it stops.
    spur : float
        The most that an alias or image may reach, whatever the response may be there.
    gain : float
        The gain that counts as 1.
    length : int
        About how many taps one direct FIR filter would take.
    corridor : callable
        From frequencies to the limits on the response's amplitude there.
    mask : Mask or None
        The mask, scaled to a gain of 1. Given taps have none.
    is_complement : bool
        Whether the chain's output is to be taken from a delayed copy of its input.
    """

    span: Edges
    passband: Edges
    deviation: float
    floor: float
    spur: float
    gain: float
    length: int
    corridor: Callable[[Floats], Corridor]
    mask: Mask | None = None
    is_complement: bool = False

    @property
    def edges(self) -> Floats:
        """Frequencies at which the limits jump."""
        return np.array(self.span) if self.mask is None else self.mask.edges

    def zone(self, period: int) -> int | None:
        """The Nyquist zone that holds the span, when one sample in `period` is kept; or None."""
        low, high = (2 * period * edge for edge in self.span)
        zone = math.floor(low)
        is_clear_below = low > zone or self.span[0] == 0
        is_clear_above = high < zone + 1 or (self.span[1] == NYQUIST and zone == period - 1)
        return zone if is_clear_below and is_clear_above else None

    def home(self, own: Floats, stride: int) -> Floats:
        """For frequencies at a stage's own rate, the aliases that lie in the span's zone."""
        zone = math.floor(2 * stride * self.span[0])
        return (zone / 2 + (NYQUIST - own if zone % 2 else own)) / stride

    def own_edges(self, edges: Edges, stride: int) -> Edges:
        """Two frequencies of the span's zone, at a stage's own rate and in rising order."""
        first, second = (abs(edge * stride - round(edge * stride)) for edge in edges)
        return min(first, second), max(first, second)

    def own_mask(self, stride: int) -> Mask:
        """The part of the mask that lies in the span's zone, at a stage's own rate."""
        assert self.mask is not None
        low, high = sorted(self.home(np.array([0, NYQUIST]), stride).tolist())
        origin = float(self.home(np.zeros(1), stride)[0])

        def to_own_rate(frequencies: Floats) -> Floats:
            return (frequencies - origin) * (stride if origin == low else -stride)

        bands = []
        for band in self.mask.bands:
            own = self.own_edges((max(band.low, low), min(band.high, high)), stride)
            moved = band.moved(to_own_rate) if isinstance(band, ShapedBand) else band
            bands.append(replace(moved, low=round(own[0], 14), high=round(own[1], 14)))
        return replace(self.mask, bands=tuple(sorted(bands, key=lambda band: band.low)))

    def typical_gain(self, frequencies: Floats) -> Floats:
        """The magnitude that a filter for this goal is likely to have, before one is designed."""
        limits = self.corridor(frequencies)
        if self.mask is None:
            return np.asarray(np.abs(limits.high) + limits.allowed / 2)
        # Across a transition an equiripple filter falls much as the normal distribution does.
        quantiles = [
            scipy.special.ndtri(1 - band.deviation / 2 if band.gain else band.deviation / 2)
            for band in self.mask.bands
        ]
        return np.asarray(
            scipy.special.ndtr(np.interp(frequencies, self.mask.edges, np.repeat(quantiles, 2)))
        )


def chain_goals(
    target: Target, *, is_round_trip: bool, with_complement: bool = False
) -> list[ChainGoal]:
    """List the ways in which a chain can meet a target.

    Parameters
    ----------
    target : Mask or Match
        At the chain's highest rate.
    is_round_trip : bool
        Whether the rate drops inside and rises again. Then spurs count.
    with_complement : bool
        Whether the output has the input's rate, so that the chain may be taken from the input.

    Returns
    -------
    list of ChainGoal
        Empty for a mask without a stopband, and for taps that are not symmetric.
    """
    if isinstance(target, Match):
        return _of_match(target)
    if all(band.gain for band in target.bands):
        return []
    gain = target.top_band.gain
    bands = tuple(
        replace(band, gain=band.gain / gain, deviation=_less_rounding(band.deviation / gain))
        for band in target.bands
    )
    mask = Mask(bands, target.linear_phase)
    spur = spur_limit(mask) if is_round_trip else math.inf
    goals = [_of_mask(mask, gain, spur)]
    if with_complement and mask.is_flat:
        # Only a linear phase lets the chain's output cancel the input.
        # What the chain lets through in its stopband comes back as spurs too.
        opposite = Mask(
            tuple(
                Band(band.low, band.high, 1 - band.gain, min(band.least_deviation, spur))
                if band.gain == 1
                else replace(band, gain=1 - band.gain)
                for band in bands
            )
        )
        goals.append(replace(_of_mask(opposite, gain, spur), is_complement=True))
    return goals


def _less_rounding(deviation: float) -> float:
    """A deviation, less what it takes for every constant to fit one multiplier tile."""
    return min(max(deviation - _ROUNDING, (1 - _MOST_FOR_ROUNDING) * deviation), 0.5)


def _of_mask(mask: Mask, gain: float, spur: float) -> ChainGoal:
    first, last = mask.bands[0], mask.bands[-1]
    passing = [band for band in mask.bands if band.gain]

    def corridor(frequencies: Floats) -> Corridor:
        # An edge that has been to another rate and back has lost its last digits.
        gains, allowed, is_ceiling = mask.limits(frequencies, slack=1e-14)
        return Corridor(frequencies, np.where(is_ceiling, -gains, gains), gains, allowed)

    return ChainGoal(
        span=(0 if first.gain else first.high, NYQUIST if last.gain else last.low),
        passband=(passing[0].low, passing[-1].high),
        deviation=min(band.deviation for band in passing),
        floor=min(band.least_deviation for band in mask.bands if not band.gain),
        spur=spur,
        gain=gain,
        length=estimate_length(mask),
        corridor=corridor,
        mask=mask,
    )


def _of_match(match: Match) -> list[ChainGoal]:
    size = 1 << max(12, (32 * len(match.impulse)).bit_length())
    grid = np.arange(size // 2 + 1) / size
    response = response_grid(match.impulse, size, match.delay)
    gain = float(response.real[np.abs(response.real).argmax()])
    audible = grid[np.abs(response) > _QUIET * match.tolerance]
    asymmetry = float(np.abs(response.imag).max())
    if abs(gain) <= match.tolerance or asymmetry > 0.1 * match.tolerance:
        return []
    amplitude = scipy.interpolate.CubicSpline(grid, response.real / gain)
    tolerance = min((match.tolerance - asymmetry) / abs(gain), 0.5)
    span = max(audible[0] - 1 / size, 0), min(audible[-1] + 1 / size, NYQUIST)
    loud = grid[np.abs(response) > _LOUD * abs(gain)]

    def corridor(frequencies: Floats) -> Corridor:
        values = amplitude(frequencies)
        inside = (span[0] <= frequencies) & (frequencies <= span[1])
        wanted = np.where(inside, values, 0.0)
        return Corridor(frequencies, wanted, wanted, tolerance - np.abs(values - wanted))

    goal = ChainGoal(
        span=span,
        passband=(loud[0], loud[-1]),
        deviation=tolerance,
        floor=tolerance * (1 - _QUIET),
        spur=tolerance,
        gain=gain,
        length=len(np.trim_zeros(match.impulse)),
        corridor=corridor,
    )
    return [goal]
