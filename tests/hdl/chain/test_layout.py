from dataclasses import replace
from fractions import Fraction

import pytest
from graphs import random_rate_quantized

from fewtaps.design.core.errors import DesignError
from fewtaps.design.core.network import Cic, Fir, Series
from fewtaps.design.core.plan import Design
from fewtaps.fixedpoint import Precision, quantize
from fewtaps.fixedpoint.core.cost import cost_of
from fewtaps.fixedpoint.core.graph import Graph, Sum, Tap, Term
from fewtaps.fixedpoint.core.numbers import Constant, Format
from fewtaps.hdl import Hardware
from fewtaps.hdl.chain.cuts import cuts_of
from fewtaps.hdl.chain.layout import chain_layout
from fewtaps.hdl.chain.unfolding import unfolded
from fewtaps.hdl.common.loops import loop_groups
from fewtaps.hdl.polyphase.plan import polyphase_plan


def fir(name, source, values, *, spacing=1, stride=1):
    terms = (Term(Constant.of(v), Tap(source, k * spacing)) for k, v in enumerate(values) if v)
    return Sum(name, tuple(terms), stride)


def graph_of(*nodes, interpolation=1):
    formats = {name: Format(16, 0) for name in ("x", *(node.name for node in nodes))}
    return Graph(nodes, formats, 16, interpolation=interpolation)


def equations(graph):
    return {
        node.name: [(term.constant.value, term.tap.source, term.tap.delay) for term in node.terms]
        for node in graph.nodes
    }


def test_two_lanes_of_an_fir_filter():
    assert equations(unfolded(graph_of(fir("y", "x", [3, 5])), 2)) == {
        "y_phase0": [(3, "x_phase0", 0), (5, "x_phase1", 1)],
        "y_phase1": [(3, "x_phase1", 0), (5, "x_phase0", 0)],
    }


def test_an_interpolator_unfolds_into_its_polyphase_form():
    assert equations(unfolded(graph_of(fir("y", "x", [3, 5, 7]), interpolation=2), 1)) == {
        "y_phase0": [(3, "x", 0), (7, "x", 1)],
        "y_phase1": [(5, "x", 0)],
    }


def test_with_a_lead_a_frame_ends_on_the_outputs_newest_sample():
    graph = unfolded(graph_of(fir("y", "x", [3, 5, 7, 9], stride=3)), 3, lead=2)
    reads = [(3, "x_phase2", 0), (5, "x_phase1", 0), (7, "x_phase0", 0), (9, "x_phase2", 1)]
    assert equations(graph) == {"y": reads}


def test_an_integrator_keeps_one_adder_in_its_loop_at_any_lanes():
    one = Constant.of(1)
    graph = graph_of(Sum("y", (Term(one, Tap("y", 1)), Term(one, Tap("x"))), wraps=True))
    assert max(map(len, loop_groups(unfolded(graph, 8)))) == 1


@pytest.mark.parametrize("kind", ["decimating", "interpolating"])
@pytest.mark.parametrize("seed", range(3))
def test_lanes_cost_no_product_more_for_each_sample(kind, seed):
    graph = random_rate_quantized(seed, kind).graph
    lanes = 2 * graph.decimation
    products = cost_of(unfolded(graph, lanes)).multiplies_per_sample
    assert products <= lanes * cost_of(graph).multiplies_per_sample + 1e-9


def test_no_cut_severs_a_path_around_a_stage():
    first = fir("first", "x", [3, 5], stride=2)
    second = fir("second", "first", [3, 5], spacing=2, stride=4)
    last = fir("y", "second", [3, 5], spacing=4, stride=8)
    around = replace(last, terms=(*last.terms, Term(Constant.of(3), Tap("first"))))
    for end, expected in ((last, ["x", "first", "second", "y"]), (around, ["x", "first", "y"])):
        graph = graph_of(first, second, end)
        assert [cut.signal for cut in cuts_of(graph, graph.nodes, "y")] == expected


def test_slow_stages_share_a_core():
    taps = range(3, 15, 2)
    graph = graph_of(
        fir("first", "x", taps, stride=2),
        fir("second", "first", taps, spacing=2, stride=4),
        fir("y", "second", taps, spacing=4, stride=8),
    )
    assert len(chain_layout(graph, Hardware(clocks_per_sample=16)).subfilters) == 1


def test_channels_side_by_side_each_get_a_folded_core():
    graph = graph_of(fir("y", "x", range(1001, 1129, 2), stride=16))
    (own,) = chain_layout(graph, Hardware(lanes=2, channels=4)).subfilters
    # 64 taps in 16 clocks, for each of two lanes.
    assert (own.choice.kind, own.choice.multipliers) == ("FIR", 8)


def test_a_cic_of_a_prime_ratio_keeps_the_ports_lanes():
    design = Design("test", "cic", Series((Cic(53, 3), Fir([2.0**-18]))), 0)
    graph = quantize(design, None, Precision(), decimation=53).graph
    layout = chain_layout(graph, Hardware(lanes=2))
    assert [own.input_lanes for own in layout.subfilters] == [2, 1]


@pytest.mark.parametrize(("clocks", "multipliers"), [(1, 4), (2, 2), (3, 1)])
def test_a_polyphase_core_takes_only_the_taps_that_meet_a_sample(clocks, multipliers):
    # 12 taps at 3/4: an output takes 4 products, and has 4/3 of an input's clocks.
    graph = graph_of(fir("y", "x", range(3, 27, 2), stride=4), interpolation=3)
    assert polyphase_plan(graph, Hardware(), Fraction(1, clocks), 1, 1).dsp_blocks == multipliers


def test_a_fractional_stage_that_reads_two_rates_is_refused():
    slow = fir("slow", "x", [3, 5], spacing=3, stride=3)
    terms = (*fir("y", "x", [3, 5]).terms, *fir("y", "slow", [3, 5]).terms)
    graph = graph_of(slow, Sum("y", terms, 2), interpolation=3)
    with pytest.raises(DesignError, match="plain FIR"):
        chain_layout(graph, Hardware(clocks_per_sample=3))
