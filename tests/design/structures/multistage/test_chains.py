"""Whole chains, judged by SciPy and by running their stages one after another."""

import math

import numpy as np
import pytest
from scipy import signal

from fewtaps.design import BadInputError, DesignError, Mask, Match
from fewtaps.design.core.network import Parallel
from fewtaps.design.core.spurs import inner_path
from fewtaps.design.structures.multistage import (
    CONVENTIONAL,
    ChainRequest,
    conventional_chains,
    recursive_chains,
)
from fewtaps.design.structures.multistage.chains import designed_layout
from fewtaps.design.structures.multistage.goal import chain_goals
from fewtaps.design.structures.multistage.layouts import ranked_layouts
from fewtaps.design.structures.multistage.steps import StepKind


def mask_of(kind, passband, stopband, scale, *, deviation=1e-3, decibels=70, linear_phase=True):
    """Edges are given as shares of 1 / scale cycles a sample."""
    edges = np.divide(passband, scale), np.divide(stopband, scale)
    return Mask.standard(
        kind, *edges, deviation=deviation, attenuation_db=decibels, linear_phase=linear_phase
    )


def ratio(up, down, **more):
    return ChainRequest(interpolation=up, decimation=down, **more)


def assert_meets(design, mask, gain=1):
    impulse = design.network.impulse() / gain
    grid, response = signal.freqz(impulse, worN=1 << (8 * len(impulse)).bit_length(), fs=1)
    aligned = response * np.exp(2j * np.pi * grid * design.delay)
    values = aligned if mask.linear_phase else np.abs(response)
    for band in mask.bands:
        inside = (band.low <= grid) & (grid <= band.high)
        assert np.abs(values[inside] - band.gain).max() <= band.deviation
    assert np.abs(response).max() <= mask.top_band.gain + mask.top_band.deviation


def through_stages(design, samples):
    for stage in design.stages:
        samples = signal.upfirdn(
            stage.network.impulse(), samples, stage.interpolation, stage.decimation
        )
    return samples


def assert_stages_make_the_network(design, up, down):
    assert math.prod(stage.interpolation for stage in design.stages) == up
    assert math.prod(stage.decimation for stage in design.stages) == down
    samples = np.random.default_rng(0).standard_normal(20 * down + round(design.delay * 2 / up))
    whole = signal.upfirdn(design.network.impulse(), samples, up, down)
    count = len(samples) * up // down
    np.testing.assert_allclose(through_stages(design, samples)[:count], whole[:count], atol=1e-7)


def products(design):
    """For each input sample, with mirrored taps sharing one."""
    rate, total = 1, 0
    for stage in design.stages:
        rate /= stage.decimation
        if stage.kind != "cic":
            sizes = np.unique(np.abs(stage.network.impulse()))
            total += rate * np.count_nonzero(np.frexp(sizes)[0] > 0.5)
        rate *= stage.interpolation
    return total


@pytest.mark.parametrize(
    ("up", "down", "mask"),
    [
        (1, 64, mask_of("lowpass", 0.4, 0.5, 64, decibels=100)),
        (1, 12, mask_of("lowpass", 0.4, 0.6, 12)),
        (1, 31, mask_of("lowpass", 0.2, 0.3, 31)),
        (1, 47, mask_of("lowpass", 0.42, 0.5, 47)),
        (47, 1, mask_of("lowpass", 0.42, 0.5, 47)),
        (1, 44, mask_of("lowpass", 0.42, 0.5, 44)),
        (1, 1, mask_of("lowpass", 0.02, 0.03, 1)),
        (1, 4, mask_of("lowpass", 0.05, 0.07, 4)),
        (1, 12, mask_of("highpass", 5.65, 5.5, 12)),
        (1, 10, mask_of("bandpass", (1.65, 1.85), (1.55, 1.95), 10)),
        (8, 1, mask_of("lowpass", 0.45, 0.55, 8, decibels=100)),
        (13, 1, mask_of("lowpass", 0.3, 0.36, 13)),
        (3, 16, mask_of("lowpass", 0.42, 0.58, 16)),
        (20, 7, mask_of("lowpass", 0.42, 0.5, 20)),
    ],
)
def test_a_chain_meets_its_mask_and_is_the_sum_of_its_stages(up, down, mask):
    for design in conventional_chains(mask, ratio(up, down)):
        assert design.form == CONVENTIONAL
        assert len(design.stages) > 1
        assert_meets(design, mask, gain=up)
        assert_stages_make_the_network(design, up, down)


def test_a_chain_takes_a_fraction_of_one_filters_products():
    mask = mask_of("lowpass", 0.4, 0.5, 64, decibels=100)
    taps, _ = signal.kaiserord(100, 2 * 0.1 / 64)
    assert products(conventional_chains(mask, ratio(1, 64))[0]) < taps / 2 / 64 / 20


def test_no_inner_rate_is_above_both_ports():
    mask = mask_of("lowpass", 0.42, 0.58, 20)
    (goal,) = chain_goals(mask, is_round_trip=False)
    for layout in ranked_layouts(goal, ratio(13, 20)):
        assert np.cumprod([step.up / step.down for step in layout.steps]).max() <= 1


def test_an_input_of_one_bit_meets_no_multiplier_first():
    mask = mask_of("lowpass", 0.2, 0.3, 6)
    for design in conventional_chains(mask, ratio(1, 6, input_bits=1)):
        assert design.stages[0].kind == "cic"


