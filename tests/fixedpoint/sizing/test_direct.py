"""Rounding and costing a direct FIR filter, and the choice of a rare refresh."""

import numpy as np
import pytest
from scipy import signal

from fewtaps.design import Design, DesignError, Fir, Mask, windows
from fewtaps.fixedpoint import Precision, quantize
from fewtaps.fixedpoint.analysis.gains import Gains
from fewtaps.fixedpoint.sizing.direct_cost import direct_cost
from fewtaps.fixedpoint.sizing.direct_taps import TapRounding


def test_joint_rounding_moves_the_error_out_of_a_deep_stopband():
    mask = Mask.standard("lowpass", 0.3, 0.34, deviation=1e-2, attenuation_db=100)
    half = signal.firwin(161, 0.64, window=("kaiser", 10))
    taps = (half + half[::-1]) / 2

    def to_14_bits(values, _sensitivity=None):
        mantissas, exponents = np.frexp(values)
        return np.ldexp(np.round(mantissas * 2**14), exponents - 14)

    def stopband_error(rounded):
        return np.abs(signal.freqz(rounded - taps, worN=np.linspace(0.34, 0.5, 999), fs=1)[1]).max()

    joint = TapRounding(taps, mask).rounded(to_14_bits)
    assert np.array_equal(joint, joint[::-1])
    assert np.array_equal(joint, to_14_bits(joint))
    assert stopband_error(joint) < stopband_error(to_14_bits(taps)) / 5


@pytest.mark.parametrize(("bits", "tiles"), [(16, 3), (18, 4), (24, 6)])
def test_the_cost_of_a_few_taps_is_as_counted_by_hand(bits, tiles):
    # A pair of one tile, a pair of shifts, zeros, and a lone constant of 21 bits. At 18 bits only
    # the pair's operand is too wide, and dropping its last bit would cost 3/4 LSB.
    taps = np.array([3 / 8, 1 / 4, 0, 1 / 2 + 2.0**-21, 0, 1 / 4, 3 / 8])
    precision = Precision(input_bits=bits, output_bits=bits)
    cost = direct_cost(taps, 0, precision, 1)
    assert (cost.dsp18_per_sample, cost.multiplies_per_sample) == (tiles, 2)
    assert (cost.memory_bits, cost.additions_per_sample) == (6 * bits, 4)
    assert quantize(Design("fir", "", Fir(taps), 3), None, precision).cost == cost


def test_a_rare_refresh_that_cannot_be_sized_leaves_the_frequent_one(monkeypatch):
    analyse = Gains.__init__

    def only_frequent(self, stages, interpolation):
        if any(getattr(stage, "rarity", 1) > 1 for stage in stages):
            raise DesignError("the recursion does not stay within bounds")
        analyse(self, stages, interpolation)

    monkeypatch.setattr(Gains, "__init__", only_frequent)
    found = quantize(Design("tiir", "", windows.hann(50, average=True), 24.5), None, Precision())
    assert [mode.period for mode in found.modes if mode.period] == [50]
    assert found.error_bound_lsb <= 1
