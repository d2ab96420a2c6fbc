import numpy as np
import pytest
from by_hand import as_given, gains_of
from graphs import random_rate_quantized

from fewtaps.design.core.arrays import overlay
from fewtaps.design.core.network import Downsample, Fir, Parallel, Recursive, Series
from fewtaps.fixedpoint.analysis.impulse import exact_impulses
from fewtaps.fixedpoint.analysis.recovery import recovered_impulses


def test_factors_that_cancel_more_digits_than_a_double_has_are_multiplied_exactly():
    big = 2.0**60
    network = Parallel((Series((Fir([big, 1]), Fir([1, big]))), Fir([-big, -big * big, -big])))
    assert exact_impulses(gains_of(network), 0).whole.tolist() == [0, 1]


def test_an_infinite_response_ends_where_its_rest_is_allowed_and_the_rest_is_counted():
    found = exact_impulses(gains_of(Recursive([0.5], [1, -0.5])), tail_allowed=0.1)
    assert found.whole.tolist() == [1 / 2, 1 / 4, 1 / 8, 1 / 16]
    assert 1 / 16 <= found.missed <= 1.0001 / 16


def test_a_drop_in_rate_inside_gives_both_ways_and_the_time_invariant_part():
    inner = Series((Fir([1, 3]), Downsample(4), Fir([0.5, 1])))
    found = as_given(Parallel((Fir([1], delay=1), inner)))
    assert found.inner_decimation == 4
    assert (found.impulse_down.tolist(), found.impulse_up.tolist()) == ([1, 3], [0.5, 1])
    assert found.impulse.tolist() == [0.5 / 4, 1 + 2.5 / 4, 3 / 4]


def test_without_such_a_drop_there_is_no_inner_path():
    found = as_given(Fir([0.5, 0.25]), down=2)
    assert (found.inner_decimation, found.impulse_down, found.impulse_up) == (1, None, None)


def test_the_bound_against_the_float_design_adds_the_worst_branch_of_the_difference():
    taps = np.array([0.75, 0.625, 0.375, 0.4375]) + np.array([1, 2, -3, 4]) / 1024
    found = as_given(Fir(taps), up=2, coefficient_bits=5, output_bits=11)
    assert found.float_error_bound_lsb - found.error_bound_lsb == pytest.approx(2 + 4)


@pytest.mark.parametrize("seed", range(20))
def test_the_responses_of_a_rate_change_are_recovered_from_its_graph(seed):
    quantized = random_rate_quantized(seed)
    found, lsb = recovered_impulses(quantized.graph), quantized.graph.output.lsb
    assert np.abs(overlay([found.whole, -quantized.impulse])).sum() <= 0.01 * lsb
    if quantized.inner_path:
        (down, period, up), (our_down, our_period, our_up) = quantized.inner_path, found.inner_path
        assert our_period == period
        assert our_down[: len(down)].tolist() == down.tolist()
        assert our_up[: len(up)].tolist() == up.tolist()
