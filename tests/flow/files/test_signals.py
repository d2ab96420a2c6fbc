import tracemalloc
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.typing import NDArray

from fewtaps.design.core.errors import BadInputError
from fewtaps.fixedpoint.core.numbers import InputFormat
from fewtaps.flow.files.limits import MAX_CHANNELS
from fewtaps.flow.files.signals import CHUNK_SAMPLES, open_signal, write_signal

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


def words(path: Path, bits: int = 8) -> NDArray[np.int64]:
    return np.concatenate(list(open_signal(path, bits=bits).chunks()))


def saved(folder: Path, text: str) -> Path:
    path = folder / "in.txt"
    path.write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    "text",
    [
        "64\n-32\n0\n16",
        "0.5\n-0.25\n0\n1.25E-1\n",
        "0,5\n\u22120,25\n\n0\n0,125\n",
        "Capture 3\nfs = 48000\nLevel (V)\n64\n-32\n0\n16\n",
        "64, -32, 0, 16",
        "6.4e+01\n-3.2e+01\n0.0e+00\n1.6e+01\n",
        "time,x\ns,V\n0.1,0.5\n0.2,-0.25\n0.3,0\n0.4,0.125\n",
        "x,time\n64,0.1\n-32,0.2\n0,0.3\n16,0.4\n",
        "x = np.array([0.5, -0.25,\n 0., 0.125], dtype=np.float32)",
        "const short x[4] = { /* raw */\n 64, -32,\n 0, 16 };",
        "x = [64; -32; 0; 16];",
        "n,x\n0,64\n1,-32\n2,0\n3,16\n",
        "1;0,5\n2;-0,25\n3;0\n4;0,125\n",
        '"n","x"\n"0","0,5"\n"1","-0,25"\n"2","0"\n"3","0,125"\n',
        "Time (s)\tADC\n0.1\t64\n0.2\t-32\n0.3\t0\n0.4\t16\n",
    ],
)
def test_spellings_of_one_signal(tmp_path: Path, text: str) -> None:
    assert words(saved(tmp_path, text)).tolist() == [[64], [-32], [0], [16]]


@pytest.mark.parametrize(
    "text", ["left,right\n0,5\n1,6\n2,7", "[[0, 5], [1, 6], [2, 7]]", "x = [0 5; 1 6; 2 7]"]
)
def test_columns_are_channels(tmp_path: Path, text: str) -> None:
    assert words(saved(tmp_path, text)).tolist() == [[0, 5], [1, 6], [2, 7]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n\n128\n", "line 3: 128 does not fit 8 bits"),
        ("1\n" + "9" * 30, "line 2: 9+ does not fit"),
        ("0.5\nNaN\n", "line 2: NaN"),
        ("1\n2\noops\n3", "line 3: 'oops' is not a number"),
        ("1O\n2\n3", "line 1: '1o' is not a number"),
        ("1 5\n3\n", "line 2: 1 values"),
        ("1,,3\n1,2,3\n", "line 1: a cell is empty"),
        ("1,5\n0,5\n", "decimal comma, or two numbers"),
        ("100\n1.505\n", "thousands separator"),
        ("time,x\n0.1,\n0.2,\n", "line 2: a cell is empty"),
        ("1+2j\n", "complex"),
        ("only a title\n", "no samples"),
    ],
)
def test_faults_are_named(tmp_path: Path, text: str, message: str) -> None:
    with pytest.raises(BadInputError, match=message):
        words(saved(tmp_path, text))


def test_whole_floats_within_full_scale_stay_floats(tmp_path: Path) -> None:
    assert words(saved(tmp_path, "-1.0\n0.0\n")).tolist() == [[-128], [0]]


def test_a_skipped_line_with_numbers_is_a_warning(tmp_path: Path) -> None:
    signal = open_signal(saved(tmp_path, "about 3\n4\n5\n"), bits=8)
    assert "line 1: skipped" in signal.warnings[0]


def test_too_many_channels_are_refused(tmp_path: Path) -> None:
    samples = np.zeros((2, MAX_CHANNELS + 1))
    np.save(tmp_path / "a.npy", samples)
    np.savetxt(tmp_path / "a.txt", samples)
    for path in tmp_path.iterdir():
        with pytest.raises(BadInputError, match="1,025 channels"):
            open_signal(path, bits=8)


@pytest.mark.parametrize("suffix", [".wav", ".npy"])
@seeded
@given(place=st.integers(0, 140), junk=st.binary(max_size=4), cut=st.integers(0, 4))
def test_a_damaged_file_gives_words_or_a_message(
    tmp_path: Path, suffix: str, place: int, junk: bytes, cut: int
) -> None:
    path = tmp_path / f"a{suffix}"
    write_signal(path, [np.arange(96)], bits=8, channels=2, sample_rate=8000, as_integers=True)
    data = path.read_bytes()
    path.write_bytes(data[:place] + junk + data[place + cut :])
    with suppress(BadInputError):
        assert abs(words(path)).max() <= 128


