"""Whole filters that change their rate, against SciPy and exact arithmetic."""

from itertools import pairwise

import numpy as np
import pytest
from graphs import exact_run, port_values, random_port_words, random_rate_quantized
from promise import assert_meets_mask
from scipy import signal

from fewtaps.design import Design, DesignError, Mask, Match
from fewtaps.design.core.arrays import overlay
from fewtaps.design.core.network import Downsample, Fir, Series
from fewtaps.design.structures.multistage import ChainRequest, conventional_chains
from fewtaps.fixedpoint import Precision, confirmed, quantize
from fewtaps.fixedpoint.noise import predicted_noise_lsb
from fewtaps.sim import Model
from fewtaps.sim.model.convolution import ideal_output


def resample(x, h, up, down):
    return signal.upfirdn(np.r_[h, np.zeros(up)], x, up, down)[: -(-len(x) * up // down)]


def promised(quantized, words):
    """The promise's reference, written out with SciPy."""
    graph = quantized.graph
    x = port_values(graph, words) * graph.input.lsb / graph.output.lsb
    y = resample(x, quantized.impulse, graph.interpolation, graph.decimation)
    if (period := quantized.inner_decimation) > 1:
        down, up = quantized.impulse_down, quantized.impulse_up
        y += resample(resample(x, down, 1, period), up, period, 1)[: len(x)]
        y -= resample(x, np.convolve(down, up) / period, 1, 1)
    top = 2 ** (graph.output_bits - 1)
    return y.clip(-top, top - 1)


def hard_port_words(quantized):
    """Noise, both rails, and for every polyphase branch the signs that drive it furthest."""
    graph, up = quantized.graph, quantized.graph.interpolation
    low = -(1 << graph.port_bits - 1) * (graph.input_format == "signed")
    high = low + (1 << graph.port_bits) - 1
    signs = [np.where(quantized.impulse[k::up][::-1] > 0, high, low) for k in range(up)]
    rails = np.repeat([low, high], 300)
    return np.concatenate([random_port_words(graph, 1500), rails, *signs * 7]).astype(int)


@pytest.mark.parametrize("seed", range(40))
def test_random_rate_changes_keep_the_promise(seed):
    quantized = random_rate_quantized(seed)
    words = hard_port_words(quantized)
    wanted = promised(quantized, words)
    error = np.abs(Model(quantized.graph).run(words) - wanted).max()
    assert error <= quantized.error_bound_lsb + 1e-5
    assert quantized.error_bound_lsb <= quantized.precision.max_error_lsb
    ours = ideal_output(quantized.graph, quantized.impulse, words, quantized.inner_path)
    assert ours == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_the_impulse_response_is_the_network_s(seed):
    quantized = random_rate_quantized(seed)
    difference = overlay([quantized.impulse, -quantized.design.network.impulse()])
    assert np.abs(difference).sum() <= 0.02 * quantized.graph.output.lsb
    assert quantized.float_error_bound_lsb <= quantized.error_bound_lsb + 0.1


@pytest.mark.parametrize("seed", range(20))
def test_the_model_gives_the_exact_words_in_any_pieces(seed):
    graph = random_rate_quantized(seed).graph
    words, model = random_port_words(graph, 120 // graph.interpolation + 30), Model(graph)
    cuts, got = [0, 1, 1, 2, 9, 20, 21, len(words)], []
    for start, stop in pairwise(cuts):
        got += model.run(words[start:stop]).tolist()
        assert len(got) == -(-stop * graph.interpolation // graph.decimation)
    assert got == exact_run(graph, words)


@pytest.mark.parametrize("seed", range(40))
def test_graphs_have_the_shape_that_hardware_needs(seed):
    graph = random_rate_quantized(seed).graph
    for node in graph.sums():
        sources = {tap.source for tap in node.taps}
        for term in node.terms:
            stride = graph.strides[term.tap.source]
            assert term.tap.delay % np.gcd(stride, node.stride) == 0
            assert term.mirror is None or (term.mirror.delay - term.tap.delay) % stride == 0
            if node.stride % stride and stride % node.stride:
                assert (len(sources), term.mirror) == (1, None)
                assert not node.wraps
                assert not node.name.startswith("mode")


@pytest.mark.parametrize(
    ("ratio", "multirate"), [((1, 12), False), ((6, 1), False), ((3, 8), False), ((1, 1), True)]
)
def test_a_designed_chain_meets_its_mask_and_its_noise_is_as_predicted(ratio, multirate):
    (up, down), edge = ratio, 0.5 / max(*ratio, 8 * multirate)
    wanted = {"passband": 0.6 * edge, "stopband": edge, "deviation": 0.01, "attenuation_db": 60}
    mask = Mask.standard("lowpass", **wanted)
    request = ChainRequest(interpolation=up, decimation=down, multirate=multirate)
    design, precision = conventional_chains(mask, request)[0], Precision(max_error_lsb=20)
    found = confirmed(quantize(design, mask, precision, interpolation=up, decimation=down), mask)
    assert_meets_mask(found.impulse / up, design.delay, wanted | {"kind": "lowpass"})
    words = np.random.default_rng(0).normal(0, 2**15 / 8, 40_000).round().astype(int)
    errors = Model(found.graph).run(words) - promised(found, words)
    assert abs(20 * np.log10(predicted_noise_lsb(found) / np.sqrt(np.mean(errors**2)))) < 1


def test_a_response_within_its_target_is_still_refused_for_its_spurs():
    # Dropping every second sample leaves half the input, and an image that is just as large.
    network = Series((Downsample(2), Fir([1])))
    quantized = quantize(Design("test", "", network, 0), None, Precision())
    assert confirmed(quantized, Match(np.array([0.5]), 0, tolerance=0.6)) is quantized
    with pytest.raises(DesignError):
        confirmed(quantized, Match(np.array([0.5]), 0, tolerance=0.4))
