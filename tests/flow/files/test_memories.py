from collections.abc import Callable

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fewtaps.design.core.errors import BadInputError
from fewtaps.flow.files.coefficients import CoefficientFile
from fewtaps.flow.files.export import coe_text, csv_text, export_warnings, mif_text

Read = Callable[[str, str | bytes], CoefficientFile]
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=50)

WORDS = [-12, 0, 300, -12]
MIF = "DEPTH = 4; WIDTH = 10;\nADDRESS_RADIX = HEX; DATA_RADIX = %s;\nCONTENT BEGIN\n%s\nEND;"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.coe", "; 1, 2\nRadix=10; note\nCoefData =\n-12, 0\n300,\n-12;"),
        ("a.coe", "radix = 16; coefficient_width = 10; coefdata = 3F4, 000, 12C, 3F4;"),
        ("a.coe", "radix=2;\ncoefdata=1111110100,0000000000,0100101100,1111110100;"),
        ("a.txt", "memory_initialization_radix=16;\nmemory_initialization_vector=fff4 0 12c fff4;"),
        ("a.mif", MIF % ("HEX", "[0..3] : 3F4; -- fill\n% two\nlines % 1 : 0 12C;")),
        ("a.mif", MIF % ("DEC", "0 : -12; 2 : 300; 3 : -12;")),
        ("a.mif", MIF % ("UNS", "0 : 1012 0 300 1012;")),
        ("a.mif", "1111110100\n0000000000\n0100101100\n1111110100\n"),
        ("a.hex", "// 18 bits\n3_FFF4\n@2 0012C /* last */ 3FFF4"),
        ("a.coe", "radix=16;\nCoefficient_Width=10;\ncoefdata=FF4,000,12C,FF4;"),
        ("a.csv", 'radix=10;,\r\ncoefdata=,\r\n"-12,",\r\n"0,",\r\n"300,",\r\n-12;,'),
        ("a.hex", "// width = 10\nFFF4 0000 012C 03F4"),
        ("a.mem", "0003FFF4 00000000 0000012C 0003FFF4"),
        ("a.txt", "FFF4\n0000\n012C\nFFF4"),
    ],
)
def test_spellings_of_one_memory(read: Read, name: str, text: str) -> None:
    file = read(name, text)
    assert file.is_integer
    assert file.summary()["taps"] == WORDS


@pytest.mark.parametrize(
    "words", ["1000 3000 7FFF 3000", "0400 7800 0400", "7FFF 0000 0000 2000", "0200 3C00 3C00 0200"]
)
def test_positive_words_are_not_taken_for_narrower_negative_ones(read: Read, words: str) -> None:
    taps = [int(word, 16) for word in words.split()]
    assert read("a.hex", words).summary()["taps"] == taps
    assert read("a.coe", f"radix=16; coefdata={words};").summary()["taps"] == taps
    decimals = f"memory_initialization_vector={' '.join(map(str, taps))};"
    assert read("a.coe", decimals).summary()["taps"] == taps


def test_a_coe_too_long_for_the_fir_compiler_says_so(read: Read) -> None:
    assert export_warnings(np.ones(2048)) == []
    assert "FIR Compiler" not in coe_text(np.ones(2048))
    (warning,) = export_warnings(np.ones(2049))
    assert "2,049 taps" in warning
    assert "; Warning: 2,049 taps, and AMD's FIR Compiler" in coe_text(np.ones(2049))
    assert read("a.coe", coe_text(np.ones(2049))).summary()["count"] == 2049


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.coe", "radix=32;\ncoefdata=1,2;", "radix is 32"),
        ("a.coe", "radix=2;\ncoefdata=\n1,\n2;", "line 4: '2' is not an integer of radix 2"),
        ("a.coe", "radix=16;\ncoefficient_width=8;\ncoefdata=1ff;", "does not fit 8 bits"),
        ("a.coe", "radix=10;\ncoefdata=1;2;3;", "a semicolon ends the list"),
        ("a.coe", "radix=10;\ncoefdata=\n-0,25,\n0,5;", "decimal comma"),
        ("a.coe", "radix=10;", "no coefficients"),
        ("a.mif", MIF % ("HEX", "0 : 1;\n4 : 1;"), "line 5: .*DEPTH = 4"),
        ("a.mif", MIF % ("REAL", "0 : 1;"), "DATA_RADIX"),
        ("a.mif", MIF.replace("4", "99999999999") % ("HEX", "0 : 1;"), "DEPTH"),
        ("a.hex", "@FFFFFFFF 0001", "limit"),
        ("a.hex", "00400 3F800 00400", "positive, or two's complement of 18 bits"),
        ("a.hex", "7FFF 0000 7000 0000 2000", "positive, or two's complement of 15 bits"),
        ("a.hex", "0001 0002 @1 0003", "set twice"),
        ("a.coe", "radix=10;\ncoefdata=1,2; 3,4;", "follow the semicolon"),
        ("a.coe", "1,2\nradix=10;\ncoefdata=1,2;", "belong to no key"),
        ("a.coe", "radix=16;\ncoefficient_width=18;\ncoefdata=7FFF5;", "does not fit 18 bits"),
        ("a.hex", ":00000001FF", "Intel HEX"),
    ],
)
def test_faults_are_named(read: Read, name: str, text: str, message: str) -> None:
    with pytest.raises(BadInputError, match=message):
        read(name, text)


@seeded
@given(
    taps=st.lists(st.floats(-8, 8), min_size=1, max_size=12).filter(
        lambda t: max(np.abs(t)) > 1e-6
    ),
    bits=st.integers(2, 53),
)
def test_exports_read_back_as_the_same_filter(read: Read, taps: list[float], bits: int) -> None:
    coe = read("a.coe", coe_text(taps, bits=bits))
    mif = read("a.mif", mif_text(taps, bits=bits))
    assert coe.taps is not None
    assert coe.scale is not None
    assert (mif.summary()["taps"], mif.scale) == (coe.summary()["taps"], coe.scale)
    assert abs(coe.taps * coe.scale - taps).max() <= coe.scale / 2
    assert abs(coe.taps).max() >= 2 ** (bits - 2)
    values = read("a.csv", csv_text(taps, bits=bits)).summary()["taps"]
    assert values == (coe.taps * coe.scale).tolist()
