from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from specs import SMALL, small_spec

from fewtaps.design import BadInputError
from fewtaps.flow import Spec
from fewtaps.flow.spec.document import KINDS

QUICK = settings(derandomize=True, deadline=None, max_examples=150, database=None)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("specs") / "spec.toml"

    def save_and_load(contents):
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return Spec.load(path)

    return save_and_load


@pytest.mark.parametrize(
    "contents",
    [
        SMALL.encode("utf-8-sig"),
        SMALL.encode("utf-16"),
        ("# \u00b5s\n" + SMALL).encode("cp1252"),
        SMALL.replace("\n", "\r\n"),
        "My filter\n" + SMALL,
        SMALL.replace("1000", '"1k"').replace("100", '"0.1 kHz"'),
        SMALL.replace("1000", "1 kHz").replace("0.5", "0,5"),
        SMALL.replace("= 40", "= -40"),
        SMALL.replace("lowpass", "Low-Pass").replace("[filter]", "[Filter]"),
        SMALL.replace("attenuation_db", "Attenuation_dB").replace('"tiny"', "\u201ctiny\u201d"),
    ],
)
def test_a_spec_as_people_save_and_type_it(load, contents):
    assert load(contents).to_dict() == small_spec().to_dict()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("stopband", "stopbnd", "did you mean stopband"),
        ("= 140", "= nan", "stopband.*finite"),
        ("= 1000", '= "1,000"', "could mean 1000 or 1.000"),
        ('"tiny"', '"module"', "Verilog keyword"),
        ("= 12", "= 99", "input_bits must be from 2 to 32"),
        ("[data]", "", r"move this key under \[data\]"),
        ("= 140", "= 100.0001", "limit is 1,000,000"),
        ("= 140", "= [140, 150]", "one frequency"),
        (SMALL, "", "empty"),
    ],
)
def test_a_mistake_is_named_with_its_file(load, old, new, message):
    with pytest.raises(BadInputError, match=rf"spec\.toml.*{message}"):
        load(SMALL.replace(old, new)).problem()


def test_a_clock_is_shared_among_the_channels():
    assert small_spec(clock="12 MHz", channels=7).layout().clocks_per_sample == 1714


@QUICK
@given(st.integers(0, len(SMALL)), st.integers(0, 6), st.text(max_size=6) | st.text('=[],.e-"\n'))
def test_an_edited_spec_loads_or_is_refused_in_words(load, place, cut, text):
    with suppress(BadInputError):
        spec = load(SMALL[:place] + text + SMALL[place + cut :])
        assert Spec.from_dict(spec.to_dict()).to_dict() == spec.to_dict()


VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=5), st.lists, max_leaves=3
)


@QUICK
@given(st.sampled_from(list(KINDS)), st.data())
def test_any_value_for_any_key_loads_or_is_refused_in_words(kind, data):
    table = data.draw(st.dictionaries(st.sampled_from(list(KINDS[kind].model_fields)), VALUES))
    with suppress(BadInputError):
        assert Spec.from_dict({"filter": table | {"kind": kind}}).filter.kind == kind
