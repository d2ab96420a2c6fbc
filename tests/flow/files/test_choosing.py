import json
import re

import numpy as np
import pytest
from scipy import signal
from typer.testing import CliRunner

from fewtaps.design.core.errors import BadInputError
from fewtaps.flow import Spec
from fewtaps.flow.cli import app

WIDE, NARROW = [-0.05, 0.3, 0.5, 0.3, -0.05], [0.1, 0.25, 0.3, 0.25, 0.1]
TWO_ARRAYS = "float wide[5] = {-.05, .3, .5, .3, -.05}, narrow[5] = {.1, .25, .3, .25, .1};"
COLUMNS = "".join(f"{wide},{narrow}\n" for wide, narrow in zip(WIDE, NARROW, strict=True))
BIQUADS = "0.02,0.04,0.02,1.5,-0.6\n1.0,2.0,1.0,1.7,-0.8"


@pytest.mark.parametrize(
    ("name", "text", "select"),
    [
        ("a.h", TWO_ARRAYS, "narrow"),
        ("a.h", TWO_ARRAYS.replace("wide", "h"), "NARROW"),
        ("a.h", TWO_ARRAYS.replace("wide", "fir_a").replace("narrow", "fir_b"), "fir_b"),
        ("a.h", "float h[2][5] = {-.05, .3, .5, .3, -.05, .1, .25, .3, .25, .1};", "h[1]"),
        ("a.m", f"wide = {WIDE};\nnarrow = {NARROW};", "narrow"),
        ("a.csv", f"Wide,Narrow\n{COLUMNS}", "Narrow"),
        ("a.csv", f"wide,narrow\n-,-\n{COLUMNS}", "narrow"),
        ("a.csv", COLUMNS, "column 2"),
        ("a.csv", COLUMNS, "2"),
        ("a.csv", f"{WIDE}\n{NARROW}".replace("[", "").replace("]", ""), "row 2"),
        ("a.txt", "# wide\n-.05\n.3\n.5\n.3\n-.05\n# narrow\n.1\n.25\n.3\n.25\n.1", "narrow"),
    ],
)
def test_one_of_several_must_be_chosen(read, name, text, select):
    with pytest.raises(BadInputError, match="select"):
        read(name, text)
    with pytest.raises(BadInputError, match="nothing is called 'other'"):
        read(name, text, select="other")
    assert read(name, text, select=select).summary()["taps"] == NARROW


def test_a_pair_is_chosen_by_its_stem_or_by_either_name(read):
    text = "float b_lp[] = {1, 1}, a_lp[] = {1, -.5}, b_hp[] = {1, -1}, a_hp[] = {1, .5};"
    with pytest.raises(BadInputError, match="among lp, hp"):
        read("a.h", text)
    for select in ("hp", "b_hp", "a_hp"):
        assert read("a.h", text, select=select).summary()["sos"] == [[1, -1, 0, 1, 0.5, 0]]


def test_read_as_says_what_rows_of_five_are(read):
    cmsis = [[0.02, 0.04, 0.02, 1, -1.5, 0.6], [1, 2, 1, 1, -1.7, 0.8]]
    scipy = [[0.02, 0.04, 0.02, 1, 1.5, -0.6], [1, 2, 1, 1, 1.7, -0.8]]
    for text in (BIQUADS, BIQUADS.replace("\n", ","), f"b0,b1,b2,a1,a2\n{BIQUADS}"):
        assert read("a.csv", text, read_as="cmsis").summary()["sos"] == cmsis
        assert read("a.csv", text, read_as="scipy").summary()["sos"] == scipy
    assert read("a.csv", BIQUADS.replace("\n", ","), read_as="taps").summary()["count"] == 10


