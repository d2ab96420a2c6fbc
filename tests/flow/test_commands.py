import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from specs import ROOT, SMALL, run_command, small_filter

from fewtaps.flow import BuildFolder, Spec
from fewtaps.flow.folder.design_file import DesignFile


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_spec(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tiny.toml").write_text(SMALL)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_build_writes_the_folder_and_says_what_it_made(capsys):
    flags = ("--structure", "cascade", "--clocks-per-sample", 8)
    assert run_command("build", "tiny.toml", "-o", "out", *flags) == 0
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("Mask met", "direct FIR", "Error bound", "tiny.v"))
    report = json.loads(Path("out/report.json").read_text())
    assert (report["structure"], report["clocks_per_sample"]) == ("cascade", 8)
    assert report["output"] == {"bits": 12, "fraction_bits": 11, "lanes": 1}
    assert report["input"] == report["output"] | {"format": "signed"}
    assert sorted(report["files"]) == sorted(path.name for path in contents("out"))
    assert BuildFolder("out").verilog() == Path("out/tiny.v").read_text()
    assert not re.search(r"(src|href)=.(?!data:|#)", Path("out/report.html").read_text())


@pytest.mark.parametrize(
    ("old", "new", "status", "message"),
    [
        ("stopband = 140", "stopband = 90", 2, "must lie below the stopband"),
        ("stopband = 140", "stopband = 140\nmax_delay = 3", 1, "max_delay"),
        ("stopband = 140", "stopband = 600", 2, "beyond the Nyquist"),
    ],
)
def test_a_failed_build_leaves_the_earlier_folder_whole(old, new, status, message, capsys):
    small_filter(structure="fir").write("out")
    before = contents("out")
    Path("tiny.toml").write_text(SMALL.replace(old, new))
    assert run_command("build", "tiny.toml", "-o", "out") == status
    assert re.search(rf"(?s)error: tiny\.toml: .*{message}", capsys.readouterr().err)
    assert contents("out") == before


def test_a_build_replaces_its_own_files_and_no_others():
    small_filter(structure="fir").write("out")
    Path("out/notes.txt").write_text("mine")
    small_filter(structure="fir", name="other").write("out")
    assert not Path("out/tiny.v").exists()
    Path("out/tiny.v").write_text("mine")
    assert run_command("build", "tiny.toml", "-o", "out") == 2
    assert Path("out/tiny.v").read_text() == Path("out/notes.txt").read_text() == "mine"


def test_pinned_widths_that_fail_are_analysed_and_stated(capsys):
    flags = ("--structure", "fir", "--coefficient-bits", 3)
    assert run_command("build", "tiny.toml", "-o", "out", *flags) == 1
    assert "Mask NOT MET" in capsys.readouterr().out
    assert "WARNING" in Path("out/tiny.v").read_text()


def test_a_files_name_stays_text_in_the_datasheet():
    Path("<i>x.txt").write_text("0.25 0.5 0.25")
    Path("s.toml").write_text('[filter]\nkind = "file"\npath = "<i>x.txt"')
    assert run_command("build", "s.toml", "-o", "out") == 0
    page = Path("out/report.html").read_text()
    assert "&lt;i&gt;x.txt" in page
    assert "<i>x" not in page


def test_the_summary_leads_with_the_cost_and_leaves_the_rest_to_verbose(capsys):
    Path("s.toml").write_text('[filter]\nkind = "file"\ntaps = [1, 2, 1]')
    assert run_command("build", "s.toml", "-o", "loud") == 0
    short = capsys.readouterr().out
    assert "tiles a sample" in short.splitlines()[2]
    assert "The gain peaks at 4" in short
    assert "xc7" not in short
    assert len(short.splitlines()) <= 14

    assert run_command("build", "tiny.toml", "-o", "out", "--verbose", "--board", "arty-a7") == 0
    long = capsys.readouterr().out
    assert all(words in long for words in ("on xc7, expect", "ice40", "Chosen for", "impulse.txt"))


@pytest.mark.parametrize("name", ["std", "TOP", "_1_", "_007_", "randomize"])
def test_a_name_that_a_tool_has_taken_is_refused_with_one_that_builds(name, capsys):
    Path("tiny.toml").write_text(SMALL.replace('"tiny"', f'"{name}"'))
    assert run_command("build", "tiny.toml", "-o", "out") == 2
    error = capsys.readouterr().err
    better = re.fullmatch(rf"error: tiny.toml: name '{name}' is taken, .*; try '(\w+)'\n", error)[1]
    assert f"module {better}(" in small_filter(structure="fir", name=better).verilog()


