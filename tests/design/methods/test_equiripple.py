import numpy as np
import pytest
from scipy import optimize, signal

from fewtaps.design.core.errors import BadInputError, DesignError
from fewtaps.design.core.fit import Fit
from fewtaps.design.core.mask import Band, Mask
from fewtaps.design.core.network import Fir
from fewtaps.design.methods.equiripple import MAX_TAPS, equiripple, estimate_length, shortest_fir

LOWPASS = Mask.standard("lowpass", 0.1, 0.15, deviation=0.01, attenuation_db=60)
HIGHPASS = Mask.standard("highpass", 0.3, 0.26, deviation=0.02, attenuation_db=45)
UNEQUAL = Mask.standard("bandpass", (0.15, 0.25), (0.11, 0.36), deviation=0.01, attenuation_db=40)
STAIRS = Mask((Band(0, 0.1, 1, 0.01), Band(0.15, 0.25, 0.5, 0.005), Band(0.3, 0.5, 0, 0.001)))
NOTCH = Mask.standard("bandstop", (0.08, 0.16), (0.12, 0.12), deviation=0.01, attenuation_db=60)
OPEN_ENDS = Mask((Band(0.02, 0.1, 1, 0.01), Band(0.16, 0.48, 0, 0.001)))
SLIVERS = {
    "bandpass": Mask.standard(
        "bandpass", (0.25, 0.342), (1.25e-4, 0.492), deviation=3e-4, attenuation_db=90
    ),
    "bandstop": Mask.standard(
        "bandstop", (0.055, 0.455), (0.305, 0.3051), deviation=2e-3, attenuation_db=105
    ),
}


def regions(mask, points):
    """Frequencies, gain, and the allowance at usage u as fixed + u * deviation."""
    top = mask.top_band
    yield np.linspace(0, 0.5, points), 0, top.gain, top.deviation
    for band in mask.bands:
        yield np.linspace(band.low, band.high, points), band.gain, 0, band.deviation


def measured_usage(mask, taps):
    return max(
        (abs(abs(signal.freqz(taps, worN=f, fs=1)[1]) - gain).max() - fixed) / deviation
        for f, gain, fixed, deviation in regions(mask, 8 * len(taps) + 2000)
    )


def least_usage(mask, length):
    """By linear programming on a grid, so a little below the true figure."""
    times = np.arange((length + 1) // 2) - (length - 1) / 2
    rows, limits = [], []
    for f, gain, fixed, deviation in regions(mask, 400):
        for sign in (1, -1):
            cosines = sign * np.cos(2 * np.pi * np.outer(f, times)) / deviation
            rows.append(np.c_[cosines, -np.ones(len(f))])
            limits.append(np.full(len(f), (fixed + sign * gain) / deviation))
    cost = np.r_[np.zeros(len(times)), 1]
    return optimize.linprog(cost, np.vstack(rows), np.concatenate(limits), bounds=(None, None)).fun


@pytest.mark.parametrize("length", [3, 4, 31, 52])
def test_taps_are_those_of_scipy(length):
    expected = signal.remez(length, LOWPASS.edges, [1, 0], weight=[1, 10], grid_density=512)
    fit = equiripple(LOWPASS, length)
    assert fit.converged
    np.testing.assert_allclose(fit.filter.taps, expected, atol=2e-5)
    assert fit.error == pytest.approx(measured_usage(LOWPASS, fit.filter.taps), rel=1e-3)


@pytest.mark.parametrize("mask", [LOWPASS, HIGHPASS, UNEQUAL, STAIRS, NOTCH, OPEN_ENDS])
def test_no_shorter_filter_meets_the_mask(mask):
    fit = shortest_fir(mask)
    taps = fit.filter.taps
    assert fit.converged
    assert np.array_equal(taps, taps[::-1])
    assert measured_usage(mask, taps) <= 1
    assert min(least_usage(mask, len(taps) - fewer) for fewer in (1, 2)) > 0.995


def test_a_wide_transition_does_not_overshoot():
    mask = Mask.standard("bandpass", (0.2, 0.3), (0.19, 0.45), deviation=0.01, attenuation_db=80)
    taps = shortest_fir(mask).filter.taps
    assert measured_usage(mask, taps) <= 1
    assert len(taps) < 1.05 * estimate_length(mask)


@pytest.mark.parametrize("mask", SLIVERS.values(), ids=SLIVERS)
def test_slivers_of_band_between_wide_transitions(mask):
    fit = shortest_fir(mask)
    length = len(fit.filter.taps)
    assert fit.converged
    assert measured_usage(mask, fit.filter.taps) <= 1
    assert min(least_usage(mask, length - fewer) for fewer in (1, 2)) > 0.995
    for longer in (33, 49, 63):
        assert measured_usage(mask, equiripple(mask, longer).filter.taps) <= 1


def test_a_ripple_that_must_cross_the_whole_passband():
    mask = Mask((Band(0, 0.450825, 1, 0.0974), Band(0.463595, 0.5, 0, 4.271e-6)))
    fit = equiripple(mask, 230)
    assert fit.converged
    assert measured_usage(mask, fit.filter.taps) <= 1


def test_usage_leaves_a_margin():
    assert 0.4 < measured_usage(LOWPASS, shortest_fir(LOWPASS, 0.5).filter.taps) <= 0.5


def test_a_long_filter_at_120_db():
    mask = Mask.standard("lowpass", 0.2, 0.2015, deviation=1e-6, attenuation_db=120)
    fit = shortest_fir(mask)
    assert fit.converged
    assert 0.99 < measured_usage(mask, fit.filter.taps) <= 1
    assert len(fit.filter.taps) == pytest.approx(estimate_length(mask), rel=0.03)


def test_the_easiest_masks():
    wide = Mask.standard("lowpass", 0.01, 0.49, deviation=0.01, attenuation_db=40)
    assert len(shortest_fir(wide).filter.taps) == 3
    assert shortest_fir(Mask((Band(0, 0.5, 1, 0.01),))).filter.taps == pytest.approx([1])


def test_far_more_taps_than_needed():
    assert measured_usage(LOWPASS, equiripple(LOWPASS, 1000).filter.taps) < 1e-4


@pytest.mark.parametrize("mask", [HIGHPASS, STAIRS])
def test_a_failed_exchange_falls_back_to_a_window(mask, monkeypatch):
    def broken(mask, length, goal):
        return Fit(Fir(np.zeros(length)), False, np.inf, ())

    monkeypatch.setattr("fewtaps.design.methods.equiripple.exchange", broken)
    fit = shortest_fir(mask)
    assert not fit.converged
    assert measured_usage(mask, fit.filter.taps) <= 1


def test_refusals():
    with pytest.raises(DesignError, match=f"{MAX_TAPS:,}"):
        shortest_fir(Mask.standard("lowpass", 0.1, 0.10001, deviation=0.01, attenuation_db=60))
    with pytest.raises(DesignError, match="double precision"):
        shortest_fir(Mask.standard("lowpass", 0.1, 0.2, deviation=0.01, attenuation_db=360))
    with pytest.raises(BadInputError, match="odd length, not 40"):
        equiripple(HIGHPASS, 40)
    with pytest.raises(BadInputError, match="not 0"):
        equiripple(LOWPASS, 0)
    with pytest.raises(BadInputError, match="not -1"):
        shortest_fir(LOWPASS, -1)
