"""A tolerance scheme over frequency, and the check that a response keeps to it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .arrays import Complexes, Floats
from .errors import BadInputError
from .spectrum import grid_size, peak, response_at, response_grid

NYQUIST = 0.5
Edges = tuple[float, float]


def ripple_to_deviation(ripple_db: float) -> float:
    """Turn a passband's ripple into its deviation from a gain of 1.

    Parameters
    ----------
    ripple_db : float
        Peak to peak, in decibels.

    Returns
    -------
    float
        The d for which (1 + d) / (1 - d) is that ripple.

    Examples
    --------
    >>> round(ripple_to_deviation(0.1), 5)
    0.00576
    """
    return math.tanh(ripple_db * math.log(10) / 40)


@dataclass(frozen=True)
class Band:
    """A range of frequencies in which the response must stay near one gain.

    Parameters
    ----------
    low, high : float
        The edges, in cycles a sample, from 0 to 0.5.
    gain : float
        What is wanted, as a plain factor; 0 for a stopband.
    deviation : float
        The most that the response may differ from it.

    Raises
    ------
    BadInputError
        If the edges are out of order or range, the gain is negative, or the deviation is not
        positive.
    """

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

    @property
    def is_flat(self) -> bool:
        """Whether one gain is wanted across the whole band."""
        return True

    @property
    def least_deviation(self) -> float:
        """The error allowed where the band is tightest."""
        return self.deviation

    def limits(self, frequencies: Floats) -> tuple[Floats, Floats]:
        """Look up what the band asks for.

        Parameters
        ----------
        frequencies : ndarray
            In cycles a sample.

        Returns
        -------
        gains, deviations : ndarray
            The gain wanted at each, and the error allowed there.
        """
        ones = np.ones(len(frequencies))
        return self.gain * ones, self.deviation * ones


@dataclass(frozen=True, eq=False)
class Profile:
    """How a band's limits vary: straight lines between points, and level beyond the outermost.

    Parameters
    ----------
    frequencies : ndarray
        Rising, in cycles a sample.
    gains, deviations : ndarray
        At each, the factors on the band's `gain` and on its `deviation`.
    """

    frequencies: Floats
    gains: Floats
    deviations: Floats


@dataclass(frozen=True)
class ShapedBand(Band):
    """A band whose limits vary with frequency, such as a passband that makes up for a droop.

    `gain` and `deviation` are those of the plain band that is about as hard to meet, so they serve
    wherever a length or a cost is estimated. Whatever judges a response asks for `limits`.

    Parameters
    ----------
    profile : Profile
        The factors on `gain` and `deviation`. Scaling those two scales the whole band.
    """

    profile: Profile

    @property
    def is_flat(self) -> bool:
        """Whether one gain is wanted across the whole band."""
        return not self.gain or bool((self.profile.gains == 1).all())

    @property
    def least_deviation(self) -> float:
        """The error allowed where the band is tightest."""
        points = self.profile.frequencies
        inside = points[(self.low < points) & (points < self.high)]
        return float(self.limits(np.r_[self.low, inside, self.high])[1].min())

    def moved(self, move: Callable[[Floats], Floats]) -> ShapedBand:
        """Carry the profile to another sample rate. The edges are left for the caller to set.

        Parameters
        ----------
        move : callable
            Maps frequencies linearly to those at the other rate; it may reverse them.

        Returns
        -------
        ShapedBand
        """
        frequencies = move(self.profile.frequencies)
        order = np.argsort(frequencies)
        rows = frequencies, self.profile.gains, self.profile.deviations
        return replace(self, profile=Profile(*(row[order] for row in rows)))

    def limits(self, frequencies: Floats) -> tuple[Floats, Floats]:
        """As `Band.limits`, with the profile's factors."""
        own = self.profile
        return (
            self.gain * np.interp(frequencies, own.frequencies, own.gains),
            self.deviation * np.interp(frequencies, own.frequencies, own.deviations),
        )


