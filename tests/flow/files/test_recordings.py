import json
import tracemalloc
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sigmf
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fewtaps.design import BadInputError
from fewtaps.flow.files.signals import CHUNK_SAMPLES, SampleType, open_signal, write_signal

PAIRS = np.array([[64, -32], [-128, 127], [0, 1]])


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def words(name, bits=8, sample_type=None, **options):
    stored = sample_type and SampleType.named(sample_type)
    signal = open_signal(Path(name), bits=bits, sample_type=stored, **options)
    return np.concatenate(list(signal.chunks())).tolist()


def copy(source, destination, bits=8, step=1, **options):
    signal = open_signal(Path(source), bits=8)
    return write_signal(
        Path(destination),
        (chunk[::step] for chunk in signal.chunks()),
        bits=bits,
        channels=signal.channels,
        sample_rate=signal.sample_rate and signal.sample_rate / step,
        as_integers=signal.is_integer,
        source=signal,
        ratio=Fraction(1, step),
        **options,
    )


def save_recording(samples=PAIRS, captures=(), annotations=(), **fields):
    samples.astype("<i2").tofile("in.sigmf-data")
    known = {"datatype": "ci16_le", "version": "1.0.0", "sample_rate": 1e6} | fields
    parts = {"global": [known], "captures": captures, "annotations": annotations}
    named = {
        part: [{f"core:{k}": v for k, v in item.items()} for item in items]
        for part, items in parts.items()
    }
    Path("in.sigmf-meta").write_text(json.dumps(named | {"global": named["global"][0]}))


@pytest.mark.parametrize(
    ("name", "sample_type", "samples"),
    [
        ("a.cf32", None, (PAIRS / 128).astype("<f4")),
        ("a.CFILE", None, (PAIRS / 128).astype("<f4")),
        ("a.cs16", None, PAIRS.astype("<i2")),
        ("a.sc8", None, PAIRS.astype("i1")),
        ("a.cu8", None, (PAIRS + 128).astype("u1")),
        ("a.iq", "ci32_be", PAIRS.astype(">i4")),
        ("a.cs8", "cf64", PAIRS / 128),
    ],
)
def test_raw_samples_are_pairs_of_i_and_q(name, sample_type, samples):
    samples.tofile(name)
    assert words(name, sample_type=sample_type) == PAIRS.tolist()


@pytest.mark.parametrize("name", ["a.iq", "a.bin", "a.dat", "a", "a.sigmf-data"])
@pytest.mark.parametrize("dtype", ["<i2", "u1", "<f4"])
def test_a_recording_of_unknown_type_is_refused_with_the_flag(name, dtype):
    np.random.default_rng(0).normal(120, 4, 64).astype(dtype).tofile(name)
    with pytest.raises(BadInputError, match=rf"^{name}: .*--type"):
        words(name)


def test_text_keeps_its_own_errors_under_any_name():
    Path("a.dat").write_text("1\n2\noops\n3\n")
    with pytest.raises(BadInputError, match="line 3"):
        words("a.dat")


def test_integers_are_raw_words_unless_they_span_their_type():
    (PAIRS * 256).astype("<i2").tofile("a.cs16")
    with pytest.raises(BadInputError, match=r"sample 0 .*16384 does not fit 8 bits.*--full-scale"):
        words("a.cs16")
    assert words("a.cs16", full_scale=True) == PAIRS.tolist()
    assert "--full-scale" in open_signal(Path("a.cs16"), bits=18).warnings[0]
    assert words("a.cs16", bits=18, full_scale=True) == (PAIRS * 1024).tolist()


def test_half_a_sample_is_refused():
    Path("a.cs16").write_bytes(bytes(10))
    with pytest.raises(BadInputError, match="10 bytes are no whole number of ci16_le"):
        words("a.cs16")


@pytest.mark.parametrize(
    ("name", "options", "dtype", "expected"),
    [
        ("b.iq", {}, "u1", PAIRS + 128),
        ("b.iq", {"bits": 12}, "<i2", PAIRS),
        ("b.cs16", {"bits": 12, "full_scale": True}, "<i2", PAIRS * 16),
        ("b.cf32", {}, "<f4", PAIRS / 128),
        ("b.bin", {"sample_type": SampleType.named("ci16_be")}, ">i2", PAIRS),
    ],
)
def test_the_output_is_like_the_input_unless_something_says_otherwise(
    name, options, dtype, expected
):
    (PAIRS + 128).astype("u1").tofile("a.cu8")
    warnings = copy("a.cu8", name, **options)
    assert np.array_equal(np.fromfile(name, dtype), expected.ravel())
    assert ["as ci16_le" in line for line in warnings] == [True] * (options == {"bits": 12})


@pytest.mark.parametrize(
    ("source", "name", "bits", "message"),
    [
        ("pairs.npy", "b.cs8", 12, "ci8 cannot hold the output's 12 bits; write ci16_le"),
        ("pairs.npy", "b.cf32", 26, "write cf64_le"),
        ("real.npy", "b.cf32", 8, "1 channel; .* write rf32_le"),
        ("pairs.npy", "b.sigmf.gz", 8, "compressed"),
    ],
)
def test_an_output_that_cannot_hold_the_signal_is_left_as_it_was(source, name, bits, message):
    np.save("pairs.npy", PAIRS)
    np.save("real.npy", PAIRS[:, 0])
    Path(name).write_text("mine")
    with pytest.raises(BadInputError, match=message):
        copy(source, name, bits)
    assert Path(name).read_text() == "mine"


