import math
from dataclasses import replace

import numpy as np
import pytest
from lp_judge import LOWPASS, power_mean, sampled, weighted_errors
from scipy import optimize, signal
from scipy_judge import FOUR_KINDS, centred_response, mask_share

from fewtaps.design.core.errors import BadInputError, DesignError
from fewtaps.design.core.mask import Mask
from fewtaps.design.methods.lp.bands import LpBand, mask_bands
from fewtaps.design.methods.lp.fir import lp_fir

# Length, symmetry, bands, and the same design in the terms of SciPy's remez.
FOUR_TYPES = {
    "I": (31, "even", [LpBand(0, 0.2, 0, weight=5), LpBand(0.26, 0.5, 1)], "bandpass"),
    "II": (30, "even", LOWPASS, "bandpass"),
    "III": (31, "odd", [LpBand(0.05, 0.45, 1)], "hilbert"),
    "IV": (30, "odd", [LpBand(0.04, 0.5, 1)], "hilbert"),
}


@pytest.mark.parametrize("name", FOUR_TYPES)
def test_infinite_p_gives_the_equiripple_filter_with_exact_symmetry(name):
    length, symmetry, bands, kind = FOUR_TYPES[name]
    fit = lp_fir(bands, length, p=math.inf, symmetry=symmetry)
    edges = [edge for band in bands for edge in (band.low, band.high)]
    gains, weights = [band.gain for band in bands], [band.weight for band in bands]
    expected = signal.remez(length, edges, gains, weight=weights, type=kind, fs=1, grid_density=64)
    taps = fit.filter.taps
    assert fit.converged
    assert np.array_equal(taps, taps[::-1] * (-1 if symmetry == "odd" else 1))
    assert taps == pytest.approx(expected, abs=0.01 * fit.error)


def test_p_of_two_gives_the_least_squares_filter():
    bands = [LpBand(0, 0.15, 1, end_gain=2), LpBand(0.2, 0.5, 0, weight=3)]
    expected = signal.firls(41, [0, 0.15, 0.2, 0.5], [1, 2, 0, 0], weight=[1, 9], fs=1)
    ours, least = (
        power_mean(weighted_errors(bands, taps, delay=20, density=100_000), 2)
        for taps in (lp_fir(bands, 41).filter.taps, expected)
    )
    assert ours == pytest.approx(least, rel=1e-3)


def test_a_hilbert_transformer_turns_a_cosine_into_a_sine():
    fit = lp_fir([LpBand(0.05, 0.45, -1)], 41, p=20, symmetry="odd")
    times = np.arange(200)
    output = np.convolve(np.cos(times), fit.filter.taps, mode="valid")
    assert output == pytest.approx(np.sin(times[20:-20]), abs=1e-3)


def test_a_differentiator_gives_the_slope():
    fit = lp_fir([LpBand(0, 0.4, 0, end_gain=0.8 * math.pi)], 24, p=20, symmetry="odd")
    times = np.arange(200)
    output = np.convolve(np.sin(0.7 * times), fit.filter.taps, mode="valid")
    assert output == pytest.approx(0.7 * np.cos(0.7 * (times[23:] - 11.5)), abs=1e-3)


@pytest.mark.parametrize(("delay", "p"), [(3, 10), (4.3, 40)])
def test_a_complex_design_matches_bfgs(delay, p):
    def error(taps):
        return power_mean(weighted_errors(LOWPASS, taps, delay=delay), p)

    fit = lp_fir(LOWPASS, 13, p=p, phase="complex", delay=delay)
    general = optimize.minimize(error, np.eye(13)[round(delay)] / 2, method="BFGS")
    assert fit.converged
    assert error(fit.filter.taps) == pytest.approx(general.fun, rel=1e-3)
    assert fit.error == pytest.approx(general.fun, rel=0.01)


def test_a_complex_design_at_the_middle_delay_has_linear_phase():
    free = lp_fir(LOWPASS, 21, p=10, phase="complex", delay=10).filter.taps
    assert free == pytest.approx(lp_fir(LOWPASS, 21, p=10).filter.taps, abs=1e-5)


def magnitude_is_feasible(length, deviation):
    """Whether some autocorrelation keeps within the squared limits: a linear program."""
    frequencies, gains, _ = sampled(LOWPASS, 1000)
    cosines = np.cos(2 * np.pi * np.outer(frequencies, np.arange(length)))
    limits = np.r_[(gains + deviation) ** 2, -(np.maximum(gains - deviation, 0) ** 2)]
    rows = np.vstack([cosines, -cosines])
    return optimize.linprog(np.zeros(length), rows, limits, bounds=(None, None)).success


