import re
import subprocess

import pytest
from graphs import random_quantized
from specs import ROOT, small_filter
from verilog_bench import lint

from fewtaps.design import BadInputError
from fewtaps.hdl import Hardware, to_verilog
from fewtaps.sim.verification import verify_verilog
from fewtaps.sim.verification.dut import DesignUnderTest, Reference
from fewtaps.sim.verification.stimuli import Scenario, noise_words

TIIR = {"structure": "tiir", "tiir_form": "additive"}


@pytest.mark.toolchain
@pytest.mark.parametrize("seed", range(100, 112))
def test_the_verilog_of_random_graphs_equals_the_model_and_keeps_the_bound(seed, tmp_path):
    quantized = random_quantized(seed)
    graph, hardware = quantized.graph, Hardware(clocks_per_sample=[1, 4, 30][seed % 3])
    (tmp_path / "dut.v").write_text(to_verilog(graph, "dut", hardware).text)
    references = (
        Reference(quantized.impulse, quantized.error_bound_lsb),
        Reference(quantized.design.network.impulse(), quantized.float_error_bound_lsb),
    )
    noise = noise_words(graph.input.bits, 300)[:, None]
    verdict = verify_verilog(
        DesignUnderTest("dut", graph, hardware, *references),
        [tmp_path / "dut.v"],
        simulator="icarus",
        chosen=[Scenario("cut", noise, True, True), Scenario("noise", noise[::-1])],
    )
    assert verdict.passed, verdict.failure


@pytest.mark.toolchain
def test_icarus_reads_a_decimator_that_takes_a_word_every_clock(tmp_path):
    small_filter(structure="fir", passband=5, stopband=15, decimation=24).write(tmp_path)
    done = subprocess.run(["iverilog", "-g2005", "tiny.v"], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("clocks", [1, 4, 40])
@pytest.mark.parametrize(
    "changes",
    [{"structure": "cascade"}, {"structure": "fir"}, {"structure": "iir", "phase": "any"}, TIIR],
)
def test_it_passes_verilators_strictest_lint(changes, clocks, tmp_path):
    hardware = Hardware(clocks_per_sample=clocks, channels=1 + (changes is TIIR))
    text = to_verilog(small_filter(**changes).graph, "dut", hardware).text
    assert lint(text, tmp_path) == ""
    assert set(re.findall(r"lint_off (\w+)", text)) == {"DECLFILENAME"}


@pytest.mark.parametrize("seed", range(100, 112))
def test_random_graphs_pass_the_lint(seed, tmp_path):
    hardware = Hardware(clocks_per_sample=[1, 4, 30][seed % 3], channels=1 + seed % 2)
    assert lint(to_verilog(random_quantized(seed).graph, "dut", hardware).text, tmp_path) == ""


def test_modules_are_prefixed_and_the_text_is_repeatable_and_free_of_paths():
    graph, hardware = small_filter(**TIIR).graph, Hardware(clocks_per_sample=40)
    text = to_verilog(graph, "mine", hardware).text
    assert text == to_verilog(graph, "mine", hardware).text
    assert all(name.startswith("mine") for name in re.findall(r"^module (\w+)", text, re.M))
    assert str(ROOT) not in text
    assert ".py" not in text
    assert not re.search(r"always @\*|\b_\d+_\b", text)


def test_a_users_text_stays_a_comment():
    hostile = "a\nmodule evil; `include x */ synthesis translate_off \\"
    first, *rest = to_verilog(random_quantized(0).graph, "dut", header=[hostile]).text.splitlines()
    assert first.startswith("// a?module evil; ?include x * / ~synthesis ~translate_off ?")
    assert not any("evil" in line for line in rest)


@pytest.mark.parametrize(
    ("name", "message"), [("wire", "keyword"), ("2nd", "try 'filter_2nd'"), ("clk", "a port")]
)
def test_bad_module_names(name, message):
    with pytest.raises(BadInputError, match=message):
        to_verilog(random_quantized(0).graph, name)


@pytest.mark.parametrize("changes", [{"structure": "cascade"}, {"structure": "fir"}, TIIR])
def test_four_or_more_multipliers_are_busy_four_clocks_in_five(changes):
    found = small_filter(**changes, stopband=105, attenuation_db=80, input_bits=16)
    verilog = to_verilog(found.graph, "dut", Hardware(clocks_per_sample=20))
    work = found.quantized.cost.dsp18_per_sample / 20
    assert work >= 4
    assert work / len(verilog.inventory.multipliers) >= 0.8


@pytest.mark.parametrize("clocks", [1, 4, 40])
def test_every_multiplier_fits_one_dsp_block(clocks):
    graph = small_filter(**TIIR, input_bits=24).graph
    verilog = to_verilog(graph, "dut", Hardware(clocks_per_sample=clocks))
    assert max(map(max, verilog.inventory.multipliers)) <= 18
