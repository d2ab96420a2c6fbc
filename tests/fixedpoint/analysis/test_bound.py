from dataclasses import replace

import numpy as np
import pytest
from graphs import random_quantized, random_words
from promise import errors_lsb, largest_error_lsb
from specs import small_filter

from fewtaps.design.core.network import Recursive
from fewtaps.design.core.plan import Design
from fewtaps.fixedpoint import Format, Precision, quantize
from fewtaps.fixedpoint.core.graph import Refresh
from fewtaps.sim import Model


@pytest.mark.parametrize("seed", range(60))
def test_random_graphs_keep_their_bound(seed):
    quantized = random_quantized(seed)
    assert quantized.error_bound_lsb <= quantized.precision.max_error_lsb
    error = largest_error_lsb(Model(quantized.graph), quantized.impulse)
    assert error <= quantized.error_bound_lsb + 1e-4


def test_a_tiir_without_its_refresh_diverges():
    found = small_filter(structure="tiir", tiir_form="squared")
    nodes = [replace(n, run=0) if isinstance(n, Refresh) else n for n in found.graph.nodes]
    assert largest_error_lsb(found.model(), found.impulse) <= 1
    assert largest_error_lsb(Model(replace(found.graph, nodes=tuple(nodes))), found.impulse) > 1000


@pytest.mark.parametrize(("integer_cut", "fraction_cut"), [(4, 0), (0, 10)])
def test_a_state_register_cut_short_breaks_the_bound(integer_cut, fraction_cut):
    quantized = small_filter(structure="iir", phase="any").quantized
    graph, name = quantized.graph, quantized.modes[0].name
    old = graph.formats[name]
    cut = Format(old.bits - integer_cut - fraction_cut, old.fraction_bits - fraction_cut)
    model = Model(replace(graph, formats=graph.formats | {name: cut}))
    assert largest_error_lsb(model, quantized.impulse) > 2 * quantized.error_bound_lsb


def test_a_pole_next_to_one_neither_sticks_nor_falls_silent():
    leak = 2.0**-14
    design = Design("iir", "one pole", Recursive([leak], [1, leak - 1], None), 0)
    quantized = quantize(design, None, Precision())
    words = np.r_[np.full(200_000, 3), np.zeros(200_000, int)]
    outputs = Model(quantized.graph).run(words)
    assert (outputs[199_999], outputs[-1]) == (3, 0)
    assert np.abs(errors_lsb(quantized.graph, quantized.impulse, words, outputs)).max() <= 1


@pytest.mark.parametrize("budget", [1, 16, 200])
def test_what_persists_in_silence_is_within_the_reported_limit_cycle(budget):
    found = small_filter(structure="iir", phase="any", max_error_lsb=budget)
    outputs = found.model().run(np.r_[random_words(12, 500), np.zeros(5000, int)])
    assert np.abs(outputs[-1000:]).max() <= found.quantized.limit_cycle_lsb
