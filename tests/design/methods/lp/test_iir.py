import math
from dataclasses import replace

import numpy as np
import pytest
from lp_judge import LOWPASS, power_mean, weighted_errors
from scipy import signal
from scipy_judge import FREQUENCIES, distance, mask_share, rational_response

from fewtaps.design.core.errors import BadInputError, DesignError
from fewtaps.design.core.mask import Mask
from fewtaps.design.core.plan import Prototype
from fewtaps.design.core.target import Match
from fewtaps.design.methods.lp.bands import LpBand, mask_bands
from fewtaps.design.methods.lp.iir import lp_iir
from fewtaps.design.structures.cascade import second_order_sections, serial_cascade
from fewtaps.fixedpoint.core.options import Precision
from fewtaps.fixedpoint.quantizer import confirmed, quantize


def test_the_minimax_magnitude_is_the_elliptic_filter():
    fit = lp_iir(LOWPASS, 4, 4, p=math.inf, max_radius=0.99)
    largest = weighted_errors(LOWPASS, *fit.filter.to_ba(), delay=None).max()

    def elliptic_order(deviation):
        losses = np.array([1 - deviation, deviation]) / (1 + deviation)
        return signal.ellipord(0.2, 0.24, *(-20 * np.log10(losses)), fs=1)[0]

    assert fit.converged
    assert (elliptic_order(1.001 * largest), elliptic_order(0.995 * largest)) == (4, 5)
    assert np.abs(fit.filter.zeros).max() <= 1 + 1e-6


@pytest.mark.parametrize("delay", [None, 4])
def test_the_error_never_rises_and_is_that_of_the_returned_filter(delay):
    fit = lp_iir(LOWPASS, 5, 3, p=20, delay=delay)
    b, a = fit.filter.to_ba()
    assert fit.converged
    assert (len(b), len(a)) == (6, 4)
    assert (np.diff(fit.errors) <= 0).all()
    errors = weighted_errors(LOWPASS, b, a, delay=delay)
    assert fit.error == pytest.approx(power_mean(errors, 20), rel=0.01)


@pytest.mark.parametrize("delay", [None, 4])
def test_a_largest_radius_holds_and_costs_accuracy(delay):
    free, held = (lp_iir(LOWPASS, 4, 3, p=10, delay=delay, max_radius=r) for r in (0.99, 0.7))
    assert np.abs(free.filter.poles).max() > 0.75
    assert 0.699 < np.abs(held.filter.poles).max() <= 0.7
    assert held.converged
    assert held.error > free.error


@pytest.mark.parametrize("seed", range(8))
def test_random_designs_are_stable_even_when_the_delay_is_too_short(seed):
    generator = np.random.default_rng(seed)
    edge, width, delay = generator.uniform([0.05, 0.03, 0], [0.35, 0.1, 3])
    zeros, poles = generator.integers(2, 7, 2)
    bands = [LpBand(0, edge, 1), LpBand(edge, edge + width, 1, at_most=True)]
    fit = lp_iir([*bands, LpBand(edge + width, 0.5, 0)], zeros, poles, p=30, delay=delay)
    assert fit.converged
    assert fit.filter.is_causal
    assert np.abs(np.roots(fit.filter.to_ba()[1])).max() < 1
    assert (np.diff(fit.errors) <= 0).all()


def test_a_higher_p_in_one_band_lowers_its_peak():
    peaks = []
    for p in (2, 100):
        design = lp_iir([LOWPASS[0], replace(LOWPASS[1], p=p)], 4, 4, delay=4).filter
        peaks.append(weighted_errors(LOWPASS[1:], *design.to_ba(), delay=4).max())
    assert peaks[1] < 0.7 * peaks[0]


def test_odd_symmetry_gives_a_differentiator():
    bands = [LpBand(0, 0.4, 0, end_gain=0.8 * math.pi), LpBand(0.4, 0.5, 4, at_most=True)]
    design = lp_iir(bands, 9, 2, p=10, delay=4.5, symmetry="odd").filter
    times = np.arange(400)
    output = signal.sosfilt(design.to_sos(), np.sin(0.7 * times))
    assert output[300:] == pytest.approx(0.7 * np.cos(0.7 * (times[300:] - 4.5)), abs=2e-3)


def test_a_resonance_outside_the_bands_is_refused():
    with pytest.raises(DesignError, match="at_most"):
        lp_iir([LpBand(0, 0.3, 1)], 2, 2, delay=0.5, symmetry="odd")


def test_a_mask_is_met_at_the_elliptic_order_and_refused_below_it():
    mask = Mask.standard(
        "highpass", 0.3, 0.2, deviation=0.02, attenuation_db=35, linear_phase=False
    )
    order = signal.ellipord(0.3, 0.2, 20 * math.log10(1.02 / 0.98), 35.2, fs=1)[0]
    design = lp_iir(mask_bands(mask), order, order, p=math.inf).filter
    assert mask_share(mask, FREQUENCIES, rational_response(design)) <= 1
    with pytest.raises(DesignError, match="whose tolerance is"):
        lp_iir(mask_bands(mask), order - 1, order - 1, p=math.inf)


@pytest.mark.parametrize("structure", [second_order_sections, serial_cascade])
def test_a_design_goes_on_into_fixed_point(structure):
    prototype = Prototype(lp_iir(LOWPASS, 4, 4, p=10, delay=4).filter, 4)
    target = Match(*prototype.sampled(), 1e-4)
    design = structure(prototype, target)
    result = confirmed(quantize(design, target, Precision()), target)
    assert result.error_bound_lsb <= 1
    assert distance(prototype.filter, result.impulse, design.delay - 4) <= 1e-4


@pytest.mark.parametrize(
    ("zeros", "poles", "options", "message"),
    [
        (-1, 2, {}, "zeros must be"),
        (2, 0, {}, "poles must be"),
        (2, 21, {}, "poles must be"),
        (2, 2, {"max_radius": 1}, "max_radius must be"),
        (2, 2, {"max_radius": math.nan}, "max_radius must be"),
        (2, 2, {"p": 1}, "p must be"),
        (2, 2, {"delay": math.inf}, "delay must be"),
        (2, 2, {"symmetry": "odd"}, "needs a delay"),
    ],
)
def test_bad_options_are_named(zeros, poles, options, message):
    with pytest.raises(BadInputError, match=message):
        lp_iir(LOWPASS, zeros, poles, **options)
