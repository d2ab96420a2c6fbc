import struct
from collections.abc import Callable

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fewtaps.design.core.errors import BadInputError
from fewtaps.flow.files.coefficients import CoefficientFile

Read = Callable[[str, str | bytes], CoefficientFile]
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=50)

TAPS = [-0.125, 0.5, 0.0, 0.03125]
SOS = [[0.5, 1.0, 0.5, 1.0, -0.75, 0.25]]


@pytest.mark.parametrize(
    "text",
    [
        "-0.125\n.5\n0\n3.125E-2",
        "-0.125,0.5,0,0.03125,\n",
        "-0,125;0,5;0;0,03125",
        "Lowpass, version 2\n\nCoefficient\n\u22120,125\n0,5\n0\n0,03125\n",
        "4 tap lowpass\n-0.125\n0.5\n0\n0.03125\n",
        "Filter 2\n-0.125\n0.5\n0\n0.03125\n",
        "n;h\n0;-0,125\n1;0,5\n2;0\n3;0,03125",
        "1\t-0.125\n2\t0.5\n3\t0\n4\t0.03125",
        "b = [-0.125 0.5 ... % half\n 0 0.03125];",
        "h =\n\n   1.0e-01 *\n\n  Columns 1 through 3\n\n -1.25 5 0\n\n  Column 4\n\n 0.3125\n",
        "import numpy as np\nh = np.array([-0.125, 0.5,\n 0., 0.03125])",
        "[np.float64(-0.125), np.float64(0.5), np.float64(0.0), np.float64(0.03125)]",
        "[-0.125  0.5\n  0.  0.03125]",
        "#define N 4\nconst float lp[N] =\n{\n -0.125f, 0.5f, /* 1,\n2 */\n 0.f, 0.03125F\n};",
        "h[0] = -0.125;\nh[1] = 0.5;\nh[3] = 0.03125;\nh[2] = 0;",
        "fs = 8000; taps = [-0.125, 0.5, 0, 0.03125]",
        "restype,fir\ngain,2.0\nntaps,4\ntaps,-0.125,0.5,0,0.03125",
        "-0.125,1\n0.5,0\n0,0\n0.03125,0",
        "```csv\n-0.125\n\uff10\uff0e\uff15\n0\n0.03125\n```",
        "# rate in Hz\n48000\n# taps\n-0.125\n0.5\n0\n0.03125",
        "48000 % sample rate\ntaps:\n-0.125\n0.5\n0\n0.03125",
        "Sample rate\n48000\n-0.125\n0.5\n0\n0.03125",
        "# name: fs\n# type: scalar\n8000\n\n# name: h\n# type: matrix\n# rows: 1\n"
        "# columns: 4\n -0.125 0.5 0 0.03125\n\n# name: s\n# type: string\n# length: 2\n12",
        "b,a\n-0.125,1\n0.5,\n0,\n0.03125,",
    ],
)
def test_spellings_of_one_list(read: Read, text: str) -> None:
    assert read("a.txt", text).summary()["taps"] == pytest.approx(TAPS)


