"""Judge filters with SciPy and NumPy alone, so that no verdict rests on the code under test."""

import numpy as np
from scipy import signal

from fewtaps.design.core.arrays import Complexes, Floats
from fewtaps.design.core.mask import Mask
from fewtaps.design.core.plan import Design
from fewtaps.design.core.rational import Rational

FREQUENCIES = np.linspace(0, 0.5, 4001)

FOUR_KINDS = {
    "lowpass": Mask.standard("lowpass", 0.1, 0.12, deviation=1e-3, attenuation_db=60),
    "highpass": Mask.standard("highpass", 0.32, 0.3, deviation=1e-2, attenuation_db=70),
    "bandpass": Mask.standard(
        "bandpass", (0.2, 0.3), (0.17, 0.32), deviation=1e-3, attenuation_db=50
    ),
    "bandstop": Mask.standard(
        "bandstop", (0.17, 0.32), (0.2, 0.3), deviation=5e-3, attenuation_db=50
    ),
}


def rational_response(rational: Rational, frequencies: Floats = FREQUENCIES) -> Complexes:
    """The response by SciPy's `freqz_zpk`."""
    return signal.freqz_zpk(*rational.to_zpk(), worN=frequencies, fs=1)[1]


def centred_response(impulse: Floats, delay: float) -> tuple[Floats, Complexes]:
    """Frequencies, 16 or more to a tap, and the response there with `delay` taken out."""
    points = 1 << max(13, (16 * len(impulse)).bit_length())
    frequencies, response = signal.freqz(impulse, worN=points, fs=1)
    return frequencies, response * np.exp(2j * np.pi * frequencies * delay)


def mask_share(mask: Mask, frequencies: Floats, response: Complexes) -> float:
    """The largest error of a response without delay, as a share of what the mask allows."""
    judged = response if mask.linear_phase else np.abs(response)
    top = max(mask.bands, key=lambda band: band.gain)
    shares = [(np.abs(response).max() - top.gain) / top.deviation]
    for band in mask.bands:
        inside = (band.low <= frequencies) & (frequencies <= band.high)
        shares.append(np.abs(judged[inside] - band.gain).max() / band.deviation)
    return float(max(shares))


def design_share(mask: Mask, design: Design) -> float:
    """`mask_share` of a design's impulse response."""
    return mask_share(mask, *centred_response(design.network.impulse(), design.delay))


def distance(rational: Rational, impulse: Floats, delay: float) -> float:
    """The largest difference over frequency between a filter and a delayed copy of it."""
    frequencies, response = centred_response(impulse, delay)
    return float(np.abs(response - rational_response(rational, frequencies)).max())
