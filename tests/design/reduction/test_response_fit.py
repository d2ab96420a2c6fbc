import numpy as np
import pytest
from scipy import signal
from scipy_judge import FREQUENCIES, rational_response

from fewtaps.design.core.errors import BadInputError, DesignError
from fewtaps.design.reduction.response_fit import fit_frequency_response, fit_impulse_response

N = np.arange(-150, 151)
GRID = np.linspace(0, 0.5, 1025)
IMPULSES = {
    "even": 0.1 / (1 + (N / 4) ** 2),
    "odd": 0.01 * N * np.exp(-((N / 12) ** 2)),
    "lopsided": np.exp(-np.hypot(N, 3) / 5 + N / 10),
    "causal, with a double pole": 0.01 * np.maximum(N, 0) * 0.9 ** np.abs(N),
}


@pytest.mark.parametrize("name", IMPULSES)
def test_every_sample_is_within_tolerance(name):
    fit = fit_impulse_response(IMPULSES[name], 1e-5, centre=150)
    found = np.fft.irfft(rational_response(fit.filter))[N]
    assert np.abs(found - IMPULSES[name]).max() <= 1e-5
    assert len(fit.filter.poles) <= 20


def test_a_known_filter_comes_back_from_its_frequency_response():
    zeros, poles, gain = signal.ellip(4, 0.5, 40, 0.3, output="zpk")
    fit = fit_frequency_response(signal.freqz_zpk(zeros, poles, gain, worN=GRID, fs=1)[1], 1e-7)
    np.testing.assert_allclose(np.sort_complex(fit.filter.poles), np.sort_complex(poles), atol=1e-6)


def test_a_real_response_gives_zero_phase_and_holds_between_the_samples():
    found = rational_response(fit_frequency_response(np.exp(-((GRID / 0.08) ** 2)), 1e-6).filter)
    assert np.abs(found - np.exp(-((FREQUENCIES / 0.08) ** 2))).max() <= 1e-6
    assert np.abs(found.imag).max() < 1e-10


def test_bad_requests_are_refused():
    with pytest.raises(DesignError, match="does not die away"):
        fit_frequency_response(GRID < 0.2, 1e-4)
    with pytest.raises(BadInputError, match="real at 0"):
        fit_frequency_response(1j * np.ones(33), 1e-4)
    with pytest.raises(BadInputError, match="not 7"):
        fit_impulse_response([1, 0.5], 1e-4, centre=7)
