"""The exchange on a grid, against SciPy's Remez, a linear program and Chebyshev's polynomial."""

import numpy as np
import pytest
from scipy import optimize, signal

from fewtaps.design import DesignError
from fewtaps.design.structures.multistage.minimax import Corridor, shortest_within, usage_within

SIZE = 2048
GRID = np.arange(SIZE // 2 + 1) / SIZE


def corridor(wanted, allowed, used):
    return Corridor(GRID, wanted, wanted, allowed).at(used)


def least_usage(limits, length):
    """By a linear program over the taps and the usage."""
    times = np.arange(length // 2, length) - (length - 1) / 2
    basis = np.cos(2 * np.pi * np.outer(limits.frequencies, times)) / limits.allowed[:, None]
    level = -np.ones((len(basis), 1))
    found = optimize.linprog(
        np.r_[np.zeros(len(times)), 1],
        np.block([[basis, level], [-basis, level]]),
        np.r_[limits.high, -limits.low] / np.tile(limits.allowed, 2),
        bounds=(None, None),
    )
    return found.fun


def test_a_plain_lowpass_is_scipys():
    passes = GRID <= 0.125
    limits = corridor(passes * 1.0, np.where(passes, 1e-2, 1e-3), passes | (GRID >= 0.1875))
    taps = shortest_within(limits, SIZE, 1, 9, range(3, 99))

    def scipys(length):
        return signal.remez(length, [0, 0.125, 0.1875, 0.5], [1, 0], weight=[1, 10], fs=1)

    np.testing.assert_allclose(taps, scipys(len(taps)), atol=1e-4)
    assert usage_within(limits, SIZE, scipys(len(taps) - 1)) > 1


def test_a_sloped_passband_and_several_stopbands_take_no_more_taps_than_they_must():
    passes = GRID <= 0.05
    images = (np.abs(GRID - 0.25) <= 0.06) | (GRID >= 0.44)
    wanted = passes / np.sinc(4 * GRID * passes) ** 3
    limits = corridor(wanted, np.where(passes, 1e-3, 1e-4 + GRID / 1e3), passes | images)
    taps = shortest_within(limits, SIZE, 0.9, 61, range(3, 99))
    assert usage_within(limits, SIZE, taps) == pytest.approx(least_usage(limits, len(taps)), 0.01)
    assert usage_within(limits, SIZE, taps) <= 0.9 < least_usage(limits, len(taps) - 1)


def test_a_passband_of_one_point_gives_dolphs_window():
    at_dc = GRID == 0
    limits = corridor(at_dc * 1.0, np.where(at_dc, 1e-9, 1e-4), at_dc | (GRID >= 0.25))
    taps = shortest_within(limits, SIZE, 1, 5, range(3, 40))
    spread = np.arccosh(1 / np.cos(np.pi / 4))
    assert len(taps) == np.ceil(np.arccosh(1e4) / spread) + 1
    window = signal.windows.chebwin(len(taps), 20 * np.log10(np.cosh((len(taps) - 1) * spread)))
    np.testing.assert_allclose(taps, window / window.sum(), atol=1e-5)


def test_too_few_taps_are_refused():
    passes = GRID <= 0.2
    limits = corridor(passes * 1.0, np.full(len(GRID), 1e-4), passes | (GRID >= 0.21))
    with pytest.raises(DesignError, match="more than 29 taps"):
        shortest_within(limits, SIZE, 1, 9, range(3, 30))
