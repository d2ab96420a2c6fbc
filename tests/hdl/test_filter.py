import numpy as np
import pytest
from graphs import random_quantized, random_words
from specs import small_filter
from streams import run_component

from fewtaps.hdl import Hardware, StreamFilter
from fewtaps.sim import Model


@pytest.mark.parametrize("seed", range(24))
def test_random_graphs_give_the_models_words_at_any_folding(seed):
    graph = random_quantized(seed).graph
    hardware = Hardware(
        clocks_per_sample=[1, 3, 17, 40][seed % 4],
        channels=[1, 1, 3][seed % 3],
        multiplier_bits=16 if seed % 5 == 0 else 18,
    )
    words = random_words(graph.input.bits, (90 // hardware.channels, hardware.channels), seed)
    expected = Model(graph).run(words).ravel().tolist()
    component = StreamFilter(graph, hardware)
    got, _, _ = run_component(component, words.ravel(), len(expected), stalls=0.3 * (seed % 7 > 2))
    assert got == expected


@pytest.mark.parametrize("clocks", [1, 5, 24])
def test_it_keeps_its_rate(clocks):
    component = StreamFilter(
        small_filter(structure="fir").graph, Hardware(clocks_per_sample=clocks)
    )
    _, sent_at, got_at = run_component(component, random_words(12, 60), 60)
    assert sent_at[-1] - sent_at[0] <= 59 * clocks
    assert np.diff(got_at).max() <= clocks


def test_the_latency_is_as_stated():
    component = small_filter(structure="fir").component()
    _, sent_at, got_at = run_component(component, [1], 1)
    assert got_at[0] - sent_at[0] == component.latency


@pytest.mark.parametrize(
    "changes",
    [
        {"structure": "iir", "phase": "any"},
        {"structure": "tiir", "tiir_form": "additive"},
        {"structure": "tiir", "tiir_form": "fitted", "stopband": 110},
    ],
)
def test_look_ahead_gives_the_models_words(changes):
    found = small_filter(**changes, lookahead=3)
    assert all(mode.section.stride == 3 for mode in found.quantized.modes)
    words = random_words(12, 300)
    assert run_component(found.component(), words, 300)[0] == found.model().run(words).tolist()