@pytest.mark.parametrize(
    ("name", "text", "warning"),
    [
        ("a.coe", "radix=10; coefdata=48000,0.25,0.5,0.25;", "sample rate"),
        ("a.coe", "radix=10; coefdata=1,2,3,2,1,-1,2,5,2,-1;", "2 filters end to end"),
        ("a.txt", "0.1 0.2 70.5 0.2 0.1", "tap 3 dwarfs"),
        ("a.txt", "65436 900 2400 900 65436", "unsigned"),
        ("a.csv", "index\n0\n1\n2\n3", "like an index"),
        ("a.txt", "1 2 3 4 5 6 7 8 9", "only rise"),
        ("a.txt", "-1 -2 1 4 1 -5 3 20", "half of a symmetric"),
        ("a.txt", "1 2 3 4 5 4 8 2 1", "taps 3 and 7 break the symmetry"),
        ("a.txt", ".1\n.3\n.3\n.1\n1\n-.5\n.4\n-.1", "b followed by a"),
        ("a.txt", "1 2 1 1 -1.99 0.9901", "peak gain is 4.*e\\+04"),
        ("a.txt", "1 2 1 1 1.5 -0.6", "unstable"),
        ("a.h", "#define SHIFT 12\nint h[] = {1, 2, 1};", "SHIFT = 12 was not applied"),
        ("a.h", "int h[5] = {1, 2, 1};", "3 values for 5 elements"),
        ("a.hex", "4000 8000 4000", "unsigned words"),
    ],
)
def test_what_looks_unlike_a_filter_gets_a_warning(read, name, text, warning):
    assert any(re.match(f"warning: .*{warning}", note) for note in read(name, text).notes)


def test_designed_filters_get_no_warning(read):
    rng = np.random.default_rng(1)
    for length in range(5, 80):
        taps = signal.firwin(length | 1, rng.uniform(0.1, 0.9), pass_zero=bool(length % 3))
        words = np.rint(taps * 32767).astype(int)
        sos = signal.ellip(length % 9 + 2, 1, 60, rng.uniform(0.01, 0.9), output="sos")
        for values in (taps, words, signal.minimum_phase(taps, half=False), sos.ravel()):
            assert read("a.txt", "\n".join(map(str, values))).notes in (
                (),
                ("read as rows of b0 b1 b2 a0 a1 a2",),
            )
        hexadecimal = read("a.hex", " ".join(f"{word % 65536:04X}" for word in words))
        assert hexadecimal.summary()["taps"] == words.tolist()


def test_inspect_lists_filters_and_a_spec_selects_one(tmp_path):
    path = tmp_path / "a.h"
    path.write_text(TWO_ARRAYS)

    def inspect(*options):
        result = CliRunner().invoke(app, ["inspect", str(path), *options])
        assert result.exit_code == 0
        return result.stdout

    assert inspect().splitlines() == ["wide: 5 taps", "narrow: 5 taps"]
    listing = json.loads(inspect("--json"))
    assert [entry["name"] for entry in listing["filters"]] == ["wide", "narrow"]
    assert json.loads(inspect("--json", "--select", "narrow"))["taps"] == NARROW

    path.write_text("float wide[] = {1, 0.5}, narrow[] = {1, 0.25, 0.125};")
    for kind in ("file", "inverse"):
        assert "a.h: 3 taps" in notes(tmp_path, f'kind = "{kind}"\npath = "a.h"\nselect = "narrow"')
        with pytest.raises(BadInputError, match=r"filter\.path: .*among wide, narrow"):
            notes(tmp_path, f'kind = "{kind}"\npath = "a.h"')


def test_integer_taps_in_a_spec_stay_unscaled_with_a_warning(tmp_path):
    table = 'kind = "file"\ntaps = [-100, 900, 2400, 900, -100]'
    assert f"gain of 4000, as taps in a spec are not scaled; set scale = {2**-12}" in notes(
        tmp_path, table
    )
    assert notes(tmp_path, f"{table}\nscale = 1") == ""
    assert notes(tmp_path, 'kind = "file"\ntaps = [0, 1]') == ""


def notes(folder, table):
    (folder / "s.toml").write_text(f"[filter]\n{table}")
    return " ".join(Spec.load(folder / "s.toml").problem().notes)
