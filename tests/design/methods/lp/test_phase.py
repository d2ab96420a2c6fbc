import numpy as np
import pytest

from fewtaps.design.methods.lp.phase import minimum_phase, spectral_factor

MIXED = np.poly([2, 0.5, 1.25j, -1.25j])
MIRRORED = np.poly([0.5, 0.5, 0.8j, -0.8j]) * 2 * 1.25**2


def test_the_spectral_factor_has_the_outer_zeros_mirrored():
    power = np.abs(np.fft.rfft(MIXED, 1024)) ** 2
    assert spectral_factor(power, 5) == pytest.approx(MIRRORED, abs=1e-10)


def test_minimum_phase_mirrors_outer_zeros_and_leaves_those_on_the_circle():
    notch = [1, -1, 1]
    assert minimum_phase(np.convolve(-MIXED, notch)) == pytest.approx(np.convolve(MIRRORED, notch))
