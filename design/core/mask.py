"""A tolerance scheme over frequency, and the check that a response keeps to it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .arrays import Floats
from .errors import BadInputError
from .spectrum import grid_size, peak, response_at, response_grid

NYQUIST = 0.5
Edges = tuple[float, float]


def ripple_to_deviation(ripple_db: float) -> float:
    """The deviation d for which 1 + d over 1 - d is `ripple_db`."""
    return math.tanh(ripple_db * math.log(10) / 40)


@dataclass(frozen=True)
class Band:
    """From `low` to `high`, in cycles a sample, the response is within `deviation` of `gain`."""

    low: float
    high: float
    gain: float
    deviation: float

    def __post_init__(self) -> None:
        if not 0 <= self.low <= self.high <= NYQUIST:
            raise BadInputError(f"a band must lie in 0 .. 0.5, not {self.low} .. {self.high}")
        if not (0 < self.deviation < math.inf and 0 <= self.gain < math.inf):
            raise BadInputError(
                "a band needs a deviation above 0 and a gain that is not negative, "
                f"not {self.deviation} and {self.gain}"
            )


@dataclass(frozen=True)
class Mask:
    """Bands in rising order. Between them the response may not rise above the highest band.

    With `linear_phase` the deviation is that of H e^(jwD), for the filter's delay D; without,
    that of |H|.
    """

    bands: tuple[Band, ...]
    linear_phase: bool = True

    def __post_init__(self) -> None:
        if not any(band.gain > 0 for band in self.bands):
            raise BadInputError("a mask needs a band that passes")
        most = max(1, *(band.gain for band in self.bands))
        if (loosest := max(band.deviation for band in self.bands)) >= most:
            raise BadInputError(f"a band needs a deviation between 0 and {most:g}, not {loosest}")
        for lower, upper in pairwise(self.bands):
            if lower.high >= upper.low:
                raise BadInputError(
                    f"bands must rise with a gap between them, but one ends at {lower.high:g} "
                    f"and the next starts at {upper.low:g} cycles a sample"
                )

    @classmethod
    def standard(
        cls,
        kind: str,
        passband: float | Edges,
        stopband: float | Edges,
        *,
        deviation: float,
        attenuation_db: float,
        linear_phase: bool = True,
    ) -> Mask:
        """A "lowpass", "highpass", "bandpass" or "bandstop" mask, with edges in cycles a sample."""
        passes, stops = (1.0, deviation), (0.0, 10 ** (-attenuation_db / 20))
        match kind, np.ravel(passband).tolist(), np.ravel(stopband).tolist():
            case "lowpass", [p], [s]:
                bands = [Band(0, p, *passes), Band(s, NYQUIST, *stops)]
            case "highpass", [p], [s]:
                bands = [Band(0, s, *stops), Band(p, NYQUIST, *passes)]
            case "bandpass", [p1, p2], [s1, s2]:
                bands = [Band(0, s1, *stops), Band(p1, p2, *passes), Band(s2, NYQUIST, *stops)]
            case "bandstop", [p1, p2], [s1, s2]:
                bands = [Band(0, p1, *passes), Band(s1, s2, *stops), Band(p2, NYQUIST, *passes)]
            case _:
                raise BadInputError(
                    "lowpass and highpass take one edge for each band, bandpass and bandstop two; "
                    f"got {kind!r} with {passband} and {stopband}"
                )
        return cls(tuple(bands), linear_phase)

    @property
    def kind(self) -> str:
        """The name that `standard` has for this mask, or "multiband"."""
        names: dict[tuple[float, ...], str] = {
            (1, 0): "lowpass",
            (0, 1): "highpass",
            (0, 1, 0): "bandpass",
            (1, 0, 1): "bandstop",
        }
        return names.get(tuple(band.gain for band in self.bands), "multiband")

    @property
    def edges(self) -> Floats:
        """Both edges of every band."""
        return np.array([edge for band in self.bands for edge in (band.low, band.high)], float)

    @property
    def top_band(self) -> Band:
        """The band whose upper limit holds in the transitions too."""
        return max(self.bands, key=lambda band: band.gain + band.deviation)

    def scaled(self, gain: float) -> Mask:
        """The mask for a response that is `gain` times as large, which must be positive."""
        bands = (Band(b.low, b.high, b.gain * gain, b.deviation * gain) for b in self.bands)
        return replace(self, bands=tuple(bands))

    def allowance(self, frequencies: Floats) -> Floats:
        """The error allowed at each frequency; across a transition it passes from band to band."""
        deviations = np.repeat([band.deviation for band in self.bands], 2)
        return np.asarray(np.interp(frequencies, self.edges, deviations))

    def deviations(self, impulse: Floats, delay: float, *, fine: bool = True) -> list[float]:
        """The largest error in each band, then how far |H| rises over the top band's gain."""
        size = grid_size(len(impulse), fine=fine)
        response = response_grid(impulse, size, delay if self.linear_phase else 0)
        found = []
        for band in self.bands:
            inner = response[math.ceil(band.low * size) : math.floor(band.high * size) + 1]
            ends = response_at(impulse, [band.low, band.high], delay)
            if not self.linear_phase:
                inner, ends = np.abs(inner).astype(complex), np.abs(ends).astype(complex)
            found.append(
                max(peak(np.abs(inner - band.gain)), float(np.abs(ends - band.gain).max()))
            )
        return [*found, peak(np.abs(response)) - self.top_band.gain]

    def usage(self, impulse: Floats, delay: float, *, fine: bool = True) -> float:
        """The largest error as a share of what is allowed. The mask is met at 1 or less."""
        allowed = [band.deviation for band in (*self.bands, self.top_band)]
        return float(np.max(np.divide(self.deviations(impulse, delay, fine=fine), allowed)))
