"""Fitted TIIR filters, judged by SciPy against their masks and their given taps."""

from functools import cache

import numpy as np
import pytest
from scipy import signal
from scipy_judge import centred_response, design_share

from fewtaps.design.core.arrays import Floats
from fewtaps.design.core.errors import BadInputError
from fewtaps.design.core.mask import Mask
from fewtaps.design.core.network import Fir, Recursive, sections
from fewtaps.design.core.plan import Design
from fewtaps.design.core.spectrum import mean_delay
from fewtaps.design.core.target import Match
from fewtaps.design.structures.fitted.search import fitted_tiirs

WIDTH = 0.004
KAISER_TAPS = signal.kaiserord(50, 2 * WIDTH)[0]
EDGES = {
    "lowpass": (0.1, 0.104),
    "highpass": (0.404, 0.4),
    "bandpass": ((0.2, 0.3), (0.196, 0.304)),
    "bandstop": ((0.196, 0.304), (0.2, 0.3)),
}
LOWPASS = signal.firwin(801, 0.2, window=("kaiser", 6))
ODD = np.arange(-300, 301)
GIVEN = {
    "symmetric": LOWPASS,
    "even length": signal.firwin(600, 0.2, window=("kaiser", 6)),
    "antisymmetric": ODD % 2 * 2 / np.pi / (ODD + (ODD == 0)) * signal.windows.kaiser(601, 6),
    "padded unevenly": np.pad(LOWPASS, (30, 200)),
    "minimum phase": signal.minimum_phase(LOWPASS),
    "maximum phase": signal.minimum_phase(LOWPASS)[::-1],
}


def mask_of(kind: str, *, linear_phase: bool = True) -> Mask:
    return Mask.standard(
        kind, *EDGES[kind], deviation=10**-2.5, attenuation_db=50, linear_phase=linear_phase
    )


@cache
def fitted(kind: str) -> Design:
    (design,) = fitted_tiirs(mask_of(kind), max_delay=None)
    return design


def recursions(design: Design) -> list[Recursive]:
    return [section for section in sections(design.network) if isinstance(section, Recursive)]


def matched(taps: Floats, tolerance: float, max_delay: float | None = None) -> list[Design]:
    return list(fitted_tiirs(Match(taps, mean_delay(taps), tolerance), max_delay=max_delay))


def difference(design: Design, taps: Floats, skipped: int = 0) -> float:
    impulse = np.pad(design.network.impulse(), (skipped, len(taps)))
    impulse[: len(taps)] -= taps
    return float(np.abs(centred_response(impulse, 0)[1]).max())


@pytest.mark.parametrize("kind", EDGES)
def test_a_mask_is_met_with_a_fraction_of_a_window_designs_coefficients(kind: str) -> None:
    design = fitted(kind)
    taps = sum(np.count_nonzero(b.taps) for b in sections(design.network) if isinstance(b, Fir))
    states = sum(len(section.b) for section in recursions(design))
    assert design_share(mask_of(kind), design) < 0.96
    assert taps + 2 * states < KAISER_TAPS / 6
    assert design.delay < KAISER_TAPS


@pytest.mark.parametrize("kind", EDGES)
def test_nothing_reads_the_input_from_far_behind_the_centre(kind: str) -> None:
    design = fitted(kind)
    oldest = max(section.delay + (section.length or 0) for section in recursions(design))
    assert oldest < 1.2 * design.delay


def test_the_delay_can_be_held_to_a_window_designs() -> None:
    mask = mask_of("lowpass")
    (design,) = fitted_tiirs(mask, max_delay=KAISER_TAPS / 2)
    assert design.delay <= KAISER_TAPS / 2
    assert design_share(mask, design) < 1


@pytest.mark.parametrize("name", GIVEN)
def test_given_taps_are_followed_at_their_own_delay(name: str) -> None:
    designs = matched(GIVEN[name], 1e-3)
    assert designs
    for design in designs:
        assert difference(design, GIVEN[name]) < 1e-3
        assert design.delay == pytest.approx(mean_delay(GIVEN[name]))


def test_a_delay_limit_drops_leading_zeros() -> None:
    taps = np.pad(signal.lfilter(*signal.butter(2, 0.02), signal.unit_impulse(500)), (100, 0))
    design = matched(taps, 1e-4, mean_delay(taps) - 59.5)[0]
    assert design.delay == pytest.approx(mean_delay(taps) - 60)
    assert difference(design, taps, skipped=60) < 1e-4


def test_a_sampled_iir_filter_gives_its_poles_back() -> None:
    zeros, poles, gain = signal.ellip(4, 0.5, 50, 0.05, output="zpk")
    taps = signal.sosfilt(signal.zpk2sos(zeros, poles, gain), signal.unit_impulse(1500))
    found = recursions(matched(taps, 1e-5)[0])
    assert all(section.length is None for section in found)
    assert np.sort(np.concatenate([section.poles for section in found])) == pytest.approx(
        np.sort(poles), abs=1e-5
    )


def test_a_moving_average_takes_running_sums() -> None:
    taps = np.full(500, 1 / 500)
    design = matched(taps, 1e-4)[-1]
    assert difference(design, taps) < 1e-4
    assert sum(len(section.b) for section in recursions(design)) <= 2


@pytest.mark.parametrize(
    "taps",
    [np.random.default_rng(0).standard_normal(2000), signal.unit_impulse(200, 50), LOWPASS[:40]],
    ids=["noise", "one tap", "short"],
)
def test_taps_without_a_few_modes_give_no_design(taps: Floats) -> None:
    assert not matched(taps, 1e-4)


def test_masks_out_of_reach_give_no_design() -> None:
    wide = Mask.standard("lowpass", 0.1, 0.2, deviation=1e-2, attenuation_db=40)
    assert not list(fitted_tiirs(wide, max_delay=None))
    assert not list(fitted_tiirs(mask_of("lowpass"), max_delay=20))
    assert not list(fitted_tiirs(mask_of("lowpass", linear_phase=False), max_delay=None))


@pytest.mark.parametrize("max_delay", [-1, float("nan")])
def test_a_meaningless_delay_limit_is_refused(max_delay: float) -> None:
    with pytest.raises(BadInputError, match="max_delay"):
        list(fitted_tiirs(mask_of("lowpass"), max_delay=max_delay))
