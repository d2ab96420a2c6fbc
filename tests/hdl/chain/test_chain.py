import numpy as np
import pytest
from graphs import random_port_words, random_quantized, random_rate_quantized
from port_bench import check_ports
from streams import run_component

from fewtaps.design.core.network import Cic, Fir, Series
from fewtaps.design.core.plan import Design
from fewtaps.fixedpoint import Precision, quantize
from fewtaps.hdl import Hardware, StreamFilter
from fewtaps.sim import Model


def random_case(seed):
    """A graph, at one rate for every sixth seed, and any lanes, channels and clocks."""
    dice = np.random.default_rng(seed)
    graph = (random_quantized(seed) if seed % 6 == 0 else random_rate_quantized(seed)).graph
    lanes, channels = dice.choice(
        [(1, 1)] * 6 + [(1, 2), (1, 3), (2, 1), (3, 1), (4, 1), (2, 2), (4, 2), (2, 4)]
    ).tolist()
    least = -(-graph.interpolation // graph.decimation)
    clocks = int(dice.choice([1, 2, least, least, 3 * least, 20, 45]))
    return graph, Hardware(clocks_per_sample=clocks, lanes=lanes, channels=channels)


@pytest.mark.toolchain
@pytest.mark.parametrize("seed", range(36))
def test_the_verilog_gives_the_models_words_and_keeps_its_rate(seed, tmp_path):
    check_ports(*random_case(seed), tmp_path, seed)


@pytest.mark.toolchain
@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("section", [Cic(13, 3), Fir(np.arange(1001, 1081, 2))])
def test_lanes_into_a_prime_ratio(section, channels, tmp_path):
    design = Design("test", "prime", Series((section, Fir([2.0**-16]))), 0)
    graph = quantize(design, None, Precision(), decimation=13).graph
    for lanes in (2, 4):
        check_ports(graph, Hardware(lanes=lanes, channels=channels), tmp_path)


@pytest.mark.parametrize("seed", range(5))
def test_the_component_gives_the_models_words_for_each_kind_of_rate_change(seed):
    graph = random_rate_quantized(seed).graph
    hardware = Hardware(clocks_per_sample=-(-graph.interpolation // graph.decimation))
    words = random_port_words(graph, 61, seed)
    expected = Model(graph).run(words).tolist()
    got, _, _ = run_component(StreamFilter(graph, hardware), words, len(expected), stalls=0.2)
    assert got == expected
