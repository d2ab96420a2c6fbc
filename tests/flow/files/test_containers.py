from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.io
import soundfile
from numpy.typing import NDArray
from scipy import signal

from fewtaps.design.core.errors import BadInputError
from fewtaps.flow.files.coefficients import read_coefficients
from fewtaps.flow.files.limits import MAX_EXPANDED_BYTES, MAX_ORDER, MAX_TAPS
from fewtaps.flow.files.signals import open_signal

FREQUENCIES = np.linspace(0, 0.5, 9)
B, A = signal.butter(5, 0.3)
SOS = signal.butter(5, 0.3, output="sos")
Z, P, K = signal.butter(5, 0.3, output="zpk")


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
@pytest.mark.parametrize(
    "variables",
    [
        {"b": B, "a": A},
        {"Num": 2 * B, "Den": 2 * A, "order": 5},
        {"ba": [B, A]},
        {"z": Z, "p": P, "k": K},
        {"SOS": SOS * [2, 2, 2, 1, 1, 1], "G": [0.5, 0.5, 0.5, 1]},
        {"lowpass": SOS},
        {"b_lp": B, "a_lp": A},
        {"b": B, "a": A, "sos": SOS, "z": Z, "p": P, "k": K},
        {"b": B, "a": A, "x": np.arange(9.0)},
    ],
)
def test_forms_of_one_filter(tmp_path: Path, suffix: str, variables: dict[str, Any]) -> None:
    path, variables = tmp_path / f"a{suffix}", variables | {"fs": 8000, "title": "text"}
    if suffix == ".mat":
        scipy.io.savemat(path, variables, do_compression=True)
    else:
        np.savez_compressed(path, **variables)
    file = read_coefficients(path)
    assert file.sample_rate == 8000
    _, expected = signal.freqz(B, A, FREQUENCIES, fs=1)
    assert np.allclose(file.to_filter()[0].response(FREQUENCIES), expected)


def test_leading_zeros_of_b_stay_a_delay(tmp_path: Path) -> None:
    np.savez(tmp_path / "a.npz", b=np.r_[0, 0, 0, B], a=A)
    sos = read_coefficients(tmp_path / "a.npz").summary()["sos"]
    pulse = signal.unit_impulse(20)
    assert np.allclose(signal.sosfilt(sos, pulse), signal.lfilter(np.r_[0, 0, 0, B], A, pulse))


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{}, 1], dtype=object), "nothing is unpickled"),
        (np.array([1j, 1]), "complex"),
        (np.ones((3, 4)), "3 by 4"),
        (np.zeros(0), "no filter"),
        (np.ones(MAX_TAPS + 1, dtype=np.int8), "limit"),
        (np.ones((2, MAX_ORDER + 2)), "order 257"),
    ],
)
def test_bad_arrays_are_named(tmp_path: Path, array: NDArray[Any], message: str) -> None:
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(BadInputError, match=message):
        read_coefficients(tmp_path / "a.npy")


def test_archives_are_measured_before_they_are_expanded(tmp_path: Path) -> None:
    zeros = np.zeros(MAX_EXPANDED_BYTES + 1, dtype=np.int8)
    np.savez_compressed(tmp_path / "a.npz", h=zeros)
    scipy.io.savemat(tmp_path / "a.mat", {"h": zeros}, do_compression=True)
    for path in tmp_path.iterdir():
        with pytest.raises(BadInputError, match="limit of 64 MiB"):
            read_coefficients(path)


def test_a_damaged_type_code_in_a_mat_file_is_named(tmp_path: Path) -> None:
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"h": [0.5, 0.25]})
    data = bytearray(path.read_bytes())
    data[-24] = 0  # The tag before the two doubles.
    path.write_bytes(data)
    with pytest.raises(BadInputError, match=r"damaged .*unknown type"):
        read_coefficients(path)


def test_wav_impulse_response(tmp_path: Path) -> None:
    path = tmp_path / "a.wav"
    soundfile.write(path, [[0.5, 0.5], [-0.25, -0.25]], 44100, "PCM_24")
    file = read_coefficients(path)
    assert (file.summary()["taps"], file.sample_rate) == ([0.5, -0.25], 44100)
    soundfile.write(path, [[0.5, 0.25]], 44100)
    with pytest.raises(BadInputError, match="among channel 1, channel 2"):
        read_coefficients(path)
    assert read_coefficients(path, select="2").summary()["taps"] == [0.25]


def test_a_gain_beside_the_coefficients_is_applied(tmp_path: Path) -> None:
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"B": [1, 2, 1], "A": [1, -0.5, 0.25], "g": 0.1875})
    assert read_coefficients(path).summary()["sos"] == [[0.1875, 0.375, 0.1875, 1, -0.5, 0.25]]
    stages = {"B": [[1, 2, 1]] * 2, "A": [[1, -0.5, 0.25], [1, -0.25, 0.5]], "g": 1 / 32}
    scipy.io.savemat(path, stages)
    assert read_coefficients(path).summary()["sos"] == [
        [1 / 32, 2 / 32, 1 / 32, 1, -0.5, 0.25],
        [1, 2, 1, 1, -0.25, 0.5],
    ]
    scipy.io.savemat(path, {"h": [0.5, 1, 0.5], "gain": 0.5})
    assert read_coefficients(path).summary()["taps"] == [0.25, 0.5, 0.25]


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"k": [0.5, -0.25], "v": [0.1, 0.2, 0.1]}, "lattice"),
        ({"K": [0.5, -0.25, 0.125]}, "lattice"),
        ({"A": np.eye(2) / 2, "B": [1, 0], "C": [0, 1], "D": 0}, "state-space"),
        ({"Hd": {"b": [0.5, 0.5]}}, "structs"),
        ({"den": [1, -0.5, 0.25]}, "only part of a filter"),
        ({"b": B, "a": A, "sos": 2 * SOS * [2, 2, 2, 1, 1, 1]}, "among sos, b"),
    ],
)
def test_other_structures_are_named(tmp_path: Path, variables: dict, message: str) -> None:
    scipy.io.savemat(tmp_path / "a.mat", variables)
    with pytest.raises(BadInputError, match=message):
        read_coefficients(tmp_path / "a.mat")


@pytest.mark.parametrize("container", ["WAV", "RF64"])
@pytest.mark.parametrize("kept", [10, 30, -100, -1])
def test_a_wav_that_is_cut_short_is_damaged(tmp_path: Path, container: str, kept: int) -> None:
    path = tmp_path / "a.wav"
    soundfile.write(path, np.full(200, 0.25), 8000, format=container)
    assert open_signal(path, bits=16).frames == 200
    path.write_bytes(path.read_bytes()[:kept])
    for read in (read_coefficients, partial(open_signal, bits=16)):
        with pytest.raises(BadInputError, match="WAV file is damaged"):
            read(path)


def test_a_wav_header_must_count_all_samples_or_leave_them_open(tmp_path: Path) -> None:
    path = tmp_path / "a.wav"
    soundfile.write(path, np.full(200, 0.25), 8000)
    data = path.read_bytes()
    for sound in (data + b"LIST\4\0\0\0INFO", data[:40] + b"\xff" * 4 + data[44:]):
        path.write_bytes(sound)
        assert read_coefficients(path).summary()["taps"] == [0.25] * 200
    for size in (0, 100):
        path.write_bytes(data[:40] + size.to_bytes(4, "little") + data[44:])
        with pytest.raises(BadInputError, match=f"damaged.*counts {size} of its 400 bytes"):
            read_coefficients(path)
