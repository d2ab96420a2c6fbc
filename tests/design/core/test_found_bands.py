import numpy as np
import pytest
from scipy import signal

from fewtaps.design.core.found_bands import find_bands, measure_bands


def impulse_of(sections):
    return signal.sosfilt(sections, signal.unit_impulse(6000))


def edges(bands):
    return [edge for band in bands for edge in (band.low, band.high)]


@pytest.mark.parametrize("scale", [1, -32768, 1e-6])
@pytest.mark.parametrize(
    ("asked", "gains"),
    [
        ([0, 0.1, 0.13, 0.5], [1, 0]),
        ([0, 0.3, 0.33, 0.5], [0, 1]),
        ([0, 0.1, 0.13, 0.25, 0.28, 0.5], [0, 1, 0]),
        ([0, 0.1, 0.13, 0.25, 0.28, 0.5], [1, 0, 1]),
        ([0, 0.1, 0.13, 0.25, 0.28, 0.5], [1, 0, 0.2]),
        ([0, 0.1, 0.13, 0.25, 0.28, 0.5], [1, 0.25, 0]),
    ],
)
def test_an_equiripple_filter_gives_back_its_designers_bands(asked, gains, scale):
    bands = find_bands(scale * signal.remez(121, asked, gains, grid_density=64))
    assert edges(bands) == pytest.approx(asked, abs=1e-3)
    assert [band.passes for band in bands] == [gain > 0 for gain in gains]
    assert [band.gain / abs(scale) for band in bands] == pytest.approx(gains, abs=2e-3)
    assert all(band.has_ripples for band in bands)


@pytest.mark.parametrize("order", [5, 6])
def test_an_elliptic_filter_gives_back_its_ripple_and_attenuation(order):
    passband, stopband = find_bands(impulse_of(signal.ellip(order, 0.5, 70, 0.2, output="sos")))
    assert passband.high == pytest.approx(0.1, abs=1e-5)
    assert passband.ripple_db == pytest.approx(0.5, abs=1e-4)
    assert stopband.attenuation_db(1) == pytest.approx(70, abs=1e-3)


def test_a_butterworth_filter_gets_its_edges_by_convention():
    passband, stopband = find_bands(impulse_of(signal.butter(6, 0.2, output="sos")))

    def falls_by(decibels):
        warped = np.tan(np.pi * 0.1) * (10 ** (decibels / 10) - 1) ** (1 / 12)
        return np.arctan(warped) / np.pi

    assert edges([passband, stopband]) == pytest.approx(
        [0, falls_by(0.1), falls_by(60), 0.5], abs=1e-5
    )
    assert not passband.has_ripples
    assert not stopband.has_ripples


def test_a_moving_averages_stopband_is_set_by_its_first_sidelobe():
    _, stopband = find_bands(np.ones(200) / 200)
    assert stopband.attenuation_db(1) == pytest.approx(13.26, abs=0.01)


def test_sidelobes_200_db_down_are_still_sidelobes():
    length, beta = signal.kaiserord(200, 0.1)
    _, stopband = find_bands(signal.firwin(length, 0.3, window=("kaiser", beta)))
    assert stopband.attenuation_db(1) == pytest.approx(200, abs=12)


def test_a_delay_only_passes_and_silence_has_no_bands():
    for delay in ([1.0], [0, 0, 0, 1.0]):
        assert [(b.low, b.high, b.passes) for b in find_bands(np.array(delay))] == [(0, 0.5, True)]
    assert find_bands(np.zeros(3)) == []


def test_any_response_gives_bands_in_order_that_do_not_overlap():
    random = np.random.default_rng(0)
    for length in (2, 3, 5, 9, 30, 200):
        found = edges(find_bands(random.normal(size=length)))
        assert found == sorted(found)
        assert 0 <= found[0] <= found[-1] <= 0.5


def test_another_filter_is_measured_in_the_same_bands():
    taps = signal.remez(81, [0, 0.1, 0.17, 0.5], [1, 0])
    rounded = np.round(taps * 2**12) / 2**12
    for band in measure_bands(find_bands(taps), rounded):
        gain = np.abs(signal.freqz(rounded, worN=np.linspace(band.low, band.high, 9999), fs=1)[1])
        assert band.most_gain == pytest.approx(gain.max(), rel=1e-4)
        assert band.least_gain == pytest.approx(gain.min(), abs=1e-6)
