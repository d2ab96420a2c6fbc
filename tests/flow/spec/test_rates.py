"""The keys for a change of rate, and the warnings that come of them."""

import re

import pytest
from scipy import signal
from specs import small_spec

from fewtaps.design import BadInputError
from fewtaps.flow import Spec


def warnings_of(kind, passband, stopband, **ratio):
    table = {"kind": kind, "passband": passband, "stopband": stopband, "ripple_db": 1}
    tables = {"sample_rate": 1000, "filter": table | {"attenuation_db": 40, **ratio}}
    return Spec.from_dict(tables).problem().notes


def test_a_masks_ratio_is_reduced_and_its_edges_are_at_the_high_rate():
    spec = small_spec(interpolation=48_000, decimation=44_100)
    assert (spec.request().interpolation, spec.request().decimation) == (160, 147)
    assert spec.problem().target.bands[0].high == pytest.approx(100 / 160_000)
    assert spec.layout().clocks_per_sample == 2


@pytest.mark.parametrize(
    ("keys", "clocks"),
    [
        ({"interpolation": 8}, 8),
        ({"decimation": 8}, 1),
        ({"clock": 12_000, "channels": 3}, 4),
        ({"clock": 250, "channels": 2, "lanes": 8}, 1),
        ({"clock": 1000, "channels": 2, "lanes": 8}, 4),
    ],
)
def test_the_clocks_for_a_beat(keys, clocks):
    assert small_spec(**keys).layout().clocks_per_sample == clocks


def test_pdm_has_one_bit_and_a_wider_output():
    tables = small_spec().to_dict() | {"data": {"input_format": "PDM"}}
    precision = Spec.from_dict(tables).changed(decimation=2).precision()
    assert (precision.input_bits, precision.output_bits) == (1, 16)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"interpolation": 4097}, "interpolation must be at most 4096"),
        ({"interpolation": 3, "decimation": 4097}, "in lowest terms is 3/4097"),
        ({"interpolation": 0}, "filter.interpolation"),
        ({"gain": -1}, "filter.gain"),
        ({"multirate": "yes"}, "filter.multirate"),
        ({"multirate": True, "decimation": 2}, "leave it out"),
        ({"input_format": "pdm"}, "leave input_bits out"),
        ({"input_bits": 1}, 'input_format = "pdm"'),
        ({"input_format": "unsigned"}, "data.input_format"),
        ({"lanes": 3, "channels": 2}, "try lanes = 4"),
        ({"clock": 300}, "set lanes = 4"),
        ({"interpolation": 100, "clocks_per_sample": 1}, "needs 100 lanes"),
    ],
)
def test_bad_keys_are_named_with_their_mend(keys, message):
    with pytest.raises(BadInputError, match=re.escape(message)):
        small_spec(**keys)


def test_given_taps_need_a_ratio_in_lowest_terms():
    table = {"kind": "file", "taps": [0.5, 0.5], "interpolation": 4, "decimation": 2}
    with pytest.raises(BadInputError, match="for 4 or for 2 times the input rate"):
        Spec.from_dict({"filter": table})


@pytest.mark.parametrize(
    ("kind", "passband", "stopband", "ratio", "mend"),
    [
        ("lowpass", 100, 180, {"decimation": 4}, "aliases reach.* stopband at 150 Hz or below"),
        ("lowpass", 130, 180, {"decimation": 4}, "onto itself; end it below 125 Hz"),
        ("lowpass", 400, 700, {"interpolation": 2}, "images get through.* at 600 Hz or below"),
        ("lowpass", 300, 500, {"interpolation": 2, "decimation": 3}, "at 366.6666667 Hz"),
        ("highpass", 400, 300, {"decimation": 4}, "lower stopband at 350 Hz or above"),
        ("highpass", 300, 200, {"decimation": 4}, "start it above 375 Hz"),
        ("bandpass", [140, 230], [120, 290], {"decimation": 4}, "stopband at 270 Hz or below"),
        ("bandstop", [100, 400], [150, 350], {"decimation": 2}, "two passbands"),
    ],
)
def test_a_mask_that_folds_onto_its_passband_gets_the_edge(kind, passband, stopband, ratio, mend):
    (warning,) = warnings_of(kind, passband, stopband, **ratio)
    assert re.search(mend, warning)


@pytest.mark.parametrize(
    ("kind", "passband", "stopband", "ratio"),
    [
        ("lowpass", 100, 150, {"decimation": 4}),
        ("lowpass", 400, 600, {"interpolation": 5}),
        ("highpass", 400, 350, {"decimation": 4}),
        ("bandpass", [1100, 1400], [900, 1600], {"interpolation": 4}),
        ("bandstop", [100, 400], [150, 350], {}),
    ],
)
def test_folding_into_a_transition_gets_no_warning(kind, passband, stopband, ratio):
    assert warnings_of(kind, passband, stopband, **ratio) == ()


def test_given_taps_that_are_too_wide_for_the_ratio_get_a_warning():
    table = {"kind": "file", "taps": list(signal.remez(61, [0, 0.08, 0.16, 0.5], [1, 0]))}
    assert Spec.from_dict({"filter": table | {"decimation": 4}}).problem().notes == ()
    (warning,) = Spec.from_dict({"filter": table | {"decimation": 8}}).problem().notes
    assert "end it below 0.0625 cycles a sample" in warning


@pytest.mark.parametrize(("scale", "more", "count"), [(1, {}, 1), (4, {}, 0), (1, {"gain": 4}, 0)])
def test_an_interpolators_taps_with_a_gain_of_1_get_a_warning(scale, more, count):
    taps = scale * signal.remez(61, [0, 0.08, 0.16, 0.5], [1, 0])
    table = {"kind": "file", "taps": list(taps), "interpolation": 4, **more}
    notes = Spec.from_dict({"filter": table}).problem().notes
    assert sum(note.endswith("set gain = 4") for note in notes) == count
