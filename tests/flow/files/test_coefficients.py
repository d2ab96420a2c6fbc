import io
import json
import pickle
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pytest
import scipy.io
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from fewtaps.design.core.errors import BadInputError
from fewtaps.design.core.network import Fir
from fewtaps.flow.files.coefficients import CoefficientFile
from fewtaps.flow.files.limits import MAX_FILE_BYTES, MAX_LINES, MAX_ORDER, MAX_TAPS

Read = Callable[[str, str | bytes], CoefficientFile]


def test_padding_is_trimmed_and_the_timing_kept(read: Read) -> None:
    file = read("a.txt", "0 0 64 128 64 0")
    summary = file.summary()
    assert summary["taps"] == [0, 0, 64, 128, 64, 0]
    assert (summary["symmetry"], summary["integer_bits"], summary["scale"]) == (
        "symmetric",
        9,
        2**-8,
    )
    fir, sentence = file.to_filter()
    assert isinstance(fir, Fir)
    assert (fir.taps.tolist(), fir.delay) == ([0.25, 0.5, 0.25], 2)
    assert all(part in sentence for part in ("2^-8", "2 leading zeros", "1 trailing zero"))


def test_scale_overrides_the_default(read: Read) -> None:
    for text in ("1 2 1", "1 2 1 1 0 0.25"):
        file = read("a.txt", text)
        assert file.to_filter(0.5)[0].response([0.25]) == 0.5 * file.to_filter(1)[0].response(
            [0.25]
        )
        with pytest.raises(BadInputError, match="scale must be"):
            file.to_filter(0)


@pytest.mark.parametrize("denominator", ["1 0 1.5", "1 -2 1", "1 1.5 -0.2"])
def test_an_unstable_section_is_shown_but_not_built(read: Read, denominator: str) -> None:
    file = read("a.txt", f"1 0 0 1 0.5 0\n1 0 0 {denominator}")
    assert not file.summary()["stable"]
    with pytest.raises(BadInputError, match="section 2 is unstable"):
        file.to_filter()


@pytest.mark.parametrize(
    ("name", "frame", "unit", "most"),
    [
        ("a.txt", "%s", "0", MAX_FILE_BYTES),
        ("a.txt", "1%s", "\n", MAX_LINES),
        ("a.txt", "%s", "some words\n", 1000),
        ("a.csv", "%s", "5e-1,", MAX_TAPS),
        ("a.hex", "%s", "fff4 ", MAX_TAPS),
        ("a.coe", "radix=10;coefdata=%s;", "1,", MAX_TAPS),
        ("a.mif", "DEPTH=1;WIDTH=8;CONTENT BEGIN %s END;", "0:1;", MAX_TAPS),
        ("a.txt", "%s", "1 2 1 1 0.5 0.25\n", MAX_ORDER // 2),
        ("a.txt", "%s", "biquad1,b0=1,b1=0,b2=0,a1=0,a2=0\n", MAX_ORDER // 2),
    ],
)
def test_one_more_than_a_limit_is_refused(
    read: Read, name: str, frame: str, unit: str, most: int
) -> None:
    with pytest.raises(BadInputError, match="limit"):
        read(name, frame % (unit * (most + 1)))


def test_a_pickle_is_named(read: Read) -> None:
    with pytest.raises(BadInputError, match="a pickle"):
        read("a.pkl", pickle.dumps([0.5, 0.5]))


def saved(save: Callable[[io.BytesIO], object]) -> bytes:
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


SAMPLES = {
    "a.coe": b"radix=16;\ncoefficient_width=8;\ncoefdata=f4,\n7f;",
    "a.mif": b"DEPTH=3;WIDTH=8;DATA_RADIX=DEC;CONTENT BEGIN\n[0..1]:-3;\n2:5;END;",
    "a.hex": b"fff4\n@2 0100\n",
    "a.fcf": b"% Coefficient Format: Decimal\nSOS Matrix:\n1 2 1 1 -.5 .2\nScale Values:\n.1",
    "a.txt": b"biquad1,b0=1,b1=2,b2=1,a1=.5,a2=-.2",
    "a.csv": b"n;b;a\n0;0,5;1\n1;0,5;-0,25\n",
    "a.m": b"b = [1 2 3 1];\na = [1, .5, .2, .1];",
    "a.h": b"#if 1\n#define Q(x) (short)(x*8)\n#endif\nshort h[2][2] = {{Q(.5), 0xF}, {[1] = 1}};",
    "a.vhd": b'type t is array(0 to 1) of signed(0 to 7);constant h:t:= (x"F4", 1 => 2);',
    "a.sv": b"localparam signed [7:0] H [1:0] = '{-8'sd1, 8'h7F}; g[0] = 1; g[1] = 2;",
    "octave.mat": b"# name: h\n# type: int8 matrix\n# ndims: 2\n 1 2\n 1\n 2",
    "a.npy": saved(lambda stream: np.save(stream, [0.5, 0.25])),
    "a.npz": saved(lambda stream: np.savez(stream, h=[0.5, 0.25])),
    "a.mat": saved(
        lambda stream: scipy.io.savemat(stream, {"h": [0.5, 0.25]}, do_compression=True)
    ),
    "a.wav": saved(lambda stream: soundfile.write(stream, [0.5, 0.25], 8000, format="WAV")),
}


@pytest.mark.parametrize("name", SAMPLES)
@settings(derandomize=True, database=None, deadline=None, max_examples=50)
@given(place=st.floats(0, 1), cut=st.integers(0, 9), junk=st.text("019.,;:=-[]ex \n\0", max_size=4))
def test_a_damaged_file_gives_a_filter_or_a_message(
    read: Read, name: str, place: float, cut: int, junk: str
) -> None:
    data = SAMPLES[name]
    start = int(place * len(data))
    with suppress(BadInputError):
        file = read(name, data[:start] + junk.encode() + data[start + cut :])
        json.dumps(file.summary(), allow_nan=False)
        file.to_filter()
