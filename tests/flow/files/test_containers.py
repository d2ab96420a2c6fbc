from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.io
import soundfile
from numpy.typing import NDArray
from scipy import signal

from fewtaps.design.errors import BadInputError
from fewtaps.flow.files.coefficients import read_coefficients
from fewtaps.flow.files.limits import MAX_EXPANDED_BYTES, MAX_ORDER, MAX_TAPS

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
    with pytest.raises(BadInputError, match="channels differ"):
        read_coefficients(path)
