import pytest
from by_hand import term

from fewtaps.design import BadInputError
from fewtaps.design.core.network import Cic, Downsample, Fir, Parallel, Recursive, Series
from fewtaps.fixedpoint.core.graph import Tap
from fewtaps.fixedpoint.lowering.network import build_stages

SYMMETRIC = Fir([0.375, 0.75, 0.625, 0.75, 0.375])


def strides(network, up=1, down=1):
    stages = build_stages(network, interpolation=up, decimation=down)
    return {stage.name: stage.stride for stage in stages}


def test_each_stage_runs_at_the_rate_that_is_read():
    network = Series((SYMMETRIC, Fir([1, 3], stride=3), Fir([1, 3], stride=6)))
    assert strides(network, down=6) == {"sum0": 3, "sum1": 6, "y": 6}


def test_each_stage_runs_at_the_rate_at_which_it_is_not_zero():
    network = Series((Fir([1, 3], stride=6), Recursive([1], [1, 0.5], stride=3), SYMMETRIC))
    assert strides(network, up=6) == {"sum0": 6, "mode0_state0": 3, "y": 1}


def test_both_directions_meet_in_a_resampler():
    network = Series((Fir([1, 3], stride=3), Fir([1, 3, 5], stride=2), Fir([1, 3], stride=4)))
    assert strides(network, up=3, down=8) == {"sum0": 6, "sum1": 4, "y": 8}


def test_a_delay_between_samples_passes_to_the_reader_and_raises_no_rate():
    network = Series((Fir([1, 3], stride=4, delay=5), Fir([1, 3])))
    first, last = build_stages(network, interpolation=4)
    assert (first.stride, first.taps) == (4, (Tap("x", 4), Tap("x", 8)))
    assert last.taps == (Tap("sum0", 1), Tap("sum0", 2))


@pytest.mark.parametrize(
    ("up", "down", "mirrors"),
    [(1, 1, [4, 3]), (1, 3, [4, 3]), (2, 1, [4, 3]), (4, 1, [4]), (3, 1, []), (2, 3, [])],
)
def test_taps_share_a_product_only_within_a_branch_and_never_in_a_resampler(up, down, mirrors):
    (node,) = build_stages(SYMMETRIC, interpolation=up, decimation=down)
    assert [own.mirror.delay for own in node.terms if own.mirror] == mirrors


def test_a_resampler_of_two_signals_becomes_one_for_each():
    network = Parallel((Fir([1, 3]), Series((Fir([1, 3], stride=2), Fir([5, 7])))))
    *_, one, other, last = build_stages(network, interpolation=2, decimation=3)
    assert [{tap.source for tap in part.taps} for part in (one, other)] == [{"x"}, {"sum0"}]
    assert last.terms == (term(1, one.name), term(1, other.name))


def test_a_recursion_is_fed_at_its_own_rate_by_a_resampler():
    network = Recursive([1], [1, 0.5], stride=2, delay=1)
    feed, mode, _ = build_stages(network, interpolation=3, decimation=2)
    assert (feed.terms, feed.stride) == ((term(1, "x", 1),), 2)
    assert (mode.source, mode.stride) == (Tap(feed.name), 2)


def test_only_the_last_sum_joins_an_inner_path_with_the_input():
    inner = Series((Fir([1, 3]), Downsample(2), Fir([1, 3])))
    *_, way_up, last = build_stages(Parallel((Fir([1], delay=7), inner)))
    assert way_up.stride == 1
    assert last.terms == (term(1, "x", 7), term(1, way_up.name))


@pytest.mark.parametrize("between", [(), (Fir([1 / 64]),)])
def test_one_sum_rounds_a_cic_before_any_product(between):
    cic, rounding, last = build_stages(Series((Cic(4, 3), *between, SYMMETRIC)))
    assert rounding.terms == (term(1 / 64 if between else 1, cic.name),)
    assert {tap.source for tap in last.taps} == {rounding.name}


def test_a_cic_of_length_two_is_plain_sums():
    assert strides(Series((Cic(2, 3), Fir([1 / 8]))), down=2) == {"sum0": 1, "sum1": 1, "y": 2}


@pytest.mark.parametrize(
    ("network", "up", "down", "message"),
    [
        (SYMMETRIC, 2, 4, "lowest terms"),
        (SYMMETRIC, 0, 1, "positive"),
        (Downsample(2), 1, 3, "one Downsample"),
        (Series((Downsample(2), Downsample(3))), 1, 1, "one Downsample"),
    ],
)
def test_rates_without_a_promise_are_refused(network, up, down, message):
    with pytest.raises(BadInputError, match=message):
        strides(network, up, down)