@pytest.mark.parametrize("length", [12, 21])
def test_a_magnitude_design_is_minimum_phase_and_at_the_global_minimax(length):
    fit = lp_fir(LOWPASS, length, p=math.inf, phase="magnitude")
    largest = weighted_errors(LOWPASS, fit.filter.taps, delay=None).max()
    assert fit.converged
    assert np.abs(np.roots(fit.filter.taps)).max() <= 1 + 1e-6
    assert magnitude_is_feasible(length, 1.01 * largest)
    assert not magnitude_is_feasible(length, 0.99 * largest)


def test_each_band_may_have_its_own_p():
    def error(half):
        taps = np.r_[half, half[-2::-1]]
        passing, stopping = (weighted_errors([band], taps, delay=7) for band in LOWPASS)
        return power_mean(passing, 2) + power_mean(stopping, 30)

    fit = lp_fir([LOWPASS[0], replace(LOWPASS[1], p=30)], 15)
    general = optimize.minimize(error, signal.firwin(15, 0.22, fs=1)[:8], method="BFGS")
    assert error(fit.filter.taps[:8]) == pytest.approx(general.fun, rel=1e-3)
    assert fit.error == pytest.approx(general.fun, rel=0.01)


@pytest.mark.parametrize(
    ("kind", "length"), [("lowpass", 171), ("highpass", 151), ("bandpass", 151), ("bandstop", 131)]
)
def test_a_mask_is_met_between_its_bands_too(kind, length):
    mask = FOUR_KINDS[kind]
    fit = lp_fir(mask_bands(mask), length, p=math.inf)
    share = mask_share(mask, *centred_response(fit.filter.taps, (length - 1) / 2))
    assert share <= 1
    assert fit.error == pytest.approx(share, rel=0.01)


def test_a_mask_of_any_phase_is_met_with_fewer_taps():
    mask = Mask.standard(
        "lowpass", 0.1, 0.15, deviation=0.01, attenuation_db=60, linear_phase=False
    )
    taps = lp_fir(mask_bands(mask), 47, p=math.inf, phase="magnitude").filter.taps
    assert mask_share(mask, *centred_response(taps, 0)) <= 1
    with pytest.raises(DesignError, match="whose tolerance is"):
        lp_fir(mask_bands(mask), 47, p=math.inf)


def test_a_wild_transition_is_refused_and_an_upper_limit_tames_it():
    bands = [LpBand(0, 0.1, 0), LpBand(0.11, 0.2, 1), LpBand(0.35, 0.5, 0)]
    with pytest.raises(DesignError, match="at_most"):
        lp_fir(bands, 61, p=10)
    bands.insert(2, LpBand(0.2, 0.35, 1, at_most=True))
    fit = lp_fir(bands, 61, p=math.inf)
    assert np.abs(signal.freqz(fit.filter.taps)[1]).max() <= 1 + 1.01 * fit.error < 1.2


def test_far_more_taps_than_needed_reach_rounding_level():
    bands = [LpBand(0, 0.1, 1), LpBand(0.4, 0.5, 0)]
    fit = lp_fir(bands, 101, p=math.inf)
    assert fit.converged
    assert weighted_errors(bands, fit.filter.taps, delay=50).max() < 1e-12


@pytest.mark.parametrize(
    ("length", "options", "message"),
    [
        (21, {"p": 1.5}, "p must be 2 or more"),
        (21, {"p": math.nan}, "p must be 2 or more"),
        (0, {}, "length"),
        (21.5, {}, "length"),
        (131, {"phase": "magnitude"}, "from 1 to 129"),
        (21, {"phase": "minimum"}, "phase must be"),
        (21, {"symmetry": "anti"}, "symmetry must be"),
        (21, {"phase": "complex"}, "needs a delay"),
        (21, {"delay": 3}, "no other takes one"),
        (21, {"phase": "complex", "delay": 30}, "cannot delay"),
        (21, {"phase": "complex", "delay": -1}, "not negative"),
        (21, {"phase": "magnitude", "symmetry": "odd"}, "needs a delay"),
        (21, {"symmetry": "odd"}, "zero at 0 cycles"),
    ],
)
def test_bad_options_are_named(length, options, message):
    with pytest.raises(BadInputError, match=message):
        lp_fir(LOWPASS, length, **options)


def test_an_even_length_highpass_is_refused_with_the_mend():
    with pytest.raises(BadInputError, match="change the length by one"):
        lp_fir([LpBand(0, 0.2, 0), LpBand(0.3, 0.5, 1)], 20)