@pytest.mark.parametrize(
    "text",
    [
        "0.5 1 0.5 1 -0.75 0.25",
        "sos = [2 4 2 2 -1.5 0.5];\ng = 0.5;",
        "b = [0.5 1 0.5]; a = [1 -0.75 0.25];",
        "0.5,1,0.5\n1,-0.75,0.25",
        "B;A\n0,5;1\n1;-0,75\n0,5;0,25",
        "a0,a1,a2,b0,b1,b2\n1,-0.75,0.25,0.5,1,0.5",
        "biquad1,\nb0=0.5,\nb1=1,\nb2=0.5,\na1=0.75,\na2=-0.25",
        "BIQUAD1, B0=0,5, B1=1, B2=0,5, A1=0,75, A2=-0,25",
        "% Coefficient Format: Decimal\nSOS Matrix:\n1 2 1 1 -0.75 0.25\nScale Values:\n0.25\n2\n",
        "# gain\n0.5\n# numerator\n1\n2\n1\n# denominator\n1\n-0.75\n0.25",
        "# section 1\n0.5\n1\n0.5\n1\n-0.75\n0.25",
        "# name: b\n# type: int16 matrix\n# ndims: 2\n 1 3\n 2\n 4\n 2\n"
        "# name: a\n# type: float matrix\n# rows: 3\n# columns: 1\n 4\n -3\n 1\n",
        "Numerator:\n0.5\n1\n0.5\nDenominator:\n1\n-0.75\n0.25\n",
    ],
)
def test_spellings_of_one_section(read: Read, text: str) -> None:
    assert read("a.txt", text).summary()["sos"] == SOS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0.5\n0.2S\n0.5", "line 2: '0.2s' is not a number"),
        ("0.5\n#DIV/0!\n0.5", "line 2: '#div/0!' is not a number"),
        ("0.5\n(0.25)\n0.5", "line 2: .* negative number"),
        ("tap\nn/a\n0.5\n0.25", "line 2: 'n/a' is not a number"),
        ("index,value\n0,\n1,0.5\n2,0.25", "line 2: .*fill the empty cells"),
        ("b0,b1,b2,a0,a1,a2\n1,2,1,1,0.5,\n1,2,1,1,0.25,", "line 2: .*fill the empty cells"),
        ("0.5\nNaN\n0.5", "tap 2: NaN"),
        ("0\n0.0", "every tap is zero"),
        ("taps,(0.5+1j),(0.5-1j)", "complex"),
        ("[0.1 0.2 ... 0.2 0.1]", "left out in printing"),
        ("12,5\n7,25", "decimal comma, or two numbers"),
        ("855\n1,505\n855", "thousands separator"),
        ("855\n1.505\n855", "thousands separator"),
        ("0.1 0.2 0.3\n0.4 0.5 0.6\n0.7 0.8 0.9", "3 by 3"),
        ("lp = [0.5 0.5]\nhp = [0.5 -0.5]", "among lp, hp"),
        ("48000\n0.25\n0.5\n0.3", r"first \(48000\).*sample rate"),
        ("5\n-100\n900\n2400\n900\n-100", r"first \(5\).*count"),
        ("48000\n300\n1000\n1500\n900", "sample rate"),
        ("4\n0.1\n0.5\n0.3\n0.1", "count"),
        ("#gain\n0.02\n#zeros\n2\n1\n#poles\n-.5\n0.06", "comments part the numbers"),
        ("Type,Freq,Gain,Q\nPK,100,2,1\nPK,200,-3,1", "equalizer settings"),
        ("Lattice\n0.5\n-0.25\n0.1", "lattice"),
        ("lp,hp\nabout 0.1,0.2\n0.3,0.4\n0.1,0.2", "line 2: 'about' is not a number"),
        ("b0,b1,b2,a0,a1\n1,2,1,1,0.5\n1,2,1,1,0.25", "lack a2"),
        ("0.25\n0.5\n0.25\n8000", r"last \(8000\)"),
        ("# offset\n0.1\n# weights\n0.5\n0.25", "comments part the numbers"),
        ("#rate\n48000\n#gain\n0.02\n#zero terms\n2\n1\n#pole terms\n-.5\n.6", "may be roots"),
        ("% Filter Structure : Lattice Moving-Average (MA)\nLattice:\n0.5\n-0.25", "lattice"),
        ("Lattice:\n0.5\n-0.25\nLadder:\n0.1\n0.2\n0.3", "lattice"),
        ("# reflection coefficients\n0.5\n-0.25", "lattice"),
        ("% Filter Structure : Minimum-Multiplier Allpass\n0.5\n-0.25", "of its own kind"),
        ("% Filter Length : 4\nNumerator:\n0.5\n0.25", "length of 4, but there are 2"),
        ("Preamp: -3 dB\nFilter 1: ON PK Fc 100 Hz Gain 2.0 dB Q 1.00", "equalizer settings"),
        ("Freq (Hz),dB\n20,0.5\n40,1.5\n80,0.5", "frequency response"),
        ("0.02,0.04,0.02,1.5,-0.6\n1.0,2.0,1.0,1.7,-0.8", "signs of a1 and a2; set read_as"),
        ("b = [1 2 1]; a = [-1.5 0.6];", "a0 may be left out"),
        ("biquad1,b0=1,b1=0,b2=0,a1=0,a2=0,gain=0.5", "no part of a biquad"),
        ("biquad1,b0=1,b1=0,b2=0,a1=0,a2=0\n" * 2, "begin again"),
        ("# name: h\n# type: matrix\n# rows: 1\n# columns: 3\n 1 2", "1 by 3, but has 2"),
        ("h[0] = 0.5\nh[2] = 0.5", "expected element 1"),
        ("b0=1\nb1=2\nb2=1\na1=0.5\na2=0.2", "signs of a1 and a2"),
        ("biquad1,\nb0=1,\nb1=0,\nb2=0,\na1=0", "biquad 1: a2 is missing"),
        ("% Coefficient Format: Hexadecimal\nNumerator:\n0010\n7fff\n", "format Decimal"),
    ],
)
def test_faults_are_named(read: Read, text: str, message: str) -> None:
    with pytest.raises(BadInputError, match=rf"a\.txt.*{message}"):
        read("a.txt", text)


def test_hexadecimal_literals_are_twos_complement(read: Read) -> None:
    assert read("a.h", "short h[] = {0xFFF4, 0x0100, 0xFFF4};").summary()["taps"] == [-12, 256, -12]


@seeded
@given(
    taps=st.lists(st.floats(1e-9, 0.9) | st.floats(-0.9, -1e-9), min_size=1, max_size=9),
    separator=st.sampled_from(["\n", "\r\n\r\n", ";", "\t", " "]),
    mark=st.sampled_from(".,"),
    frame=st.sampled_from(["%s", "Taps\n%s\n", "h = [%s];"]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "utf-16-be"]),
)
def test_any_list_reads_back(
    read: Read, taps: list[float], separator: str, mark: str, frame: str, encoding: str
) -> None:
    text = frame % separator.join(f"{tap:.20f}".replace(".", mark) for tap in taps)
    assert read("a.csv", text.encode(encoding)).summary()["taps"] == pytest.approx(taps)


@seeded
@given(st.lists(st.floats(1e-9, 9) | st.floats(-9, -1e-9), min_size=1, max_size=9))
def test_fcf_hexadecimal_is_exact(read: Read, taps: list[float]) -> None:
    words = "\n".join(struct.pack(">d", tap).hex() for tap in taps)
    file = read("a.fcf", f"% Coefficient Format: Hexadecimal\n\nNumerator:  \n{words}  \n")
    assert file.summary()["taps"] == taps
