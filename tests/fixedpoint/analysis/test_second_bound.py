"""The quantizer's bound and ranges against a second computation that shares no code with them."""

from dataclasses import replace

import numpy as np
import pytest
from backward import worst_error_lsb, worst_range
from graphs import random_quantized, random_rate_quantized

from fewtaps.design.core.network import Fir, Series
from fewtaps.design.core.plan import Design
from fewtaps.fixedpoint import Format, Precision, quantize

MAKERS = {"plain": random_quantized, "rates": random_rate_quantized}


def late_instants(quantized, stride, count):
    """Ticks at which the filter is full: some in a row, and others at random refresh phases."""
    first = min(len(quantized.impulse), 400) // stride + 1
    steps = [*range(count), *np.random.default_rng(0).integers(0, 200 // stride + 2, count)]
    return [int(first + step) * stride for step in steps]


def second_bound(quantized):
    instants = late_instants(quantized, quantized.graph.decimation, 3)
    return max(worst_error_lsb(quantized, instant) for instant in instants)


@pytest.mark.parametrize("kind", MAKERS)
def test_the_bound_is_never_below_the_second_one_and_mostly_next_to_it(kind):
    filters = [MAKERS[kind](seed) for seed in range(40)]
    ours, second = np.array([(own.error_bound_lsb, second_bound(own)) for own in filters]).T
    assert np.flatnonzero(ours < second).tolist() == []
    assert np.mean(second >= 0.85 * ours) > 0.5


@pytest.mark.parametrize("kind", MAKERS)
@pytest.mark.parametrize("seed", range(15))
def test_every_register_holds_its_second_range(kind, seed):
    quantized = MAKERS[kind](seed)
    graph = quantized.graph
    wrapping = {node.name for node in graph.sums() if node.wraps}
    inside_cics = wrapping - {stage.name for stage in quantized.gains.stages}
    for node in (node for node in graph.nodes if node.name not in inside_cics):
        limit = graph.formats[node.name].limit
        for instant in late_instants(quantized, node.stride, 1):
            low, high = worst_range(graph, node.name, instant)
            assert -limit <= low <= high < limit, node.name


def test_the_second_bound_of_two_sums_by_hand():
    network = Series((Fir([0.75, 0.375]), Fir([0.5, -1.25])))
    precision = Precision(input_bits=8, output_bits=8, max_error_lsb=4, signal_bits={"sum0": 8})
    quantized = quantize(Design("test", "", network, 0), None, precision)
    assert quantized.graph.formats["sum0"] == Format(8, 6)
    # Half of sum0's LSB is one output LSB, and passes 0.5 + 1.25; the output rounds by 0.5.
    assert worst_error_lsb(quantized, 5) == 1.75 + 0.5
    assert quantized.error_bound_lsb == pytest.approx(2.25)


def test_the_second_bound_notices_a_register_that_is_a_bit_short():
    quantized = random_rate_quantized(0)
    graph, shares = quantized.graph, quantized.sizing.shares
    name = max(shares.keys() - {"y"}, key=shares.get)
    old = graph.formats[name]
    cut = replace(
        graph, formats=graph.formats | {name: Format(old.bits - 1, old.fraction_bits - 1)}
    )
    damaged = replace(quantized, sizing=replace(quantized.sizing, graph=cut))
    assert second_bound(damaged) > quantized.error_bound_lsb
