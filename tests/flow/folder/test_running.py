import json
from pathlib import Path

import numpy as np
import pytest
import scipy
import sigmf
import soundfile
from specs import run_command, small_filter

from fewtaps.flow import BuildFolder

RESAMPLER = {"structure": "fir", "stopband": 250, "interpolation": 3, "decimation": 2}


@pytest.fixture(scope="module")
def resampler(tmp_path_factory):
    folder = tmp_path_factory.mktemp("resampler")
    small_filter(**RESAMPLER, channels=2, input_format="offset").write(folder)
    return folder


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_keeps_the_promise(folder, values, outputs):
    """Both are in [-1, 1), with time along the first axis."""
    report = json.loads((folder / "report.json").read_text())
    up, down = report["interpolation"], report["decimation"]
    ideal = scipy.signal.upfirdn(np.loadtxt(folder / "impulse.txt"), values, up, down, axis=0)
    assert len(outputs) == -(-len(values) * up // down)
    error = (outputs - ideal[: len(outputs)]) * 2 ** report["output"]["fraction_bits"]
    assert max(abs(error.real).max(), abs(error.imag).max()) <= report["error_bound_lsb"]


def quiet_pairs(count):
    return np.random.default_rng(0).integers(-512, 512, (count, 2)) / 2048


def test_a_wav_file_gets_the_new_sample_rate(resampler):
    soundfile.write("in.wav", quiet_pairs(101), 1000)
    assert run_command("run", resampler, "in.wav", "out.wav") == 0
    outputs, rate = soundfile.read("out.wav")
    assert rate == 1500
    assert_keeps_the_promise(resampler, quiet_pairs(101), outputs)


def test_raw_i_and_q_need_their_type_and_become_a_recording(resampler, capsys):
    # Longer than one piece, so that the filter's state must carry over.
    values = quiet_pairs(140_001)
    (values * 32768).astype("<i2").tofile("in.iq")
    assert run_command("run", resampler, "in.iq", "out.sigmf-meta") == 2
    assert "give --type" in capsys.readouterr().err
    assert not list(Path().glob("out*"))
    flags = ["--type", "ci16", "--full-scale", "--output-type", "cf32"]
    assert run_command("run", resampler, "in.iq", "out.sigmf-meta", *flags) == 0
    recording = sigmf.fromfile("out.sigmf-meta")
    assert (recording.datatype, recording.sample_rate) == ("cf32_le", 1500)
    assert_keeps_the_promise(resampler, values @ [1, 1j], recording.read_samples())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--type", "complex"], "--type: 'complex' is no sample type"),
        (["--type", "cf32"], "leave --type out"),
        (["--output-type", "cf32"], "--output-type is for raw"),
        (["--full-scale"], "--full-scale is for raw"),
    ],
)
def test_a_flag_that_cannot_apply_is_refused(flags, message, resampler, capsys):
    np.save("in.npy", quiet_pairs(4))
    assert run_command("run", resampler, "in.npy", "out.npy", *flags) == 2
    assert message in capsys.readouterr().err


def test_the_bits_of_a_pdm_signal_stand_for_minus_one_and_one(tmp_path):
    pdm = {"input_format": "pdm", "input_bits": 1, "output_bits": 12, "gain": 0.5}
    small_filter(structure="fir", stopband=250, decimation=2, **pdm).write("out")
    bits = np.random.default_rng(0).integers(0, 2, 301)
    np.save("in.npy", bits)
    assert BuildFolder("out").run("in.npy", "out.npy") == []
    assert_keeps_the_promise(tmp_path / "out", 2 * bits - 1, np.load("out.npy") / 2048)
