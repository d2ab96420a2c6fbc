"""`match = "mask"` from the spec to the report, with the promise judged by SciPy."""

import json
from functools import cache

import numpy as np
import pytest
from mask_promise import shares_of_promise
from scipy import signal
from specs import run_command

from fewtaps.design import BadInputError
from fewtaps.flow import Spec, design_filter
from fewtaps.flow.report.summary import build_summary
from fewtaps.flow.search.structures import tiir

_RISE = np.linspace(0, 0.08, 50)
TAPS = {
    "highpass": signal.remez(41, [0, 0.2, 0.26, 0.5], [0, 1], weight=[5, 1]),
    "bandpass": signal.firwin(51, [0.15, 0.3], pass_zero=False, window=("kaiser", 4), fs=1),
    "bandstop": signal.firwin(51, [0.15, 0.3], window=("kaiser", 4), fs=1),
    "halfband": signal.firwin(39, 0.25, window=("kaiser", 6), fs=1),
    "compensator": signal.firwin2(
        121, [*_RISE, 0.081, 0.5], [*np.sinc(2 * _RISE) ** -4, 0, 0], fs=1, window=("kaiser", 5)
    ),
}


def spec(taps, structure="auto", **keys):
    table = {"kind": "file", "taps": list(taps), "match": "mask"} | keys
    return Spec.from_dict({"name": "own", "filter": table, "hardware": {"structure": structure}})


@cache
def built(name, structure="auto", **keys):
    return design_filter(spec(TAPS[name], structure, **keys))


def shares(taps, found, gain=1):
    match = found.report["response"]["mask_match"]
    return shares_of_promise(taps, found.impulse / gain, found.design.delay, match)


@pytest.mark.parametrize(
    ("name", "structure"),
    [
        ("highpass", "fir"),
        ("bandpass", "fir"),
        ("bandstop", "fir"),
        ("compensator", "tiir"),
    ],
)
def test_the_promise_holds(name, structure):
    assert max(shares(TAPS[name], built(name, structure))) <= 1


@pytest.mark.parametrize("keys", [{"decimation": 4}, {"interpolation": 4, "gain": 4}])
def test_the_promise_holds_through_a_chain(keys):
    found = built("compensator", "multistage", **keys)
    assert len(found.design.stages) > 1
    assert max(shares(TAPS["compensator"], found, keys.get("gain", 1))) <= 1


def test_the_judge_sees_each_kind_of_miss():
    found, taps = built("compensator", "tiir"), TAPS["compensator"]
    match, delay = found.report["response"]["mask_match"], found.design.delay
    times = np.arange(len(found.impulse)) - delay
    tone = np.hanning(len(times)) / np.hanning(len(times)).sum() * 2
    edges = (0.04, 0.3, match["passband"][0] + 0.01)
    for index, (frequency, size) in enumerate(zip(edges, (0.05, 0.005, 1), strict=True)):
        spoilt = found.impulse + size * tone * np.cos(2 * np.pi * frequency * times)
        assert shares_of_promise(taps, spoilt, delay, match)[index] > 1


def test_a_compensation_survives():
    inside = np.linspace(0, 0.06, 100)
    gains = np.abs(signal.freqz(built("compensator", "tiir").impulse, worN=inside, fs=1)[1])
    assert gains * np.sinc(2 * inside) ** 4 == pytest.approx(1, abs=0.015)


def test_a_halfband_keeps_its_zeros():
    found = built("halfband")
    assert max(shares(TAPS["halfband"], found)) <= 1
    assert np.count_nonzero(found.impulse) < 0.55 * len(found.impulse)


def test_short_integer_taps_that_nothing_beats_are_kept():
    taps = np.array([-1, 0, 9, 16, 9, 0, -1]) / 32
    found = design_filter(spec(taps, passband=0.1, stopband=0.4))
    assert found.impulse.tolist() == taps.tolist()


def test_the_summary_suggests_a_mask_only_where_it_saves_much(tmp_path):
    words = np.round(signal.remez(301, [0, 0.1, 0.107, 0.5], [1, 0]) * 2**17).astype(int)
    (tmp_path / "own.coe").write_text(f"radix=10;\ncoefdata={','.join(map(str, words))};\n")

    def report(**keys):
        table = {"kind": "file", "path": str(tmp_path / "own.coe")} | keys
        return design_filter(Spec.from_dict({"name": "own", "filter": table})).report

    plain, masked = report(), report(match="mask")
    assert 'set filter.match = "mask"' in build_summary(plain)
    assert plain["response"]["tiles_as_mask"] == pytest.approx(masked["dsp18_per_sample"], 0.3)
    assert masked["dsp18_per_sample"] < 0.5 * plain["dsp18_per_sample"]
    short = design_filter(spec(TAPS["halfband"], match="response")).report
    assert "filter.match" not in build_summary(short)


def test_the_bands_are_printed_stored_and_taken_back_in_hertz(tmp_path, capsys):
    path = tmp_path / "own.toml"
    path.write_text(
        'sample_rate = "48 kHz"\n[filter]\nkind = "file"\nmatch = "mask"\nstopband = "16 kHz"\n'
        f"taps = {TAPS['halfband'].tolist()}\n"
    )
    assert run_command("build", path, "-o", tmp_path / "own") == 0
    match = json.loads((tmp_path / "own/report.json").read_text())["response"]["mask_match"]
    assert match["stopband"] == pytest.approx([16000])
    assert 9000 < match["passband"][0] < 11000
    printed = capsys.readouterr().out
    assert f"{match['passband'][0]:,.0f}" in printed
    assert "16,000" in printed
    assert "The bands that were kept" in (tmp_path / "own/report.html").read_text()


def test_the_plots_draw_the_given_filter_behind_the_result():
    plots = built("compensator", "tiir").plots()
    for figure, scale in ((plots.response(), lambda g: 20 * np.log10(g)), (plots.passband(), abs)):
        x, y = figure.axes[0].lines[-1].get_data()
        wanted = scale(np.abs(signal.freqz(TAPS["compensator"], worN=x, fs=1)[1]))
        assert y[x < 0.06] == pytest.approx(wanted[x < 0.06], abs=0.03)
        legend = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
        assert legend == ["as given", "as built"]


def test_a_phase_that_is_lost_gets_a_warning():
    taps = signal.minimum_phase(signal.remez(61, [0, 0.1, 0.16, 0.5], [1, 0]))
    assert "keeps only the magnitude" in spec(taps).problem().notes[0]
    assert spec(TAPS["halfband"]).problem().notes == ()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"match": "response", "passband": 0.1}, 'passband needs match = "mask"'),
        ({"match": "masks"}, "did you mean mask"),
        ({"method": "exponentials"}, "follows the whole response"),
        ({"passband": 4000}, "sample_rate: filter.passband needs it"),
        ({"passband": 0.2, "stopband": 0.2000001}, "would have .* taps, and the limit"),
        ({"passband": []}, "filter.passband: must have at least 1"),
        ({"taps": [1, 0.2]}, "filter.match: the response has no clear bands: it has no stopband"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(BadInputError, match=message):
        spec(
            keys.get("taps", TAPS["halfband"]), **{k: v for k, v in keys.items() if k != "taps"}
        ).problem()


def test_the_fit_is_asked_for_the_delay_that_the_designed_baseline_allows(monkeypatch):
    asked = []
    monkeypatch.setattr(tiir, "fitted_tiirs", lambda _, max_delay: asked.append(max_delay) or [])
    found = design_filter(spec(TAPS["bandpass"]))
    assert asked == [2 * found.design.delay]
