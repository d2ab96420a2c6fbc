"""Changes of rate, from a spec to the bit-true model, judged by SciPy's upfirdn."""

import numpy as np
import pytest
from rate_promise import assert_keeps_the_promise, largest_error_lsb
from scipy import signal

from fewtaps.design import DesignError
from fewtaps.flow import Spec, design_filter


def tables_of(up, down, passband=0.35, stopband=0.5, data=None, hardware=None, **more):
    """A mask whose edges are shares of the lower rate, which is 1 Hz."""
    table = {"kind": "lowpass", "passband": passband, "stopband": stopband}
    table |= {"deviation": 0.01, "attenuation_db": 50, "interpolation": up, "decimation": down}
    return {
        "sample_rate": max(down / up, 1),
        "filter": table | more,
        "data": {"input_bits": 12} if data is None else data,
        "hardware": hardware or {},
    }


def built(tables):
    return design_filter(Spec.from_dict(tables))


CHAIN = {"structure": "multistage"}
CHAINS = {
    "decimator": tables_of(1, 12, hardware=CHAIN, gain=0.7),
    "interpolator": tables_of(6, 1, hardware=CHAIN, data={"input_format": "offset"}),
    "fractional": tables_of(3, 10, hardware=CHAIN),
    "prime": tables_of(11, 1, hardware=CHAIN),
    "pdm": tables_of(1, 16, hardware=CHAIN, data={"input_format": "pdm"}),
    "highpass": tables_of(1, 6, 2.65, 2.5, hardware=CHAIN, kind="highpass"),
    "bandpass": tables_of(6, 1, [1.15, 1.35], [1.01, 1.49], hardware=CHAIN, kind="bandpass"),
    "multirate": tables_of(1, 1, 0.03, 0.05, hardware=CHAIN, multirate=True),
    "complement": tables_of(1, 1, 0.05, 0.03, hardware=CHAIN, multirate=True, kind="highpass"),
    "one rate": tables_of(1, 1, 0.05, 0.03, hardware=CHAIN, kind="highpass", gain=2),
}


@pytest.mark.parametrize("name", CHAINS)
def test_a_chain_keeps_the_promise_and_beats_one_fir(name):
    found = built(CHAINS[name])
    assert len(found.design.stages) > 1
    assert (found.quantized.inner_decimation > 1) == ("multirate" in CHAINS[name]["filter"])
    assert_keeps_the_promise(found, CHAINS[name])
    assert found.quantized.cost.dsp18_per_sample < found._choice.baseline.dsp18_per_sample


@pytest.mark.parametrize(
    ("structure", "up", "down", "more"),
    [
        ("fir", 5, 3, {"gain": 1.5}),
        ("fir", 2, 7, {}),
        ("cascade", 2, 1, {"gain": 0.3}),
        ("iir", 3, 1, {"phase": "any"}),
    ],
)
def test_the_other_structures_change_the_rate_and_the_gain(structure, up, down, more):
    tables = tables_of(up, down, hardware={"structure": structure}, **more)
    found = built(tables)
    assert found.design.structure == structure
    assert_keeps_the_promise(found, tables)


def test_one_polyphase_fir_uses_each_tap_once_in_m_inputs():
    found = built(tables_of(5, 3, hardware={"structure": "fir"}))
    costly = np.count_nonzero(np.abs(np.frexp(found.impulse)[0]) > 0.5)
    assert found.quantized.cost.multiplies_per_sample == pytest.approx(costly / 3)


@pytest.mark.parametrize(("up", "down"), [(3, 2), (32, 1)])
def test_a_structure_that_would_work_on_zeros_is_refused(up, down):
    with pytest.raises(DesignError, match=r"mostly on zeros; use multistage or fir$"):
        built(tables_of(up, down, hardware={"structure": "tiir"}))


def test_auto_takes_a_chain_though_the_fir_holds_fewer_bits():
    found = built(tables_of(8, 1, data={"input_format": "pdm"}))
    assert found.design.structure == "multistage"
    assert found.quantized.cost.memory_bits > 2 * found._choice.baseline.memory_bits


def test_max_delay_counts_input_samples():
    free = built(tables_of(6, 1, hardware=CHAIN))
    limit = 0.95 * free.design.delay / 6
    assert built(tables_of(6, 1, hardware=CHAIN, max_delay=limit)).design.delay / 6 <= limit
    with pytest.raises(DesignError):
        built(tables_of(6, 1, hardware=CHAIN, max_delay=limit / 4))


@pytest.mark.parametrize(("up", "down"), [(8, 1), (1, 8), (8, 3)])
def test_given_taps_become_a_chain_that_is_in_time_with_them(up, down):
    taps = signal.firwin(161, 1 / 8, window=("kaiser", 9))
    table = {"kind": "file", "taps": list(taps), "tolerance": 1e-3, "gain": up}
    tables = {"filter": table | {"interpolation": up, "decimation": down}, "hardware": CHAIN}
    found = built(tables)
    ours, theirs = (np.fft.rfft(h, 1 << 14) for h in (found.impulse, up * taps))
    assert len(found.design.stages) > 1
    assert np.abs(ours - theirs).max() <= up * 1e-3
    assert largest_error_lsb(found, tables) <= found.quantized.error_bound_lsb <= 1


def test_a_window_that_interpolates_keeps_the_level():
    table = {"kind": "window", "window": "rectangular", "length": 4, "interpolation": 4}
    held = built({"filter": table}).model().run([100, -7])
    assert held.tolist() == [100] * 4 + [-7] * 4
