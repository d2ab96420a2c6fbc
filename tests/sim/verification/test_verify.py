import re
import subprocess
from dataclasses import replace

import pytest
from specs import run_command, small_filter

from fewtaps.design import FewtapsError
from fewtaps.fixedpoint.core.graph import Refresh
from fewtaps.fixedpoint.core.numbers import Constant
from fewtaps.flow import BuildFolder
from fewtaps.hdl import to_verilog

TIIR = {"structure": "tiir", "tiir_form": "squared"}
DECIMATOR = {"structure": "cascade", "decimation": 4, "channels": 3}


def change_one_coefficient(folder):
    """Write the Verilog of a filter whose largest tap is 1/64 off, however that is spelt."""
    build = BuildFolder(folder)
    *others, last = build.graph.nodes
    largest = max(last.terms, key=lambda term: abs(term.constant.value))
    changed = replace(largest, constant=Constant.of(largest.constant.value * 63 / 64))
    terms = tuple(changed if term is largest else term for term in last.terms)
    graph = replace(build.graph, nodes=(*others, replace(last, terms=terms)))
    build.verilog_path.write_text(to_verilog(graph, build.name, build.hardware).text)


def plain_testbench(folder):
    subprocess.run(["iverilog", "-o", "tb", "tiny_tb.v", "tiny.v"], cwd=folder, check=True)
    return subprocess.run(["vvp", "tb"], cwd=folder, capture_output=True, text=True).stdout


@pytest.mark.parametrize(
    ("simulator", "changes"),
    [
        ("verilator", TIIR | {"clocks_per_sample": 40, "channels": 2}),
        pytest.param("icarus", TIIR, marks=pytest.mark.toolchain),
        pytest.param("icarus", DECIMATOR, marks=pytest.mark.toolchain),
    ],
)
def test_a_build_passes_every_scenario(simulator, changes, tmp_path):
    found = small_filter(**changes)
    found.write(tmp_path)
    verdict = BuildFolder(tmp_path).verify(simulator=simulator)
    assert verdict.passed, verdict.failure
    assert len(verdict.outcomes) == 8
    assert 0.4 < max(o.error_lsb for o in verdict.outcomes) <= found.report["error_bound_lsb"]
    periods = [node.period for node in found.graph.nodes if isinstance(node, Refresh)]
    assert max(o.samples for o in verdict.outcomes) >= 10 * max(periods, default=0)


def test_one_changed_coefficient_fails_verify(tmp_path, capsys):
    small_filter(structure="fir").write(tmp_path)
    change_one_coefficient(tmp_path)
    assert run_command("verify", tmp_path) == 1
    assert re.search(r"impulse: output sample \d+ is -?\d+, but", capsys.readouterr().err)


@pytest.mark.toolchain
def test_one_changed_coefficient_fails_the_plain_testbench(tmp_path):
    small_filter(structure="fir").write(tmp_path)
    assert "PASS" in plain_testbench(tmp_path)
    change_one_coefficient(tmp_path)
    assert "FAIL" in plain_testbench(tmp_path)


@pytest.mark.toolchain
@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_a_trace_is_written_on_request(simulator, tmp_path):
    small_filter(structure="fir").write(tmp_path)
    assert run_command("verify", tmp_path, "--simulator", simulator, "--waves") == 0
    assert next(tmp_path.glob("tiny_waves.*")).stat().st_size > 1000


@pytest.mark.toolchain
def test_a_changed_impulse_response_breaks_the_bound(tmp_path):
    found = small_filter(structure="fir")
    found.write(tmp_path)
    (tmp_path / "impulse.txt").write_text("\n".join(map(str, 1.01 * found.impulse)))
    assert "LSB from impulse.txt" in BuildFolder(tmp_path).verify(simulator="icarus").failure


def test_a_missing_simulator_is_a_failure(tmp_path, monkeypatch):
    small_filter(structure="fir").write(tmp_path)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(FewtapsError, match="icarus needs iverilog"):
        BuildFolder(tmp_path).verify(simulator="icarus")
