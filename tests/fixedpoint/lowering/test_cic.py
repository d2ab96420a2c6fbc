"""Hogenauer's wrap-around, against Python's unlimited integers."""

from dataclasses import replace

import numpy as np
import pytest
from by_hand import as_given

from fewtaps.design import DesignError
from fewtaps.design.core.network import Cic, Fir, Series
from fewtaps.fixedpoint import Format
from fewtaps.sim import Model
from fewtaps.sim.model import ProbedModel

RAILS_AND_NOISE = np.r_[
    np.repeat([-128, 127, -128], 200), np.random.default_rng(0).integers(-128, 128, 600)
]


def exact_cic(length, order, up, down):
    """A CIC on 8-bit words, scaled so that the output word is its sum itself."""
    network = Series((Cic(length, order), Fir([2.0**-24])))
    return as_given(network, up, down, input_bits=8, output_bits=32)


def unlimited(words, length, order, up, down):
    stuffed = np.zeros(len(words) * up, dtype=object)
    stuffed[::up] = words.tolist()
    for _ in range(order):
        stuffed = np.convolve(stuffed, np.ones(length, dtype=object))[: len(stuffed)]
    return stuffed[::down].tolist()


def widths(graph):
    return {graph.formats[node.name].bits for node in graph.sums() if node.wraps}


@pytest.mark.parametrize(
    ("length", "order", "up", "down", "bits"),
    [
        (8, 5, 1, 8, 8 + 15),  # Hogenauer's N log2 R
        (5, 3, 1, 5, 8 + 7),
        (6, 2, 1, 3, 8 + 6),  # combs with a delay of 2
        (7, 2, 1, 1, 8 + 6),
        (8, 5, 8, 1, 8 + 12),  # an interpolator's gain is R^(N - 1)
        (3, 1, 3, 1, 8),
        (4, 3, 4, 3, 8 + 4),
    ],
)
def test_wrapping_registers_of_the_least_width_give_the_exact_sums(length, order, up, down, bits):
    quantized = exact_cic(length, order, up, down)
    graph, wanted = quantized.graph, unlimited(RAILS_AND_NOISE, length, order, up, down)
    assert Model(graph).run(RAILS_AND_NOISE).tolist() == wanted
    assert (widths(graph), quantized.error_bound_lsb) == ({bits}, 0)
    short = {node.name: Format(bits - 1, 7) for node in graph.sums() if node.wraps}
    narrow = Model(replace(graph, formats=graph.formats | short))
    assert narrow.run(RAILS_AND_NOISE).tolist() != wanted


def test_the_integrators_of_a_decimator_do_wrap():
    model = ProbedModel(exact_cic(4, 2, 1, 4).graph)
    assert model.run(np.full(4096, 1))[-1] == 16
    assert model.extremes()["cic0_integrator0"] == (-2048, 2047)


@pytest.mark.parametrize(("up", "down"), [(1, 16), (16, 1)])
def test_the_combs_run_at_the_lower_rate_and_hold_one_word_each(up, down):
    graph = exact_cic(16, 3, up, down).graph
    combs = [node for node in graph.sums() if "comb" in node.name]
    assert [(node.stride, graph.depths[node.taps[1].source]) for node in combs] == [(16, 1)] * 3


def test_one_bit_of_pdm_needs_room_for_both_full_scales():
    network = Series((Cic(4, 2), Fir([2.0**-7])))
    graph = as_given(network, down=4, input_format="pdm", output_bits=8).graph
    assert widths(graph) == {6}
    assert Model(graph).run(np.repeat([1, 0], 12)).tolist() == [1, 13, 16, 14, -10, -16]


def test_a_pin_on_all_signals_spares_a_cic_but_one_on_its_own_is_refused():
    network = Series((Cic(16, 4), Fir([2.0**-16])))
    assert widths(as_given(network, down=16, data_bits=18).graph) == {32}
    with pytest.raises(DesignError, match="needs 32 bits, not 18"):
        as_given(network, down=16, signal_bits={"cic0_integrator0": 18})
