"""The network elements of a chain that changes the rate."""

import numpy as np
import pytest
from scipy import signal

from fewtaps.design.core.errors import BadInputError
from fewtaps.design.core.network import (
    Cic,
    Downsample,
    Fir,
    Parallel,
    Recursive,
    Series,
    delayed,
    elements,
    map_sections,
    sections,
    stretched,
)

FREQUENCIES = np.r_[np.linspace(0, 0.5, 61), 1 / 3, 1 / 15]


@pytest.mark.parametrize(
    ("length", "order", "stride"), [(1, 2, 1), (2, 4, 1), (5, 3, 3), (6, 1, 2)]
)
def test_a_cic_is_a_power_of_a_boxcar(length, order, stride):
    taps = np.polynomial.polynomial.polypow(np.ones(length), order)
    wanted = np.r_[0, 0, signal.upfirdn([1], taps, stride)]
    cic = Cic(length, order, stride, delay=2)
    assert cic.impulse().tolist() == wanted.tolist()
    assert cic.gain == taps.sum()
    response = signal.freqz(wanted, worN=FREQUENCIES, fs=1)[1]
    np.testing.assert_allclose(cic.response(FREQUENCIES), response, atol=1e-11)


def test_the_time_invariant_part_of_downsampling_is_the_mean_over_its_phases():
    down, up = np.array([1.0, 2, 3, 4]), np.array([5.0, 6, 7])
    mean = np.zeros(6)
    for phase in range(3):
        pulse = signal.unit_impulse(12, phase)
        mean += signal.upfirdn(up, signal.upfirdn(down, pulse, 1, 3), 3)[phase:][:6] / 3
    network = Series((Fir(down), Downsample(3), Fir(up)))
    np.testing.assert_allclose(network.impulse(), mean)
    response = signal.freqz(mean, worN=FREQUENCIES, fs=1)[1]
    np.testing.assert_allclose(network.response(FREQUENCIES), response, atol=1e-11)


def test_walking_leaves_elements_without_coefficients_alone():
    network = Series((Cic(2, 1), Downsample(2), Fir([1, 1])))
    assert [type(element) for element in elements(network)] == [Cic, Downsample, Fir]
    assert [type(section) for section in sections(network)] == [Fir]
    assert map_sections(network, lambda section: Fir([4])).impulse().tolist() == [2, 2]
    assert delayed(network, 1).impulse().tolist() == [0, 0.5, 1, 0.5]
    assert delayed(Downsample(2), 1).impulse().tolist() == [0, 0.5]


def test_stretching_puts_zeros_between_the_samples():
    mode = Recursive([1], [1, -0.5], 4, delay=1)
    network = Series((Cic(3, 2), Parallel((Fir([1, 2], stride=2, delay=1), mode))))
    wanted = signal.upfirdn([1], network.impulse(), 3)
    np.testing.assert_allclose(stretched(network, 3).impulse(), wanted, atol=1e-12)
    with pytest.raises(BadInputError, match="varies in time"):
        stretched(Downsample(2), 3)
