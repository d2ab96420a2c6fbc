from dataclasses import replace

import numpy as np
import pytest
from by_hand import as_given
from graphs import random_quantized, random_rate_quantized
from misjudged import once_misjudged
from specs import small_filter

from fewtaps.design.core.network import Fir
from fewtaps.fixedpoint import Format
from fewtaps.fixedpoint.core.graph import Refresh
from fewtaps.flow import Spec, design_filter
from fewtaps.hdl import Hardware
from fewtaps.sim.model import ProbedModel
from fewtaps.sim.verification.dut import DesignUnderTest, Reference
from fewtaps.sim.verification.stimuli import scenarios


def stimuli(graph, impulse):
    reference = Reference(impulse, 1)
    dut = DesignUnderTest("dut", graph, Hardware(), reference, reference)
    return {scenario.name: scenario.words for scenario in scenarios(dut, ProbedModel(graph))}


def reached(graph, *signals):
    model, extremes = ProbedModel(graph), []
    for words in signals:
        model.reset()
        model.run(words)
        extremes.append(model.extremes())
    return {
        name: (min(e[name][0] for e in extremes), max(e[name][1] for e in extremes))
        for name in graph.formats
    }


def forward_responses(graph, length):
    """For each signal, [n, k] is its value at time n after a unit impulse at time k."""
    values = {name: np.zeros((length, length)) for name in graph.formats} | {"x": np.eye(length)}

    def read(tap, n):
        return values[tap.source][n - tap.delay] if tap and n >= tap.delay else 0

    for n in range(length):
        for node in (node for node in graph.nodes if n % node.stride == 0):
            if not isinstance(node, Refresh):
                values[node.name][n] = sum(
                    float(t.constant) * (read(t.tap, n) + t.mirror_sign * read(t.mirror, n))
                    for t in node.terms
                )
            elif (n + node.lead) % node.period >= node.run:
                values[node.name][n] = values[node.usual][n]
            elif node.fresh:
                values[node.name][n] = values[node.fresh][n]
    return values


def assert_every_peak_is_reached(graph, impulse):
    # With twenty more fraction bits inside, rounding no longer blurs the peaks.
    finer = {name: Format(f.bits + 20, f.fraction_bits + 20) for name, f in graph.formats.items()}
    graph = replace(graph, formats=finer | {"x": graph.input}, output_bits=graph.output_bits + 20)
    words = stimuli(graph, impulse)
    extremes = reached(graph, words["output extremes"], words["inner extremes"])
    top = 1 << graph.input.bits - 1
    wrapping = {node.name for node in graph.sums() if node.wraps}
    for name, responses in forward_responses(graph, 2 * len(impulse) + 60).items():
        if name in wrapping:
            continue
        scale = graph.input.lsb / graph.formats[name].lsb
        up, down = responses.clip(min=0).sum(axis=1), -responses.clip(max=0).sum(axis=1)
        lowest, highest = extremes[name]
        assert highest >= 0.995 * scale * ((top - 1) * up + top * down).max(), name
        assert -lowest >= 0.995 * scale * (top * up + (top - 1) * down).max(), name


@pytest.mark.parametrize("seed", range(30))
def test_every_signal_of_a_random_graph_reaches_both_peaks(seed):
    quantized = random_quantized(seed)
    assert_every_peak_is_reached(quantized.graph, quantized.impulse)


@pytest.mark.parametrize("seed", range(8))
def test_every_signal_reaches_both_peaks_where_the_rate_drops_inside(seed):
    quantized = random_rate_quantized(seed, ("multirate", "around")[seed % 2], "signed")
    assert_every_peak_is_reached(quantized.graph, quantized.impulse)


@pytest.mark.parametrize("seed", range(18))
def test_the_output_of_a_change_of_rate_reaches_the_peak_of_its_largest_branch(seed):
    quantized = random_rate_quantized(seed, ("decimating", "interpolating", "fractional")[seed % 3])
    graph, impulse, up = quantized.graph, quantized.impulse, quantized.graph.interpolation
    lowest, highest = reached(graph, stimuli(graph, impulse)["output extremes"])["y"]
    swing = 2 if graph.input_format == "pdm" else 2 - graph.input.lsb
    possible = swing * max(np.abs(impulse[branch::up]).sum() for branch in range(up))
    rounding = 2 * quantized.error_bound_lsb
    assert highest - lowest >= 0.995 * possible / graph.output.lsb - rounding


@pytest.mark.parametrize("form", ["additive", "squared"])
def test_every_signal_of_a_refreshed_tiir_reaches_both_peaks(form):
    found = small_filter(structure="tiir", tiir_form=form)
    assert any(isinstance(node, Refresh) for node in found.graph.nodes)
    assert_every_peak_is_reached(found.graph, found.impulse)


@pytest.mark.parametrize("name", ["narrow_lowpass", "loud_hann"])
def test_the_output_reaches_both_rails(name):
    found = once_misjudged(name)
    outputs = found.model().run(stimuli(found.graph, found.impulse)["output extremes"])
    assert (outputs.min(), outputs.max()) == (-32768, 32767)


def test_a_rare_refresh_is_waited_for_only_once_for_each_sign():
    window = {"kind": "window", "window": "hann", "length": 4001}
    found = design_filter(Spec.from_dict({"name": "hann", "filter": window}))
    period = max(node.period for node in found.graph.nodes if isinstance(node, Refresh))
    total = sum(map(len, stimuli(found.graph, found.impulse).values()))
    assert period > 200_000
    assert 2 * period < total < 3.2 * period


def test_the_long_noise_shows_a_constant_that_moves_one_word_in_thousands():
    taps = np.array([1289 * 2.0**-12, 1575 * 2.0**-19])
    right, wrong = (
        as_given(Fir(taps - [0, k * 2.0**-18]), input_bits=8, output_bits=8).graph for k in (0, 1)
    )
    reference = Reference(taps, 1)
    dut = DesignUnderTest("dut", right, Hardware(clocks_per_sample=16), reference, reference)
    noise = scenarios(dut, ProbedModel(right), long_noise=True)[-1].words
    changed = np.count_nonzero(ProbedModel(right).run(noise) != ProbedModel(wrong).run(noise))
    assert 0 < changed < len(noise) / 1000
