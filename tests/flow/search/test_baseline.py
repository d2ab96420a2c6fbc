"""The direct FIR is the best one, and its estimate is near what is built."""

import numpy as np
import pytest
from promise import assert_meets_mask
from scipy import signal

from fewtaps.flow import Spec, design_filter
from fewtaps.flow.search.baseline import DirectPlans


def mask(kind, passband, stopband, deviation, attenuation_db, **more):
    edges = {"kind": kind, "passband": passband, "stopband": stopband}
    return edges | {"deviation": deviation, "attenuation_db": attenuation_db, **more}


def fir_spec(table, **data):
    tables = {"sample_rate": 1, "filter": table, "data": data, "hardware": {"structure": "fir"}}
    return Spec.from_dict(tables)


DEEP = mask("lowpass", 0.05208, 0.0625, 0.001698, 127)
HALFBAND = mask("lowpass", 0.2488, 0.2512, 1e-3, 60)
GIVEN = {"kind": "file", "taps": signal.firwin(1301, 0.11).tolist(), "tolerance": 1e-3}


@pytest.mark.parametrize(
    ("table", "data", "most_tiles"),
    [
        (DEEP, {}, 321),  # what 541 taps take; the shortest filter, of 510, takes 467
        (HALFBAND, {}, 339),  # a quarter of 1,355 taps
        (mask("bandpass", [0.11, 0.2], [0.108, 0.21], 1e-3, 50), {"input_bits": 24}, np.inf),
        (mask("lowpass", 0.001, 0.003, 1e-2, 70, decimation=50), {}, np.inf),
        (GIVEN, {"input_bits": 20, "output_bits": 20}, np.inf),
    ],
)
def test_the_estimate_is_within_15_percent_of_what_is_built(table, data, most_tiles):
    spec = fir_spec(table, **data)
    found = design_filter(spec)
    tiles = found.quantized.cost.dsp18_per_sample
    assert tiles <= most_tiles
    estimate = DirectPlans(spec.problem(), spec.request()).estimate
    assert estimate.dsp18_per_sample == pytest.approx(tiles, rel=0.15)
    assert estimate.memory_bits == pytest.approx(found.quantized.cost.memory_bits, rel=0.15)
    if table is not GIVEN:
        assert_meets_mask(found.impulse, found.design.delay, table)


@pytest.mark.parametrize(
    "table",
    [
        mask("lowpass", 0.23, 0.272, 3e-4, 80),
        mask("highpass", 0.27, 0.23, 1e-4, 75),
        mask("bandpass", [0.2, 0.3], [0.17, 0.332], 1e-3, 70),
    ],
)
def test_a_mask_nearly_symmetric_about_a_quarter_has_every_other_tap_zero(table):
    found = design_filter(fir_spec(table))
    assert np.count_nonzero(found.impulse) <= len(found.impulse) // 2 + 2
    assert_meets_mask(found.impulse, found.design.delay, table)


def test_a_limit_on_delay_holds_the_filter_short():
    table = mask("lowpass", 0.1, 0.15, 1e-2, 130)
    free = design_filter(fir_spec(table))
    held = design_filter(fir_spec(table | {"max_delay": free.design.delay - 1}))
    assert held.design.delay < free.design.delay
    assert held.quantized.cost.dsp18_per_sample > free.quantized.cost.dsp18_per_sample


def test_taps_that_are_symmetric_but_for_rounding_share_their_products():
    taps = signal.firwin(40, 0.3) + 1e-7 * np.random.default_rng(0).standard_normal(40)
    found = design_filter(fir_spec({"kind": "file", "taps": taps.tolist(), "tolerance": 1e-4}))
    assert found.quantized.cost.multiplies_per_sample <= 20
