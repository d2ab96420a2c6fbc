import re
import subprocess

import pytest
from specs import run_command, small_filter

from fewtaps.design import FewtapsError
from fewtaps.fixedpoint.core.graph import Refresh
from fewtaps.flow import BuildFolder

TIIR = {"structure": "tiir", "tiir_form": "squared"}
DECIMATOR = {"structure": "cascade", "decimation": 4, "channels": 3}


def change_one_coefficient(path):
    text = path.read_text()
    found = re.search(r"\* \$signed\(\d+'h([0-9a-f]{2,})\)", text)
    changed = f"{int(found[1], 16) ^ 0x10:x}"
    path.write_text(text[: found.start(1)] + changed + text[found.end(1) :])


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
    change_one_coefficient(tmp_path / "tiny.v")
    assert run_command("verify", tmp_path) == 1
    assert re.search(r"impulse: output sample \d+ is -?\d+, but", capsys.readouterr().err)


@pytest.mark.toolchain
def test_one_changed_coefficient_fails_the_plain_testbench(tmp_path):
    small_filter(structure="fir").write(tmp_path)
    assert "PASS" in plain_testbench(tmp_path)
    change_one_coefficient(tmp_path / "tiny.v")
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
