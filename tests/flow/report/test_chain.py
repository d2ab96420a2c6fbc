"""What the report, the summary and the datasheet say of a change of rate."""

import json

import numpy as np
import pytest
from scipy import signal
from specs import small_filter

from fewtaps.design import BadInputError
from fewtaps.flow.report.chain import float_stages
from fewtaps.flow.report.summary import build_summary

CHAIN = {"structure": "multistage"}


def interpolator():
    return small_filter(**CHAIN, passband=350, stopband=500, interpolation=6, gain=0.5)


def round_trip():
    return small_filter(**CHAIN, passband=30, stopband=45, multirate=True)


@pytest.mark.parametrize("found", [interpolator, round_trip])
def test_the_stages_add_up_to_the_whole(found):
    report = found().report
    stages = report["stages"]
    for key in ("dsp18_per_sample", "multiplies_per_sample"):
        assert sum(stage[key] for stage in stages) == pytest.approx(report[key])
    assert stages[-1]["output_rate"] == report["interpolation"]
    for stage in stages:
        assert stage["kind"] != "cic" or stage["dsp18_per_sample"] == 0


def test_an_interpolator_is_reported_in_input_samples_and_at_the_specs_gain():
    report, impulse = interpolator().report, interpolator().impulse
    assert (report["interpolation"], report["decimation"], report["clocks_per_sample"]) == (6, 1, 6)
    assert report["delay_samples"] == pytest.approx((len(impulse) - 1) / 2 / 6)
    assert impulse.sum() == pytest.approx(6 * 0.5, rel=0.03)
    assert report["response"]["peak_gain"] == pytest.approx(0.5, rel=0.03)
    assert 40 <= report["response"]["attenuation_db"] < 45
    assert "6 kHz" in build_summary(report)


def test_the_float_stages_taps_make_the_design():
    design, samples = interpolator().design, np.ones(1)
    for stage in float_stages(design, with_taps=True):
        samples = signal.upfirdn(stage["taps"], samples, stage["interpolation"])
    np.testing.assert_allclose(samples, design.network.impulse(), atol=1e-12)


def test_the_folding_plot_shows_the_strongest_image():
    found = interpolator()
    wanted, image = found.plots().folding().axes[0].lines[:2]
    for hertz in (100, 330):
        images = [k * 1000 + sign * hertz for k in (1, 2, 3) for sign in (-1, 1)]
        _, response = signal.freqz(found.impulse / 6, worN=[float(hertz), *images], fs=6000)
        levels = [np.interp(hertz, *line.get_data()) for line in (wanted, image)]
        expected = 20 * np.log10([abs(response[0]), np.abs(response[1:]).max()])
        assert levels == pytest.approx(expected, abs=0.5)


def test_a_round_trips_folder_has_its_two_ways_and_its_stages(tmp_path):
    round_trip().write(tmp_path)
    report = json.loads((tmp_path / "report.json").read_text())
    down, up, whole = (np.loadtxt(tmp_path / f"impulse{end}.txt") for end in ("_down", "_up", ""))
    assert report["inner_decimation"] > 1
    np.testing.assert_allclose(
        np.convolve(down, up) / report["inner_decimation"], whole, atol=1e-12
    )
    assert report["response"]["spur_db"] >= 40
    page = (tmp_path / "report.html").read_text()
    assert page.count('class="signal section"') == len(report["stages"]) + 1


def test_multirate_is_suggested_where_it_saves_and_about_as_much():
    report = small_filter(structure="fir", passband=30, stopband=45).report
    assert "With filter.multirate = true" in build_summary(report)
    assert (
        0.5 < report["chain_estimates"]["multirate"] / round_trip().report["dsp18_per_sample"] < 3
    )
    assert not any(round_trip().report["chain_estimates"].values())
    wide = small_filter(structure="fir", passband=230, stopband=270).report
    assert "multirate" not in build_summary(wide)


def test_a_filter_with_one_rate_has_no_folding_or_stages_to_plot():
    plots = small_filter(structure="fir", passband=230, stopband=270).plots()
    for plot in (plots.folding, plots.stages):
        with pytest.raises(BadInputError):
            plot()