@dataclass(frozen=True)
class Mask:
    """What a filter must do: bands with a gain each, and free transitions between them.

    In a transition the response may do anything but rise above the highest band's upper limit.

    Parameters
    ----------
    bands : tuple of Band
        In rising order, with a gap between each two.
    linear_phase : bool
        If true, a deviation is that of H e^(jwD), for the filter's delay D, so it limits the phase
        too. If false, it is that of the magnitude alone.

    Raises
    ------
    BadInputError
        If no band passes, the bands touch, or a deviation is as large as the gain.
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
        """Make a mask of one of the four usual kinds, with a passband gain of 1.

        Parameters
        ----------
        kind : str
            "lowpass", "highpass", "bandpass" or "bandstop".
        passband, stopband : float or tuple of float
            One edge each, or two for the last two kinds; in cycles a sample.
        deviation : float
            The most that the passband may differ from 1.
        attenuation_db : float
            The least by which the stopband lies below 1, in decibels.
        linear_phase : bool
            As for `Mask`.

        Returns
        -------
        Mask

        Raises
        ------
        BadInputError
            If the edges do not suit the kind.

        Examples
        --------
        >>> mask = Mask.standard("lowpass", 0.1, 0.4, deviation=0.1, attenuation_db=20)
        >>> round(mask.usage(np.array([0.25, 0.5, 0.25]), delay=1), 3)
        0.955
        """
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
        """Both edges of every band, rising, in cycles a sample."""
        return np.array([edge for band in self.bands for edge in (band.low, band.high)], float)

    @property
    def top_band(self) -> Band:
        """The band whose upper limit holds in the transitions too."""
        return max(self.bands, key=lambda band: band.gain + band.deviation)

    def scaled(self, gain: float) -> Mask:
        """Scale every gain and deviation.

        Parameters
        ----------
        gain : float
            A positive factor.

        Returns
        -------
        Mask
            The mask for a response that is so many times as large.
        """
        bands = (replace(b, gain=b.gain * gain, deviation=b.deviation * gain) for b in self.bands)
        return replace(self, bands=tuple(bands))

    @property
    def is_shaped(self) -> bool:
        """Whether the limits vary inside any band."""
        return any(isinstance(band, ShapedBand) for band in self.bands)

    @property
    def is_flat(self) -> bool:
        """Whether each band wants one gain, though the error that it allows may vary."""
        return all(band.is_flat for band in self.bands)

    def levelled(self) -> Mask:
        """Hold each band to its tightest limit, for methods that know only plain bands.

        Returns
        -------
        Mask
            One that implies this mask, which must be `is_flat`.
        """
        assert self.is_flat
        bands = (Band(band.low, band.high, band.gain, band.least_deviation) for band in self.bands)
        return Mask(tuple(bands), self.linear_phase)

    def limits(self, frequencies: Floats, slack: float = 0) -> tuple[Floats, Floats, np.ndarray]:
        """Look up what the mask asks for.

        Parameters
        ----------
        frequencies : ndarray
            In cycles a sample, in any order.
        slack : float
            How far outside a band a frequency still counts as inside, for rounded edges.

        Returns
        -------
        gains, deviations : ndarray
            The gain wanted at each frequency, and the error allowed there.
        is_ceiling : ndarray of bool
            True in a transition, where the response may also be any amount smaller.
        """
        top, count = self.top_band, len(frequencies)
        gains, deviations = np.full(count, float(top.gain)), np.full(count, top.deviation)
        is_ceiling = np.ones(count, dtype=bool)
        for band in self.bands:
            inside = (band.low - slack <= frequencies) & (frequencies <= band.high + slack)
            gains[inside], deviations[inside] = band.limits(frequencies[inside])
            is_ceiling[inside] = False
        return gains, deviations, is_ceiling

    def allowance(self, frequencies: Floats) -> Floats:
        """Look up the error allowed, to steer the rounding of coefficients.

        Parameters
        ----------
        frequencies : ndarray
            In cycles a sample.

        Returns
        -------
        ndarray
            The deviation at each. Across a transition it passes linearly from band to band.
        """
        edges = self.edges
        across = np.interp(frequencies, edges, self.limits(edges)[1])
        if not self.is_shaped:
            return np.asarray(across)
        _, deviations, is_ceiling = self.limits(frequencies)
        return np.where(is_ceiling, across, deviations)

    def deviations(self, impulse: Floats, delay: float, *, fine: bool = True) -> list[float]:
        """Measure a response in each band.

        Parameters
        ----------
        impulse : ndarray
            The impulse response to be judged.
        delay : float
            Its group delay, in samples.
        fine : bool
            Whether to look on the grid for a verdict, or on the quicker one for a search.

        Returns
        -------
        list of float
            The largest error in each band, then how far |H| rises over the top band's gain. In a
            `ShapedBand` each error is weighted, so that the band holds up to its `deviation`.
        """
        size = grid_size(len(impulse), fine=fine)
        response = response_grid(impulse, size, delay if self.linear_phase else 0)

        def errors(band: Band, frequencies: Floats, values: Complexes) -> Floats:
            own = values if self.linear_phase else np.abs(values)
            if not isinstance(band, ShapedBand):
                return np.asarray(np.abs(own - band.gain))
            gains, allowed = band.limits(frequencies)
            return np.asarray(np.abs(own - gains) * (band.deviation / allowed))

        found = []
        for band in self.bands:
            first, stop = math.ceil(band.low * size), math.floor(band.high * size) + 1
            inner = errors(band, np.arange(first, stop) / size, response[first:stop])
            # The error is steepest at the edges, and they seldom lie on the grid.
            edges = np.array([band.low, band.high])
            ends = errors(band, edges, response_at(impulse, edges, delay))
            found.append(max(peak(inner), float(ends.max())))
        return [*found, peak(np.abs(response)) - self.top_band.gain]

    def usage(self, impulse: Floats, delay: float, *, fine: bool = True) -> float:
        """Judge a response by the whole mask.

        Parameters
        ----------
        impulse : ndarray
            The impulse response.
        delay : float
            Its group delay, in samples.
        fine : bool
            Whether to look on the grid for a verdict, or on the quicker one for a search.

        Returns
        -------
        float
            The largest error as a share of what is allowed. The mask is met at 1 or less.
        """
        allowed = [band.deviation for band in (*self.bands, self.top_band)]
        return float(np.max(np.divide(self.deviations(impulse, delay, fine=fine), allowed)))
