import numpy as np
import pytest
from promise import assert_meets_mask, largest_error_lsb
from scipy import signal
from specs import small_filter, small_spec

from fewtaps.design import BadInputError, DesignError
from fewtaps.flow import Spec, design_filter
from fewtaps.flow.search.structures import structures

MASKS = {
    "lowpass": (0.1, 0.12),
    "highpass": (0.3, 0.27),
    "bandpass": ([0.2, 0.26], [0.18, 0.29]),
    "bandstop": ([0.1, 0.3], [0.13, 0.26]),
}


def design(table, **hardware):
    tables = {"sample_rate": 1, "filter": table, "hardware": hardware}
    return design_filter(Spec.from_dict(tables))


SETTINGS = [
    ("cascade", {}),
    ("cascade", {"decimation": 6}),
    ("hybrid", {"decimation": 2}),
    ("tiir", {"method": "elliptic"}),
    ("tiir", {"phase": "any", "decimation": 3}),
    ("iir", {"phase": "any"}),
    ("fir", {"decimation": 5}),
    ("multistage", {"decimation": 2}),
]
# Any other structure in the list is tried on the plain mask.
SETTINGS += [(own.name, {}) for own in structures() if own.name not in dict(SETTINGS)]


@pytest.mark.parametrize("kind", MASKS)
@pytest.mark.parametrize(("structure", "more"), SETTINGS)
def test_every_structure_keeps_the_promise(kind, structure, more):
    edges = dict(zip(("passband", "stopband"), MASKS[kind], strict=True))
    mask = {"kind": kind, **edges, "deviation": 0.01, "attenuation_db": 45, **more}
    found = design(mask, structure=structure)
    assert found.design.structure == structure
    assert_meets_mask(found.impulse, found.design.delay, mask)
    assert largest_error_lsb(found.model(), found.impulse) <= found.quantized.error_bound_lsb <= 1


def test_auto_picks_the_direct_fir_for_a_short_filter():
    assert small_filter(stopband=300).design.structure == "fir"


def test_auto_keeps_within_twice_the_firs_delay_and_memory():
    free = small_filter(stopband=105)
    fir = small_filter(stopband=105, structure="fir")
    assert free.quantized.cost.dsp18_per_sample < fir.quantized.cost.dsp18_per_sample / 2
    assert free.quantized.cost.memory_bits <= 2 * fir.quantized.cost.memory_bits
    assert free.design.delay <= 2 * fir.design.delay


def test_limits_hold_or_are_named():
    assert small_filter(max_memory_bits=700).quantized.cost.memory_bits <= 700
    with pytest.raises(DesignError, match=r"raise filter\.max_delay"):
        design_filter(small_spec(max_delay=5))


def test_a_structure_that_does_not_apply_gives_its_reason():
    with pytest.raises(DesignError, match='phase = "any"'):
        design_filter(small_spec(structure="iir"))


def test_a_decimating_cascade_takes_under_a_quarter_of_its_full_rate_form():
    narrow = {"structure": "cascade", "passband": 3, "stopband": 5, "input_bits": 2}
    full, decimating = (
        small_filter(**narrow, output_bits=12, decimation=factor).quantized.cost
        for factor in (1, 48)
    )
    assert decimating.multiplies_per_sample < full.multiplies_per_sample / 4
    assert decimating.memory_bits < full.memory_bits / 4


@pytest.mark.parametrize("is_linear", [True, False])
def test_given_taps_are_matched_in_time_and_tolerance(is_linear):
    taps = signal.firwin(1401, 0.03, window=("kaiser", 6))
    taps = taps if is_linear else signal.minimum_phase(taps, half=False)
    found = design({"kind": "file", "taps": [0, 0, *taps], "tolerance": 1e-3})
    ours, theirs = (np.fft.rfft(h, 1 << 18) for h in (found.impulse, np.r_[0, 0, taps]))
    assert np.abs(ours - theirs).max() <= 1e-3
    assert found.quantized.cost.dsp18_per_sample < 250


def test_pinned_widths_are_used_and_judged():
    found = small_filter(structure="cascade", coefficient_bits=6, data_bits=10)
    assert max(t.constant.bits for node in found.graph.sums() for t in node.terms) <= 6
    assert found.graph.formats[found.graph.nodes[0].name].bits == 10
    assert len(found.report["shortfalls"]) == 2
    assert 1 < largest_error_lsb(found.model(), found.impulse) <= found.quantized.error_bound_lsb


def test_one_signal_can_be_pinned_by_name():
    name = small_filter(structure="cascade").graph.nodes[2].name
    found = design_filter(small_spec(structure="cascade", signal_bits={name: 40}))
    assert found.graph.formats[name].bits == 40
    with pytest.raises(BadInputError, match="signal_bits"):
        design_filter(small_spec(structure="cascade", signal_bits={"nobody": 40}))


def test_a_qmf_bank_reconstructs_a_signal_through_its_bit_true_models():
    low = design({"kind": "qmf", "order": 2, "decimation": 2}, structure="cascade")
    words = np.random.default_rng(0).integers(-4000, 4000, 2000)
    total = 0
    for analysis, band in ((low, "low"), (low.others["analysis_high"], "high")):
        stuffed = np.zeros_like(words)
        stuffed[::2] = analysis.model().run(words)
        total += low.others[f"synthesis_{band}"].model().run(stuffed)
    delay = round(low.design.delay + low.others["synthesis_low"].design.delay)
    assert np.abs(total[delay:] - words[:-delay]).max() <= 4


def test_hopeless_candidates_are_not_designed():
    bands = [{"low": 130 / 12000, "high": 5870 / 12000, "gain": 1}]
    table = {"kind": "lp-fir", "length": 201, "p": "inf", "symmetry": "odd", "bands": bands}
    steps = []
    spec = Spec.from_dict({"sample_rate": 1, "filter": table})
    found = design_filter(spec, progress=steps.append)
    # Every other tap of a Hilbert transformer is zero, and the rest come in pairs.
    assert (found.design.structure, found.quantized.cost.dsp18_per_sample) == ("fir", 50)
    assert not [step for step in steps if "exponentials" in step or "least-squares" in step]


def test_a_long_window_is_a_tiir():
    found = design({"kind": "window", "window": "hann", "length": 130_000})
    assert found.design.structure == "tiir"
    assert found.quantized.cost.dsp18_per_sample <= 15
    window = signal.windows.hann(130_000)
    ours, theirs = (np.fft.rfft(h, 1 << 20) for h in (found.impulse, window / window.sum()))
    assert np.abs(ours - theirs).max() <= 1e-5


def test_a_long_boxcar_stays_a_recursion_though_its_taps_are_free():
    found = design({"kind": "window", "window": "rectangular", "length": 4096})
    assert found.quantized.cost.additions_per_sample < 4
