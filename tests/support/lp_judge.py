"""Measure l_p designs with SciPy alone, on a grid of their own."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from fewtaps.design.core.arrays import Floats
from fewtaps.design.methods.lp.bands import LpBand

LOWPASS = (LpBand(0, 0.2, 1), LpBand(0.24, 0.5, 0))


def sampled(bands: Sequence[LpBand], density: int = 4000) -> tuple[Floats, Floats, Floats]:
    """Evenly spaced frequencies in the bands, with the gain and the weight at each."""
    rows = []
    for band in bands:
        count = round((band.high - band.low) * density) + 1
        ends = [(band.low, band.gains[0], band.weight), (band.high, band.gains[1], band.weight)]
        rows.append(np.linspace(*ends, count))
    frequencies, gains, weights = np.concatenate(rows).T
    return frequencies, gains, weights


def weighted_errors(
    bands: Sequence[LpBand],
    b: Floats,
    a: Floats | float = 1,
    *,
    delay: float | None,
    odd: bool = False,
    density: int = 4000,
) -> Floats:
    """The error against the bands at `delay`, or that of the magnitude if it is None."""
    frequencies, gains, weights = sampled(bands, density)
    response = signal.freqz(b, a, worN=frequencies, fs=1)[1]
    if delay is None:
        return weights * np.abs(np.abs(response) - gains)
    return weights * np.abs(response * np.exp(2j * np.pi * frequencies * delay) - gains * 1j**odd)


def power_mean(errors: Floats, p: float) -> float:
    """(mean of errors^p)^(1/p), without overflow."""
    return float(errors.max() * np.mean((errors / errors.max()) ** p) ** (1 / p))
