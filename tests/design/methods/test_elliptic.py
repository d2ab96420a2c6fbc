from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from scipy_judge import FOUR_KINDS, FREQUENCIES, mask_share, rational_response

from fewtaps.design.core.errors import BadInputError, DesignError
from fewtaps.design.core.mask import Band, Mask
from fewtaps.design.methods.elliptic import elliptic


@pytest.mark.parametrize("linear_phase", [True, False])
@pytest.mark.parametrize("kind", FOUR_KINDS)
def test_the_prototype_leaves_its_margin(kind, linear_phase):
    mask = replace(FOUR_KINDS[kind], linear_phase=linear_phase)
    prototype = elliptic(mask, 0.7)
    assert prototype.filter.is_causal != linear_phase
    assert mask_share(mask, FREQUENCIES, rational_response(prototype.filter)) <= 0.7


@pytest.mark.parametrize("stopband", [0.101, 0.12, 0.3])
def test_the_order_is_scipys(stopband):
    mask = Mask.standard(
        "lowpass", 0.1, stopband, deviation=1e-2, attenuation_db=60, linear_phase=False
    )
    ripple, attenuation = 20 * np.log10([1.01 / 0.99, 1.01 / 1e-3])
    order, _ = signal.ellipord(0.1, stopband, ripple, attenuation, fs=1)
    assert len(elliptic(mask, 1).filter.poles) == order
    assert len(elliptic(mask, 1, extra_order=2).filter.poles) == order + 2


def test_masks_out_of_reach_are_refused():
    with pytest.raises(BadInputError, match="lowpass, highpass"):
        elliptic(Mask((Band(0, 0.1, 1, 0.01), Band(0.2, 0.5, 0.5, 0.01))))
    with pytest.raises(DesignError, match="the limit is 40"):
        elliptic(Mask.standard("lowpass", 0.1, 0.1 + 1e-12, deviation=1e-6, attenuation_db=200))