def test_complex_arrays_stay_complex():
    samples = (PAIRS @ [1, 1j] / 128).astype(np.complex64)
    np.save("a.npy", samples)
    assert words("a.npy") == PAIRS.tolist()
    copy("a.npy", "b.npy")
    assert np.array_equal(np.load("b.npy"), samples)


@pytest.mark.parametrize("source", ["in.sigmf-meta", "in.sigmf-data", "packed.sigmf"])
@pytest.mark.parametrize("destination", ["out.sigmf-meta", "out.sigmf"])
def test_the_sigmf_package_reads_what_is_made_of_its_own_recording(source, destination):
    samples = np.random.default_rng(0).integers(-128, 128, (100, 2)) @ [1, 1j] / 128
    samples.astype(np.complex64).tofile("in.sigmf-data")
    known = {"core:datatype": "cf32_le", "core:sample_rate": 1e6, "core:author": "Zoë"}
    recording = sigmf.SigMFFile(data_file="in.sigmf-data", global_info=known)
    for start, hertz in [(0, 1e8), (40, 2e8), (42, 3e8)]:
        recording.add_capture(start, {"core:frequency": hertz, "core:global_index": start + 800})
    recording.add_annotation(10, 15, {"core:label": "burst"})
    recording.tofile("in.sigmf-meta")
    recording.archive("packed.sigmf")

    assert copy(source, destination, step=4) == []
    result = sigmf.fromfile(destination)
    result.validate()
    assert np.array_equal(result.read_samples(), samples[::4])
    assert (result.sample_rate, result.author) == (250e3, "Zoë")
    assert [sorted(capture.values()) for capture in result.get_captures()] == [
        [0, 200, 1e8],
        [10, 210, 3e8],
    ]
    assert result.get_annotations() == [
        {"core:label": "burst", "core:sample_start": 2, "core:sample_count": 5}
    ]


def test_a_recording_may_lie_inside_another_file():
    save_recording(captures=[{"header_bytes": 3}], dataset="other.dat", trailing_bytes=2)
    Path("other.dat").write_bytes(b"abc" + Path("in.sigmf-data").read_bytes() + b"yz")
    Path("in.sigmf-data").unlink()
    copy("in.sigmf-meta", "out.sigmf-meta")
    assert words("out.sigmf-meta") == PAIRS.tolist()


def test_the_flag_gives_the_type_that_the_metadata_lack():
    save_recording(datatype=None, sample_rate=None, offset=None)
    assert words("in.sigmf-meta", sample_type="ci16") == PAIRS.tolist()


def test_a_broken_field_that_is_only_carried_along_is_a_warning():
    save_recording(annotations=[{"sample_start": 1, "label": 7}])
    (warning,) = copy("in.sigmf-meta", "out.sigmf-meta")
    assert "annotations/0/core:label" in warning


@pytest.mark.parametrize(
    ("fields", "flag", "message"),
    [
        ({"datatype": None}, None, "core:datatype is missing; give --type"),
        ({"datatype": "cf16_le"}, None, "'cf16_le' is not known; give --type"),
        ({}, "cf32", "says ci16_le, but --type says cf32_le"),
        ({"sample_rate": "1 MHz"}, None, "core:sample_rate must be a number"),
        ({"annotations": [{"sample_start": -1}]}, None, r"sample_start in annotations\[0\]"),
        ({"sha512": "0" * 128}, None, "do not match core:sha512"),
        ({"dataset": "../in.sigmf-data"}, None, "in the same folder"),
        ({"num_channels": 2}, None, "no whole number"),
        ({"captures": [{}, {"sample_start": 1, "header_bytes": 4}]}, None, "between the samples"),
    ],
)
def test_faults_of_the_metadata_are_named(fields, flag, message):
    save_recording(**fields)
    with pytest.raises(BadInputError, match=message):
        words("in.sigmf-meta", sample_type=flag)


@pytest.mark.parametrize("name", ["b.sigmf-meta", "b.sigmf"])
@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
@given(share=st.floats(0, 1), junk=st.binary(max_size=3), cut=st.integers(0, 3000))
def test_a_damaged_recording_gives_words_or_a_message(name, share, junk, cut):
    save_recording(captures=[{"sample_start": 0}])
    copy("in.sigmf-meta", name)
    data = Path(name).read_bytes()
    place = int(share * len(data.rstrip(b"\0")))
    Path(name).write_bytes(data[:place] + junk + data[place + cut % 3 * cut // 2 :])
    with suppress(BadInputError):
        assert np.abs(words(name)).max() <= 128


def test_a_long_recording_is_rewritten_in_place_in_little_memory():
    save_recording(np.ones((32 * CHUNK_SAMPLES, 2), np.int16))
    size = Path("in.sigmf-data").stat().st_size
    tracemalloc.start()
    copy("in.sigmf-meta", "in.sigmf-meta", step=2)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 0.6 * size
    assert sigmf.fromfile("in.sigmf-meta").sample_count == 16 * CHUNK_SAMPLES
