"""Minimum phase: from a power spectrum, and from taps of any phase."""

import numpy as np
import scipy

from ...core.arrays import Floats, unit_delay

_OFF_CIRCLE = 1e-9


def spectral_factor(power: Floats, length: int) -> Floats:
    """Find the minimum-phase filter that has a power spectrum.

    The causal half of the cepstrum is the logarithm of the factor.

    Parameters
    ----------
    power : ndarray
        |H|^2, positive, sampled evenly from 0 to 0.5 cycles a sample, both ends included.
    length : int
        The number of taps.

    Returns
    -------
    ndarray
        The taps.
    """
    cepstrum = scipy.fft.irfft(np.log(power))
    middle = len(cepstrum) // 2
    cepstrum[[0, middle]] /= 2
    cepstrum[middle + 1 :] = 0
    return np.asarray(scipy.fft.irfft(np.exp(scipy.fft.rfft(cepstrum)))[:length], dtype=np.float64)


def minimum_phase(taps: Floats) -> Floats:
    """Mirror a filter's zeros into the circle, which keeps its magnitude response.

    Zeros are mirrored by all-pass factors, so the rest are never multiplied out again.

    Parameters
    ----------
    taps : ndarray
        The FIR filter's impulse response.

    Returns
    -------
    ndarray
        As many taps, the first not negative.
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
