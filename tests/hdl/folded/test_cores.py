"""The folded cores as wholes: the model's words, and what more clocks do to their size."""

from itertools import pairwise

import numpy as np
import pytest
from graphs import random_quantized
from port_bench import check_ports
from specs import ROOT, small_filter

from fewtaps.boards.estimate import estimate_resources
from fewtaps.boards.mapping import count_resources
from fewtaps.design.core.network import Fir
from fewtaps.design.core.plan import Design
from fewtaps.fixedpoint import Precision, quantize
from fewtaps.flow import design_filter
from fewtaps.hdl import Hardware, to_verilog
from fewtaps.hdl.chips import ECP5
from fewtaps.hdl.choice import choose_core


def random_hardware(seed, clocks):
    dice = np.random.default_rng([seed, 2])
    return Hardware(
        clocks_per_sample=int(dice.choice(clocks)),
        channels=int(dice.choice([1, 1, 2, 3])),
        device=[None, "ice40", "xc7"][seed % 3],
    )


def random_fir(seed):
    dice = np.random.default_rng(seed)
    taps = np.round(dice.uniform(-1, 1, dice.integers(5, 60)) * 2.0**14) / 2.0**19
    taps[1::2] *= dice.random() < 0.7  # some have a halfband's zeros
    sign = dice.choice([1, 1, -1, 0])
    taps = np.r_[taps, [0.5] * int(sign > 0 and seed % 2), sign * taps[::-1]] if sign else taps
    precision = Precision(input_bits=int(dice.choice([8, 16, 24])))
    design = Design("test", "random", Fir(np.trim_zeros(taps)), 0)
    return quantize(design, None, precision, decimation=int(dice.choice([1, 1, 2, 5]))).graph


@pytest.mark.toolchain
@pytest.mark.parametrize("seed", [*range(200, 224), 331])
def test_programs_give_the_models_words_and_keep_their_rate(seed, tmp_path):
    """Seeds 217, 223 and 331 clear a RAM through a chain of multiplexers."""
    hardware = random_hardware(seed, [13, 20, 32, 70, 300])
    check_ports(random_quantized(seed).graph, hardware, tmp_path, seed)


@pytest.mark.toolchain
@pytest.mark.parametrize("seed", range(18))
def test_fir_cores_give_the_models_words_and_keep_their_rate(seed, tmp_path):
    check_ports(random_fir(seed), random_hardware(seed, [2, 3, 7, 16, 100]), tmp_path, seed)


@pytest.mark.parametrize(
    ("changes", "clocks", "kind"),
    [
        ({"structure": "fir"}, 1, "pipelined"),
        ({"structure": "fir", "stopband": 110, "attenuation_db": 80}, 16, "FIR"),
        ({"structure": "tiir", "tiir_form": "additive"}, 4, "pipelined"),
        ({"structure": "tiir", "tiir_form": "additive"}, 64, "programmed"),
    ],
)
def test_which_core_is_built(changes, clocks, kind):
    choice = choose_core(small_filter(**changes).graph, Hardware(clocks_per_sample=clocks))
    assert choice.kind == kind
    assert "clock" in choice.reason


@pytest.mark.parametrize("changes", [{"structure": "fir"}, {"structure": "iir", "phase": "any"}])
def test_more_clocks_never_take_more_multipliers_or_much_more_logic(changes):
    graph, sizes = small_filter(**changes).graph, []
    for clocks in (2, 3, 5, 8, 12, 16, 24, 40, 100, 5000):
        verilog = to_verilog(graph, "dut", Hardware(clocks_per_sample=clocks))
        sizes.append(estimate_resources(verilog.inventory, ECP5))
    assert sizes[-1]["dsps"] == 1
    for fewer, more in pairwise(sizes):
        assert more["dsps"] <= fewer["dsps"]
        assert more["luts"] <= 1.3 * fewer["luts"]


@pytest.mark.toolchain
def test_sharp_folded_stays_under_its_ceiling():
    found = design_filter(ROOT / "examples/sharp_folded.toml")
    used = count_resources(found.verilog(), "sharp_folded", ECP5)
    ceiling = {"luts": 3000, "ffs": 2800, "dsps": 5, "brams": 9}
    assert {key: count for key, count in used.items() if count > ceiling[key]} == {}
