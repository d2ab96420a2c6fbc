import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from specs import ROOT, run_command, small_filter

from fewtaps.fixedpoint.analysis.recovery import recovered_impulses
from fewtaps.flow import BuildFolder, Spec, design_filter, rebuild
from fewtaps.flow.report.datasheet import rebuilt_datasheet

FORMAT_1 = ROOT / "tests/fixtures/format_1"


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    small_filter(structure="tiir").write(folder)
    return folder


def test_a_rebuild_differs_from_a_build_at_those_clocks_only_in_a_note(built, tmp_path, capsys):
    assert run_command("rebuild", built, "-o", tmp_path / "again", "--clocks-per-sample", 40) == 0
    assert "programmed core" in capsys.readouterr().out
    small_filter(structure="tiir", clocks_per_sample=40).write(tmp_path / "anew")
    again, anew = contents(tmp_path / "again"), contents(tmp_path / "anew")
    note = b"// Rebuilt from design.json. Building the spec anew may give other words.\n"
    assert note in again["tiny.v"]
    again["tiny.v"] = again["tiny.v"].replace(note, b"")
    reports = [json.loads(files.pop("report.json")) for files in (again, anew)]
    stored = [json.loads(files.pop("design.json")) for files in (again, anew)]
    assert again == anew
    assert reports[0] == reports[1]
    assert {key for key in stored[0] if stored[0][key] != stored[1][key]} == {"header", "checksum"}


def test_a_rebuild_in_place_keeps_the_graph_and_drops_what_synthesis_made(built, tmp_path):
    folder = shutil.copytree(built, tmp_path / "copy")
    (folder / "synth.json").write_text('{"fmax_mhz": 1, "files": ["synth.json"]}')
    (folder / "notes.txt").write_text("mine")
    rebuild(folder, folder, board="icebreaker")
    rebuild(folder, folder, clocks_per_sample=100)
    rebuilt = BuildFolder(folder)
    assert rebuilt.graph.nodes == BuildFolder(built).graph.nodes
    assert (rebuilt.hardware.device, rebuilt.hardware.clocks_per_sample) == ("ice40", 100)
    assert rebuilt.verilog() == (folder / "tiny.v").read_text()
    assert rebuilt.verilog().count("Rebuilt from") == 1
    assert set(contents(folder)) == {*contents(built), "notes.txt"}


def test_a_lone_design_file_of_format_1_becomes_a_whole_folder(built, tmp_path):
    (report,) = rebuild(FORMAT_1, tmp_path, clocks_per_sample=64).reports
    assert set(contents(tmp_path)) == set(contents(built))
    assert (report["structure"], report["delay_samples"]) == ("tiir", 47)
    rebuilt = BuildFolder(tmp_path)
    x, y = np.loadtxt(FORMAT_1 / "words.txt", dtype=np.int64).T
    assert rebuilt.model().run(x).tolist() == y.tolist()
    assert rebuilt.verify().passed


def test_an_old_datasheet_loses_its_old_estimates(built):
    stored, report = BuildFolder(built), json.loads((built / "report.json").read_text())
    old = (
        "<h1>tiny</h1>\n<h2>Cost</h2>\n<p>At 1,024 clocks a sample the Verilog has 7.</p>\n"
        "<table>\n</table>\n<h2>Modes</h2><table></table>\n<h2>Ports and timing</h2>\nold"
    )
    page = rebuilt_datasheet(old, report, stored.graph, stored.hardware, [])
    assert page.startswith("<h1>tiny</h1>\n<h2>Cost</h2>\n<h2>Modes</h2><table></table>\n<h2>Hard")


@pytest.mark.parametrize(
    "changes",
    [
        {"structure": "tiir"},
        {"structure": "tiir", "tiir_form": "squared", "lookahead": 2},
        {"structure": "cascade", "decimation": 2},
        {"structure": "iir", "phase": "any"},
    ],
    ids=str,
)
def test_the_impulse_response_is_recovered_from_the_graph(changes):
    found = small_filter(**changes)
    recovered, length = recovered_impulses(found.graph).whole, len(found.impulse)
    assert recovered[:length].tolist() == found.impulse.tolist()
    assert np.abs(recovered[length:]).sum() <= 0.01 * found.graph.output.lsb


def test_every_filter_of_a_bank_is_rebuilt(tmp_path):
    spec = Spec.load(ROOT / "examples/methods/qmf_bank.toml").changed(structure="fir")
    design_filter(spec).write(tmp_path)
    before = set(contents(tmp_path))
    reports = rebuild(tmp_path, tmp_path, clocks_per_sample=50).reports
    assert [report["clocks_per_sample"] for report in reports] == [50] * 4
    assert set(contents(tmp_path)) == before
    folders = [path.parent for path in tmp_path.rglob("design.json")]
    assert [BuildFolder(folder).hardware.clocks_per_sample for folder in folders] == [50] * 4


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--clocks-per-sample", 0), "clocks_per_sample"),
        (("--device", "virtex"), "ice40"),
        (("--board", "icebreaker", "--device", "xc7"), "keep one"),
    ],
)
def test_a_bad_option_is_refused_and_nothing_is_written(built, tmp_path, capsys, flags, words):
    assert run_command("rebuild", built, "-o", tmp_path / "out", *flags) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_synth_refuses_verilog_for_another_family(built, tmp_path, capsys):
    rebuild(built, tmp_path, device="xc7", clocks_per_sample=100)
    assert run_command("synth", tmp_path, "--board", "icebreaker") == 2
    assert "fewtaps rebuild" in capsys.readouterr().err


def test_a_multirate_build_comes_back_from_its_design_file_alone(tmp_path):
    found = small_filter(structure="multistage", multirate=True, passband=20, stopband=40)
    found.write(tmp_path)
    inner = {name: text for name, text in contents(tmp_path).items() if name.startswith("impulse_")}
    for path in tmp_path.iterdir():
        if path.is_file() and path.name != "design.json":
            path.unlink()
    (report,) = rebuild(tmp_path, tmp_path).reports
    assert report["inner_decimation"] == found.quantized.inner_decimation > 1
    assert len(inner) == 2
    assert inner.items() <= contents(tmp_path).items()
