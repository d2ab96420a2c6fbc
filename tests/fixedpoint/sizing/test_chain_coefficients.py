"""Short coefficients for a whole chain."""

import numpy as np
import pytest
from scipy import signal

from fewtaps.design import Mask
from fewtaps.design.core.network import Fir, elements, sections
from fewtaps.design.core.spurs import inner_path, largest_spur
from fewtaps.design.structures.multistage import ChainRequest, conventional_chains
from fewtaps.fixedpoint.core.numbers import Constant
from fewtaps.fixedpoint.sizing.coefficients import shortest_coefficients


def peak_gain(impulse, low, high):
    grid, response = signal.freqz(impulse, worN=1 << 16, fs=1)
    return np.abs(response[(low <= grid) & (grid <= high)]).max()


def spur_by_definition(down, period, up):
    down, up = (abs(np.fft.fft(way, 2048 * period)) for way in (down, up))
    return max((down * np.roll(up, 2048 * m)).max() / period for m in range(1, period))


def test_a_deep_chain_fits_nearly_all_its_constants_into_one_tile():
    mask = Mask.standard("lowpass", 0.05, 0.0625, deviation=1e-4, attenuation_db=115)
    design = conventional_chains(mask, ChainRequest(decimation=8))[0]
    network = shortest_coefficients(design, mask)
    assert peak_gain(network.impulse(), 0.0625, 0.5) <= 10 ** (-115 / 20)
    tiles = [
        Constant.of(tap).tiles for section in sections(network) for tap in section.taps.tolist()
    ]
    assert np.mean(np.greater(tiles, 1)) < 0.15
    for before, after in zip(elements(design.network), elements(network), strict=True):
        assert (type(after), after.stride, after.delay) == (type(before), before.stride, 0)
        if isinstance(before, Fir):
            assert after.taps.tolist() == after.taps[::-1].tolist()
            assert not after.taps[before.taps == 0].any()


def test_rounding_keeps_the_spurs_of_a_round_trip_down():
    mask = Mask.standard("highpass", 0.012, 0.009, deviation=1e-2, attenuation_db=80)
    design = conventional_chains(mask, ChainRequest(multirate=True))[0]
    network = shortest_coefficients(design, mask)
    down, period, up = inner_path(network)
    assert peak_gain(network.impulse(), 0, 0.009) <= 1e-4
    assert spur_by_definition(down.impulse(), period, up.impulse()) <= 1e-4
    assert max(Constant.of(tap).bits for b in sections(network) for tap in b.taps.tolist()) <= 24


@pytest.mark.parametrize("period", [2, 3, 7])
def test_the_largest_spur_is_found(period):
    down, up = np.random.default_rng(period).standard_normal((2, 30))
    wanted = spur_by_definition(down, period, up)
    assert wanted <= largest_spur(down, period, up) <= 1.011 * wanted
