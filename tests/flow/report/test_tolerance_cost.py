import re

import numpy as np
import pytest
from scipy import signal

from fewtaps.flow import Spec, design_filter
from fewtaps.flow.report.summary import build_summary

TAPS = signal.remez(101, [0, 0.1, 0.15, 0.5], [1, 0], weight=[1, 10], grid_density=64)


def built(tolerance, taps=TAPS):
    table = {"kind": "file", "taps": list(taps), "tolerance": tolerance}
    return design_filter(Spec.from_dict({"filter": table, "hardware": {"structure": "fir"}}))


def decibels(taps, low, high):
    return 20 * np.log10(abs(signal.freqz(taps, worN=np.linspace(low, high, 20000), fs=1)[1]))


def test_a_deep_stopbands_loss_is_stated_everywhere_and_the_advice_mends_it(tmp_path):
    found = built(1e-4)
    cost = found.report["response"]["tolerance_cost"]
    for key, taps in (("given_db", TAPS), ("built_db", found.impulse)):
        stop, ripple = cost["attenuation_db"][key], cost["ripple_db"][key]
        assert stop == pytest.approx(-decibels(taps, 0.15, 0.5).max(), abs=0.05)
        assert ripple == pytest.approx(np.ptp(decibels(taps, 0, 0.1)), rel=0.02)
    before, after = (cost["attenuation_db"][key] for key in ("given_db", "built_db"))
    assert before - after > 6

    summary = build_summary(found.report)
    found.write(tmp_path)
    for text in (summary, (tmp_path / "report.html").read_text()):
        assert f"stopband {before:.1f} dB becomes {after:.1f} dB" in text
        assert "The stopband lost" in text

    mended = built(float(re.search(r"filter.tolerance = (\S+)\.", summary)[1]))
    assert -decibels(mended.impulse, 0.15, 0.5).max() >= before - 1
    assert "The stopband lost" not in build_summary(mended.report)


def test_a_filter_without_a_stopband_gets_its_ripple_alone():
    report = built(1e-4, [0.05, 0.8, 0.05]).report
    assert report["response"]["tolerance_cost"]["attenuation_db"] is None
    assert "passband ripple 2.18 dB becomes 2.18 dB" in build_summary(report, verbose=True)
