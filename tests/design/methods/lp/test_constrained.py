from dataclasses import replace

import numpy as np
import pytest
from lp_judge import LOWPASS, power_mean, weighted_errors
from scipy import optimize, signal
from scipy_judge import FOUR_KINDS, centred_response, mask_share

from fewtaps.design.core.errors import BadInputError, DesignError
from fewtaps.design.methods.lp.bands import LpBand, mask_bands
from fewtaps.design.methods.lp.constrained import WEIGHTINGS, constrained_fir

STEP = (LpBand(0, 0.22, 1), LpBand(0.22, 0.5, 0))


def slsqp_rms(bands, limited, length, delay):
    """The least RMS error over `bands` of any taps that keep to the tolerances of `limited`."""

    def energy(taps):
        return np.mean(weighted_errors(bands, taps, delay=delay, density=2000) ** 2)

    def room(taps):
        errors = weighted_errors(scaled, taps, delay=delay, density=2000)
        return 1 - errors**2

    scaled = [replace(band, weight=1 / band.tolerance) for band in limited]
    start = 0.44 * np.sinc(0.44 * (np.arange(length) - delay))
    constraint = {"type": "ineq", "fun": room}
    found = optimize.minimize(energy, start, method="SLSQP", constraints=constraint, tol=1e-10)
    assert found.success
    return np.sqrt(found.fun)


def in_tolerance(fit, gains, tolerance):
    return [
        LpBand(*span, gain, tolerance=tolerance)
        for span, gain in zip(fit.spans, gains, strict=True)
    ]


@pytest.mark.parametrize("delay", [None, 6])
def test_a_tolerance_for_each_band_gives_the_optimum_of_slsqp(delay):
    bands = [replace(LOWPASS[0], tolerance=0.15), replace(LOWPASS[1], tolerance=0.09)]
    fit = constrained_fir(bands, 21, delay=delay)
    taps, delay = fit.filter.taps, delay or 10
    assert fit.converged
    assert fit.spans == ((0, 0.2), (0.24, 0.5))
    for band in bands:
        assert weighted_errors([band], taps, delay=delay, density=50000).max() <= band.tolerance
    rms = power_mean(weighted_errors(bands, taps, delay=delay, density=2000), 2)
    assert rms == pytest.approx(slsqp_rms(bands, bands, 21, delay), rel=2e-3)


def test_a_loose_tolerance_leaves_the_least_squares_filter():
    expected = signal.firls(21, [0, 0.2, 0.24, 0.5], [1, 1, 0, 0], fs=1)
    taps = constrained_fir(LOWPASS, 21, tolerance=0.5).filter.taps
    assert taps == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_a_tolerance_below_minimax_fails_and_says_by_how_much(weighting):
    # The equiripple filter reaches 0.08626.
    with pytest.raises(DesignError, match=r"1\.07\d times the tolerance"):
        constrained_fir(LOWPASS, 21, tolerance=0.08, weighting=weighting)


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_an_induced_transition_gives_the_optimum_of_slsqp_for_its_edges(weighting):
    fit = constrained_fir(STEP, 21, tolerance=0.02, transition="induced", weighting=weighting)
    taps, limited = fit.filter.taps, in_tolerance(fit, [1, 0], 0.02)
    assert fit.converged
    assert np.array_equal(taps, taps[::-1])
    rms = power_mean(weighted_errors(STEP, taps, delay=10, density=2000), 2)
    assert rms == pytest.approx(slsqp_rms(STEP, limited, 21, 10), rel=2e-3)


@pytest.mark.parametrize("tolerance", [0.05, 1e-2, 1e-3, 1e-4])
def test_an_induced_transition_is_monotonic_and_nearly_as_narrow_as_can_be(tolerance):
    fit = constrained_fir(LOWPASS, 21, tolerance=tolerance, transition="induced")
    taps, ((_, passband), (stopband, _)) = fit.filter.taps, fit.spans
    limited = in_tolerance(fit, [1, 0], tolerance)
    assert passband < 0.22 < stopband
    assert weighted_errors(limited, taps, delay=10, density=50000).max() <= tolerance
    across = np.abs(signal.freqz(taps, worN=np.linspace(passband, stopband, 200), fs=1)[1])
    assert (np.diff(across) < 0).all()
    inset = 0.1 * (stopband - passband)
    edges = [0, passband + inset, stopband - inset, 0.5]
    narrower = [LpBand(*edges[:2], 1), LpBand(*edges[2:], 0)]
    equiripple = signal.remez(21, edges, [1, 0], fs=1)
    assert weighted_errors(narrower, equiripple, delay=10).max() > tolerance


def test_a_bandpass_has_two_induced_transitions():
    bands = [LpBand(0, 0.15, 0), LpBand(0.15, 0.3, 1), LpBand(0.3, 0.5, 0)]
    fit = constrained_fir(bands, 61, tolerance=0.005, transition="induced")
    limited = in_tolerance(fit, [0, 1, 0], 0.005)
    assert weighted_errors(limited, fit.filter.taps, delay=30, density=50000).max() <= 0.005
    assert np.ravel(fit.spans) == pytest.approx([0, 0.15, 0.15, 0.3, 0.3, 0.5], abs=0.025)


def test_a_constrained_hilbert_transformer_is_exactly_antisymmetric():
    bands = [LpBand(0.05, 0.45, -1)]
    taps = constrained_fir(bands, 31, tolerance=0.003, symmetry="odd").filter.taps
    assert np.array_equal(taps, -taps[::-1])
    assert 0.00299 < weighted_errors(bands, taps, delay=15, odd=True).max() <= 0.003


def test_a_mask_brings_its_own_tolerances():
    mask = FOUR_KINDS["bandstop"]
    fit = constrained_fir(mask_bands(mask), 131)
    assert 0.99 < mask_share(mask, *centred_response(fit.filter.taps, 65)) <= 1
    assert fit.spans == tuple((band.low, band.high) for band in mask.bands)


@pytest.mark.parametrize(
    ("bands", "options", "message"),
    [
        (LOWPASS, {}, "needs a tolerance"),
        (LOWPASS, {"tolerance": -0.1}, "tolerance must be positive"),
        (LOWPASS, {"tolerance": 0.1, "transition": "free"}, "transition must be"),
        (LOWPASS, {"tolerance": 0.1, "weighting": "flat"}, "weighting must be"),
        (LOWPASS, {"tolerance": 0.1, "transition": "induced", "delay": 4}, "linear phase"),
        ([LpBand(0, 0.2, 1, p=4)], {"tolerance": 0.1}, "p = 2 in every band"),
        (LOWPASS[::-1], {"tolerance": 0.1, "transition": "induced"}, "must rise"),
    ],
)
def test_bad_options_are_named(bands, options, message):
    with pytest.raises(BadInputError, match=message):
        constrained_fir(bands, 21, **options)
