"""Minimum phase: from a power spectrum, and from taps of any phase."""

import numpy as np
import scipy

from ...core.arrays import Floats, unit_delay

_OFF_CIRCLE = 1e-9


def spectral_factor(power: Floats, length: int) -> Floats:
    """Minimum-phase taps for a positive power spectrum, sampled evenly from 0 to 0.5 inclusive.

    The causal half of the cepstrum is the logarithm of the factor.
    """
    cepstrum = scipy.fft.irfft(np.log(power))
    middle = len(cepstrum) // 2
    cepstrum[[0, middle]] /= 2
    cepstrum[middle + 1 :] = 0
    return np.asarray(scipy.fft.irfft(np.exp(scipy.fft.rfft(cepstrum)))[:length], dtype=np.float64)


def minimum_phase(taps: Floats) -> Floats:
    """The taps of the same magnitude response that have no zero outside the circle.

    Zeros are mirrored by all-pass factors, so the rest are never multiplied out again.
    """
    roots = np.roots(taps)
    step, response = (
        unit_delay(scipy.fft.fftfreq(2 * len(taps))),
        scipy.fft.fft(taps, 2 * len(taps)),
    )
    for root in roots[np.abs(roots) > 1 + _OFF_CIRCLE]:
        response *= (step - root.conjugate()) / (1 - root * step)
    mirrored = np.asarray(scipy.fft.ifft(response).real[: len(taps)], dtype=np.float64)
    return mirrored if mirrored[0] >= 0 else -mirrored