def test_a_limit_on_the_delay_is_kept():
    mask = mask_of("lowpass", 0.2, 0.3, 24)
    free = conventional_chains(mask, ratio(1, 24))[0]
    limited = conventional_chains(mask, ratio(1, 24, max_delay=0.93 * free.delay))[0]
    assert limited.delay <= 0.93 * free.delay
    assert_meets(limited, mask)
    with pytest.raises(DesignError, match="too late"):
        conventional_chains(mask, ratio(1, 24, max_delay=free.delay / 3))


@pytest.mark.parametrize("gain", [0.25, 3])
def test_the_masks_gain_is_met(gain):
    unit = mask_of("lowpass", 0.4, 0.6, 4)
    bands = (type(b)(b.low, b.high, gain * b.gain, gain * b.deviation) for b in unit.bands)
    mask = Mask(tuple(bands))
    assert_meets(conventional_chains(mask, ratio(4, 1))[0], mask, gain=4)


def test_given_taps_are_matched_within_their_tolerance():
    taps = -2 * signal.firwin(601, 0.4 / 16, window=("kaiser", 11), fs=1)
    design = conventional_chains(Match(taps, 300, 2e-4), ratio(1, 16))[0]
    grid, found = signal.freqz(design.network.impulse(), worN=1 << 14, fs=1)
    wanted = signal.freqz(taps, worN=1 << 14)[1] * np.exp(-2j * np.pi * grid * (design.delay - 300))
    assert np.abs(found - wanted).max() <= 2e-4
    assert products(design) < 301 / 16 / 4


@pytest.mark.parametrize(
    ("kind", "up", "down", "mask"),
    [
        (StepKind.TIIR, 1, 8, mask_of("lowpass", 0.3, 0.31, 8)),
        (StepKind.TIIR, 1, 6, mask_of("lowpass", 0.485, 0.5, 6, decibels=50, deviation=1e-2)),
        (StepKind.TIIR, 6, 1, mask_of("lowpass", 0.485, 0.5, 6, decibels=50, deviation=1e-2)),
        (StepKind.CASCADE, 1, 6, mask_of("lowpass", 0.48, 0.5, 6, decibels=40, deviation=3e-2)),
        (StepKind.CASCADE, 6, 1, mask_of("lowpass", 0.48, 0.5, 6, decibels=40, deviation=3e-2)),
        (StepKind.IIR, 1, 8, mask_of("lowpass", 0.3, 0.31, 8, linear_phase=False)),
    ],
)
def test_each_sharp_stage_with_poles_works_both_ways(kind, up, down, mask):
    request = ratio(up, down)
    (goal,) = chain_goals(mask, is_round_trip=False)
    layout = next(
        layout
        for layout in ranked_layouts(goal, request)
        if len(layout.steps) > 1 and any(step.kind is kind for step in layout.steps)
    )
    _, design = designed_layout(layout, mask, request)
    assert kind.value in [stage.kind for stage in design.stages]
    assert_meets(design, mask, gain=up)
    assert_stages_make_the_network(design, up, down)


def test_poles_are_offered_only_where_they_could_win():
    assert recursive_chains(mask_of("lowpass", 0.4, 0.6, 8), ratio(1, 8)) == []
    (design,) = recursive_chains(mask_of("lowpass", 0.3, 0.303, 8), ratio(1, 8))
    assert design.stages[-1].kind == "tiir"


@pytest.mark.parametrize(
    ("mask", "is_complement"),
    [
        (mask_of("lowpass", 0.4, 0.5, 20), False),
        (mask_of("bandpass", (4.2, 4.3), (4.1, 4.4), 30), False),
        (mask_of("highpass", 0.5, 0.4, 40, deviation=3e-2), True),
        (mask_of("bandstop", (4.1, 4.4), (4.2, 4.3), 30), True),
    ],
)
def test_a_round_trip_meets_its_mask_and_leaves_no_spur(mask, is_complement):
    design = conventional_chains(mask, ChainRequest(multirate=True))[0]
    assert isinstance(design.network, Parallel) == is_complement
    assert_meets(design, mask)
    down, period, up = inner_path(design.network)
    down, up = (abs(np.fft.fft(way.impulse(), 512 * period)) for way in (down, up))
    spurs = [(down * np.roll(up, 512 * m)).max() / period for m in range(1, period)]
    assert max(spurs) <= 10 ** (-70 / 20)

    samples = np.random.default_rng(0).standard_normal(round(3 * design.delay))
    down, _, up = inner_path(design.network)
    inner = signal.upfirdn(up.impulse(), signal.upfirdn(down.impulse(), samples, 1, period), period)
    count = len(samples)
    np.testing.assert_allclose(through_stages(design, samples)[:count], inner[:count], atol=1e-9)


@pytest.mark.parametrize(
    ("target", "request_", "message"),
    [
        (mask_of("lowpass", 0.24, 0.26, 1), ChainRequest(), "too wide a band"),
        (mask_of("lowpass", 0.24, 0.26, 1), ChainRequest(multirate=True), "too wide a band"),
        (Match(0.9 ** np.arange(99), 4, 1e-4), ratio(1, 4), "symmetric taps"),
    ],
)
def test_what_no_chain_suits_is_refused_with_the_reason(target, request_, message):
    with pytest.raises(DesignError, match=message):
        conventional_chains(target, request_)


def test_a_ratio_must_be_in_lowest_terms():
    with pytest.raises(BadInputError, match="lowest terms"):
        ratio(2, 4)
