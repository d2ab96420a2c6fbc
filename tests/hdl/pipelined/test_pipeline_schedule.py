"""The pipelined core's plan, which is plain data, and the core that is wired from it."""

import math

import numpy as np
import pytest
from graphs import exact_run, random_quantized, random_words
from specs import small_filter
from streams import run_component

from fewtaps.fixedpoint.core.graph import INPUT, OUTPUT, Graph, Sum, Tap, Term
from fewtaps.fixedpoint.core.numbers import Constant, Format
from fewtaps.hdl import Hardware, StreamFilter
from fewtaps.hdl.common.loops import loop_groups
from fewtaps.hdl.pipelined.datapath import Datapath
from fewtaps.hdl.pipelined.pieces import pieces_of
from fewtaps.hdl.pipelined.schedule import leanest_schedule
from fewtaps.hdl.pipelined.turns import TurnTable


@pytest.fixture(autouse=True)
def only_the_pipelined_core(monkeypatch):
    monkeypatch.setattr("fewtaps.hdl.choice._folded", lambda *_: (None, "it is under test"))


def term(value, source, delay, mirror=None):
    return Term(Constant.of(value, -16), Tap(source, delay), mirror and Tap(source, mirror))


def graph_of(*nodes, bits=24):
    formats = {INPUT: Format(12, 11)} | {node.name: Format(bits, bits - 4) for node in nodes}
    return Graph(nodes, formats, bits)


def one_pole(delay):
    return graph_of(Sum(OUTPUT, (term(43691, OUTPUT, delay), term(1 << 16, INPUT, 0))))


def words_match(graph, hardware, seed=0, stalls=0.5):
    words = random_words(graph.input.bits, (60 // hardware.channels, hardware.channels), seed)
    expected = np.transpose([exact_run(graph, column) for column in words.T]).ravel().tolist()
    component = StreamFilter(graph, hardware)
    assert isinstance(component.core, Datapath)
    return run_component(component, words.ravel(), len(expected), stalls=stalls)[0] == expected


@pytest.mark.parametrize("seed", range(30))
def test_random_graphs_give_the_exact_words_through_pauses(seed):
    graph, dice = random_quantized(seed).graph, np.random.default_rng(seed + 999)
    clocks = [c for c in (1, 1, 2, 2, 3, 5) if c * graph.decimation < 16]
    hardware = Hardware(
        clocks_per_sample=int(dice.choice(clocks)),
        channels=int(dice.choice([1, 1, 2, 3])),
        device=[None, "ice40", "xc7"][seed % 3],
    )
    assert words_match(graph, hardware, seed)


@pytest.mark.parametrize("clocks", [1, 2, 3])
@pytest.mark.parametrize("delay", [1, 2, 3, 9])
def test_a_loop_may_hold_pre_adders_and_products_without_delay(delay, clocks):
    inner = Sum("inner", (term(10923, OUTPUT, delay, delay + 1), term(1 << 16, INPUT, 0)))
    outer = Sum(OUTPUT, (term(-21845, "inner", 0), term(5461, OUTPUT, delay + 2)))
    assert words_match(graph_of(inner, outer), Hardware(clocks_per_sample=clocks))


def test_loops_are_grouped_and_come_after_what_they_read():
    graph = graph_of(
        Sum("a", (term(3, "b", 1), term(3, "feed", 1))),
        Sum("b", (term(3, "a", 0),)),
        Sum("feed", (term(3, INPUT, 0),)),
        Sum(OUTPUT, (term(3, "a", 0),)),
    )
    groups = [[node.name for node in group] for group in loop_groups(graph)]
    assert groups == [["feed"], ["a", "b"], [OUTPUT]]


@pytest.mark.parametrize(("device", "count"), [("ice40", 4), ("ecp5", 2), ("xc7", 1)])
def test_products_are_cut_to_the_chips_ports(device, count):
    graph, ports = one_pole(1), Hardware(device=device).multiplier_ports
    pieces = [p for p in pieces_of(graph, graph.nodes[0], ports, 0) if p.term.tap.delay]
    assert len(pieces) == count
    assert all(piece.operand_bits <= ports[0] for piece in pieces)


@pytest.mark.parametrize(("delay", "latency"), [(1, 0), (2, 1), (3, 1), (4, 2), (64, 3)])
def test_a_loops_multipliers_get_the_registers_that_it_has_time_for(delay, latency):
    plan = leanest_schedule(one_pole(delay), Hardware()).sums[OUTPUT]
    assert {summand.steps[0].turn.latency for summand in plan.feedback} == {latency}


def test_turns_of_different_rates_share_a_multiplier_without_meeting():
    table, spacings = TurnTable(12), [2, 4, 12, 12, 12]
    turns = [table.take(spacing, range(spacing), 2) for spacing in spacings]
    clocks = [c for t, s in zip(turns, spacings, strict=True) for c in range(t.clock, 12, s)]
    assert (table.multipliers, sorted(clocks)) == (1, list(range(12)))
    assert table.take(12, range(12), 2).multiplier == 1


@pytest.mark.parametrize(
    "changes",
    [
        {"structure": "iir", "phase": "any"},
        {"structure": "tiir", "tiir_form": "additive"},
        {"structure": "tiir", "tiir_form": "additive", "lookahead": 3},
    ],
)
def test_multipliers_fall_with_the_clocks_and_stay_near_the_least(changes):
    found = small_filter(**changes)
    tiles = found.quantized.cost.dsp18_per_sample
    hardware = [Hardware(clocks_per_sample=clocks) for clocks in range(1, 13)]
    counts = [leanest_schedule(found.graph, each).multipliers for each in hardware]
    assert counts == sorted(counts, reverse=True)
    assert all(count <= math.ceil(tiles / (k + 1)) + 1 for k, count in enumerate(counts))


@pytest.mark.parametrize("seed", range(12))
def test_more_clocks_never_take_more_multipliers(seed):
    graph = random_quantized(seed).graph
    counts = [
        leanest_schedule(graph, Hardware(clocks_per_sample=c)).multipliers for c in range(1, 8)
    ]
    assert counts == sorted(counts, reverse=True)
