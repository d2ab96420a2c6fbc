from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from scipy_judge import FOUR_KINDS, centred_response, mask_share

from fewtaps.design.core.errors import BadInputError
from fewtaps.design.core.mask import Band, Mask, ripple_to_deviation

LOWPASS = FOUR_KINDS["lowpass"]


def test_ripple_is_peak_to_peak():
    deviation = ripple_to_deviation(0.5)
    assert 20 * np.log10((1 + deviation) / (1 - deviation)) == pytest.approx(0.5)


@pytest.mark.parametrize("kind", FOUR_KINDS)
def test_usage_agrees_with_scipy(kind):
    mask = FOUR_KINDS[kind]
    assert mask.kind == kind
    cutoffs = mask.edges[1:-1].reshape(-1, 2).mean(axis=1)
    taps = signal.firwin(301, cutoffs, window=("kaiser", 6), pass_zero=kind, fs=1)
    wanted = mask_share(mask, *centred_response(taps, 150))
    assert mask.usage(taps, 150, fine=False) == pytest.approx(wanted, rel=5e-3)


def test_a_wrong_delay_fails_only_linear_phase():
    taps = signal.firwin(300, 0.11, window=("kaiser", 7), fs=1)
    assert LOWPASS.usage(taps, 149.5) < 1 < LOWPASS.usage(taps, 150)
    assert replace(LOWPASS, linear_phase=False).usage(taps, 0) < 1


def test_a_peak_between_the_bands_counts():
    mask = Mask.standard("lowpass", 0.1, 0.3, deviation=0.05, attenuation_db=30)
    taps = signal.firwin2(201, [0, 0.12, 0.2, 0.28, 0.5], [1, 1, 1.5, 0, 0], fs=1)
    passband, stopband, overshoot = mask.deviations(taps, 100)
    assert max(passband, stopband) < 0.01
    assert overshoot == pytest.approx(0.5, abs=0.05)
    assert mask.usage(taps, 100) > 1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Band(0.2, 0.6, 1, 0.1), "0.6"),
        (lambda: Band(0, 0.1, 1, 0), "deviation"),
        (lambda: Mask((Band(0, 0.5, 0, 0.1),)), "a band that passes"),
        (lambda: Mask.standard("lowpass", 0.2, 0.1, deviation=0.1, attenuation_db=40), "must rise"),
        (lambda: Mask.standard("bandpass", 0.1, 0.2, deviation=0.1, attenuation_db=40), "two"),
    ],
)
def test_bad_masks_are_refused(build, message):
    with pytest.raises(BadInputError, match=message):
        build()