def test_one_late_float_makes_the_whole_file_float(tmp_path: Path) -> None:
    signal = open_signal(saved(tmp_path, "1\n" + "0\n" * 200_000 + "-0.5\n"), bits=8)
    samples = np.concatenate(list(signal.chunks()))
    assert not signal.is_integer
    assert (samples[0, 0], samples[-1, 0], len(samples)) == (127, -64, 200_002)
    assert "clipped 1 " in signal.warnings[0]


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_wav_is_full_scale(tmp_path: Path, subtype: str) -> None:
    samples = np.array([[-1, 0.5, 0], [0.25, -0.125, 127 / 128]])
    soundfile.write(tmp_path / "a.wav", samples, 8000, subtype)
    assert np.array_equal(words(tmp_path / "a.wav", 16), samples * 32768)
    assert open_signal(tmp_path / "a.wav", bits=16).sample_rate == 8000


@pytest.mark.parametrize("dtype", ["i1", ">i2", "u8"])
def test_npy_in_column_order(tmp_path: Path, dtype: str) -> None:
    samples = np.random.default_rng(0).integers(0, 128, (CHUNK_SAMPLES // 2, 3))
    np.save(tmp_path / "a.npy", np.asfortranarray(samples.astype(dtype)))
    assert np.array_equal(words(tmp_path / "a.npy"), samples)


@seeded
@given(
    bits=st.integers(2, 32),
    channels=st.integers(1, 3),
    suffix=st.sampled_from([".wav", ".npy", ".txt", ".tsv"]),
    as_integers=st.booleans(),
)
def test_written_words_read_back(
    tmp_path: Path, bits: int, channels: int, suffix: str, as_integers: bool
) -> None:
    top, path = 1 << (bits - 1), tmp_path / f"out{suffix}"
    samples = np.random.default_rng(bits).integers(-top, top, (20, channels))
    samples[0], samples[1] = -top, top - 1
    chunks = [samples[:7], samples[:0], samples[7:]]
    write_signal(
        path, chunks, bits=bits, channels=channels, sample_rate=8000, as_integers=as_integers
    )
    assert np.array_equal(words(path, bits), samples)


def test_a_long_file_is_rewritten_in_place_in_little_memory(tmp_path: Path) -> None:
    path = tmp_path / "a.npy"
    np.save(path, np.ones(16 * CHUNK_SAMPLES, dtype=np.int8))
    tracemalloc.start()
    negated = (-chunk for chunk in open_signal(path, bits=8).chunks())
    write_signal(path, negated, bits=8, channels=1, sample_rate=None, as_integers=True)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < path.stat().st_size / 2
    assert np.load(path).sum() == -16 * CHUNK_SAMPLES


@seeded
@given(st.text('0123456789.,;-e \n\t[]=x"#(', max_size=30))
def test_any_text_gives_words_or_a_message(tmp_path: Path, text: str) -> None:
    with suppress(BadInputError):
        assert abs(words(saved(tmp_path, text))).max() <= 128


def port_words(path: Path, bits: int, coding: str) -> list[int]:
    chunks = open_signal(path, bits=bits, coding=InputFormat(coding)).chunks()
    return np.concatenate(list(chunks)).ravel().tolist()


@pytest.mark.parametrize("text", ["0\n128\n255\n", "-1\n0\n0.999\n"])
def test_offset_binary_from_raw_words_or_from_values(tmp_path: Path, text: str) -> None:
    assert port_words(saved(tmp_path, text), 8, "offset") == [0, 128, 255]


@pytest.mark.parametrize("text", ["1\n0\n0\n1", "1\n-1\n-1\n1", "1.0\n0.0\n0.0\n1.0"])
def test_pdm_from_either_pair_of_levels(tmp_path: Path, text: str) -> None:
    assert port_words(saved(tmp_path, text), 1, "pdm") == [1, 0, 0, 1]


def test_pdm_from_booleans_and_from_a_wav_at_full_scale(tmp_path: Path) -> None:
    np.save(tmp_path / "a.npy", [True, False])
    soundfile.write(tmp_path / "a.wav", np.array([32767, -32768], np.int16), 8000)
    assert [port_words(path, 1, "pdm") for path in tmp_path.iterdir()] == [[1, 0]] * 2


@pytest.mark.parametrize(
    ("text", "bits", "coding", "message"),
    [
        ("3\n-1\n", 8, "offset", r"line 2: -1 does not fit 8 bits of offset binary \(0 to 255\)"),
        ("1\n0\n-1\n", 1, "pdm", "line 3: -1 is no PDM sample"),
        ("0.5\n", 1, "pdm", "line 1: 0.5 is no PDM sample"),
        ("1\n2\n", 1, "pdm", "line 2: 2 is no PDM sample"),
    ],
)
def test_what_is_no_word_of_the_coding_is_refused(
    tmp_path: Path, text: str, bits: int, coding: str, message: str
) -> None:
    with pytest.raises(BadInputError, match=message):
        port_words(saved(tmp_path, text), bits, coding)
