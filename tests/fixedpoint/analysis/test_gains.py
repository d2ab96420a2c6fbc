import math

import numpy as np
import pytest
from by_hand import gains_of

from fewtaps.design.core.network import Cic, Downsample, Fir, Parallel, Recursive, Series
from fewtaps.fixedpoint.analysis import branches
from fewtaps.fixedpoint.analysis.branches import round_trip_gain, worst_gain


def between(gains, start, end):
    return gains.between[gains.index[start], gains.index[end]]


def assert_just_above(found, exact):
    assert exact <= found <= exact * (1 + 1e-7)


def test_a_gain_is_that_of_the_whole_response_and_not_the_product_of_the_stages():
    gains = gains_of(Series((Fir([1, 0.5]), Fir([1, -0.5]))))  # 1 - z^-2 / 4
    assert_just_above(between(gains, "x", "sum0"), 1.5)
    assert_just_above(between(gains, "sum0", "y"), 1.5)
    assert_just_above(between(gains, "x", "y"), 1.25)
    assert between(gains, "y", "sum0") == 0


@pytest.mark.parametrize(("up", "down", "gain"), [(1, 1, 21), (1, 3, 21), (2, 1, 12), (3, 2, 9)])
def test_an_interpolator_has_the_gain_of_its_largest_branch(up, down, gain):
    assert_just_above(between(gains_of(Fir([1, -2, 3, 4, -5, 6]), up, down), "x", "y"), gain)


def test_a_branch_that_the_reader_never_meets_does_not_count():
    assert worst_gain(np.array([1.0, 10, 2, 10, 4]), source_stride=4, stride=6) == 5


def test_an_error_in_a_stable_loop_sums_geometrically():
    gains = gains_of(Recursive([0.25], [1, 0.75]))
    assert_just_above(between(gains, "x", "y"), 1)
    assert_just_above(gains.weights["mode0_state0"], 4)


def test_a_later_zero_cancels_the_resonance_of_a_loop():
    gains = gains_of(Series((Recursive([1], [1, -0.75]), Fir([1, -0.75]))))
    assert_just_above(gains.weights["mode0_state0"], 1)


def test_a_refresh_ends_the_growth_of_an_unstable_mode():
    weights = gains_of(Recursive([1], [1, -2], length=3)).weights
    assert_just_above(weights["mode0_state0"], 1 + 2 + 4)
    assert_just_above(weights["mode0_aux0"], 8 + 16 + 32)  # seen only after the refresh
    assert_just_above(weights["mode0_feed0"], 63)
    assert_just_above(weights["mode0_kept0"], 8)


@pytest.mark.parametrize(("up", "down", "gain"), [(1, 4, 64), (4, 1, 16)])
def test_a_cic_has_hogenauer_s_gain_and_may_not_round(up, down, gain):
    gains = gains_of(Cic(4, 3), up, down)
    assert_just_above(between(gains, "x", "y"), gain)
    assert {w for name, w in gains.weights.items() if name.startswith("cic0")} == {math.inf}


def test_the_gain_through_a_lower_rate_adds_to_that_around_it():
    inner = Series((Fir([1, 0, 1]), Downsample(2), Fir([1, 0.5, -1])))
    # Even outputs are x[n] - x[n - 4], and odd ones half of x[n - 1] + x[n - 3].
    assert_just_above(between(gains_of(inner), "x", "y"), 2)
    assert_just_above(between(gains_of(Parallel((Fir([0.25], delay=9), inner))), "x", "y"), 2.25)


@pytest.mark.parametrize(("source_stride", "stride"), [(1, 1), (2, 1), (3, 2), (6, 3)])
def test_a_round_trip_s_gain_is_the_largest_row_sum_of_its_matrix(
    source_stride, stride, monkeypatch
):
    down, up = np.random.default_rng(stride).standard_normal((2, 20))
    lags = np.subtract.outer(np.arange(60), np.arange(60))
    before, after = (np.pad(way, (0, 100))[lags] for way in (down, up))
    matrix = (after[:, ::6] @ before[::6])[::stride, ::source_stride]
    exact = np.abs(matrix).sum(axis=1).max()
    assert_just_above(round_trip_gain(down, 6, up, source_stride, stride), exact)
    monkeypatch.setattr(branches, "_MOST_POINTS", 0)
    assert exact < round_trip_gain(down, 6, up, source_stride, stride) < 3 * exact