def test_a_stored_design_with_such_a_name_still_opens():
    found = small_filter(structure="fir")
    found.write("out")
    stored = replace(DesignFile.read(Path("out")), name="TOP")
    Path("out/design.json").write_text(stored.text())
    assert "module TOP(" in BuildFolder("out").verilog()


def test_build_warns_of_an_export_too_long_for_the_vendors_core(capsys):
    Path("s.toml").write_text('[filter]\nkind = "window"\nwindow = "rectangular"\nlength = 2049')
    assert run_command("build", "s.toml", "-o", "out") == 0
    assert "warning: impulse.coe has 2,049 taps" in capsys.readouterr().err


def test_taps_that_vanish_within_the_tolerance_still_build():
    Path("s.toml").write_text('[filter]\nkind = "file"\ntaps = [1e-9, 1e-9]')
    assert run_command("build", "s.toml", "-o", "out") == 0
    assert not np.loadtxt("out/impulse.txt").any()


def test_run_filters_words_and_warns_of_another_sample_rate(capsys):
    found = small_filter(structure="fir", input_bits=16)
    found.write("out")
    words = np.random.default_rng(0).integers(-30000, 30000, (500, 2))
    np.save("in.npy", words)
    soundfile.write("in.wav", words.astype(np.int16), 8000)
    assert run_command("run", "out", "in.npy", "out.npy") == 0
    assert run_command("run", "out", "in.wav", "out.wav") == 0
    assert "8000 Hz" in capsys.readouterr().err
    assert np.array_equal(np.load("out.npy"), found.model().run(words))
    assert np.array_equal(soundfile.read("out.wav", dtype="int16")[0], np.load("out.npy"))


def test_run_takes_channels_in_turn_from_one_column():
    found = small_filter(structure="fir", channels=3)
    found.write("out")
    words = np.arange(90).reshape(30, 3)
    np.savetxt("in.txt", words.ravel(), "%d")
    assert run_command("run", "out", "in.txt", "out.txt") == 0
    assert np.array_equal(np.loadtxt("out.txt"), found.model().run(words).ravel())


@pytest.mark.parametrize(("structure", "key"), [("cascade", "factors"), ("tiir", "length")])
def test_design_prints_poles_as_json_and_as_a_table(structure, key, capsys):
    assert run_command("design", "tiny.toml", "--structure", structure, "--json") == 0
    poles = json.loads(capsys.readouterr().out)["poles"]
    assert all(0 < pole["radius"] < 1 for pole in poles)
    assert any(pole[key] for pole in poles)
    assert run_command("design", "tiny.toml", "--structure", structure) == 0
    assert f"{poles[0]['radius']:.8f}" in capsys.readouterr().out


def test_inspect_shows_values_before_scaling(capsys):
    Path("taps.coe").write_text("radix=10; coefdata=0, 3, -7, 3;")
    assert run_command("inspect", "taps.coe", "--json") == 0
    assert json.loads(capsys.readouterr().out)["taps"] == [0, 3, -7, 3]


def test_init_writes_a_valid_spec_once():
    assert run_command("init", "my notch") == 0
    assert Spec.load("my notch.toml").name == "my_notch"
    assert run_command("init", "my notch") == 2


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: text.replace('"output_bits": 12', '"output_bits": 11'), "damaged"),
        (lambda text: text.replace('"format_version": 2', '"format_version": 99'), "newer"),
    ],
)
def test_a_damaged_or_newer_design_file_is_named(damage, message, capsys):
    small_filter(structure="fir").write("out")
    path = Path("out/design.json")
    path.write_text(damage(path.read_text()))
    assert run_command("verify", "out") == 2
    assert message in capsys.readouterr().err


def test_a_design_file_of_format_1_opens_whole():
    folder = ROOT / "tests/fixtures/format_1"
    built, stored = BuildFolder(folder), json.loads((folder / "design.json").read_text())
    words, outputs = np.loadtxt(folder / "words.txt", dtype=int).T
    assert np.array_equal(built.model().run(words), outputs)
    assert built.hardware.clocks_per_sample == 20
    assert "module tiny(" in built.verilog()
    assert Spec.from_dict(stored["spec"]).to_dict() == stored["spec"]


@pytest.mark.parametrize(("module", "heavy"), [("cli", "numpy"), ("spec.document", "scipy.signal")])
def test_help_and_refusals_do_not_wait_for_heavy_imports(module, heavy):
    code = f"import sys, fewtaps.flow.{module}; sys.exit('{heavy}' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
