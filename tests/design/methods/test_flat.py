import numpy as np
import pytest
from beylkin_tables import LOWPASS
from scipy import signal
from scipy_judge import FOUR_KINDS, FREQUENCIES, design_share, mask_share, rational_response

from fewtaps.design.core.errors import BadInputError, DesignError
from fewtaps.design.core.mask import Band, Mask
from fewtaps.design.core.operations import operation_counts
from fewtaps.design.methods.flat import FlatStep, flat_design, flat_filter, flat_prototype
from fewtaps.design.structures.parallel_cascade import parallel_cascade

MASKS = {
    **FOUR_KINDS,
    "staircase": Mask(
        (Band(0, 0.1, 1, 1e-3), Band(0.13, 0.27, 0.5, 1e-3), Band(0.3, 0.5, 0, 1e-3))
    ),
    "shelf": Mask((Band(0, 0.1, 0.25, 1e-3), Band(0.15, 0.5, 2, 1e-2))),
    "notch": Mask((Band(0, 0.1, 1, 1e-2), Band(0.125, 0.125, 0, 1e-3), Band(0.15, 0.5, 1, 1e-2))),
}


@pytest.mark.parametrize(
    ("kind", "cutoff"),
    [("lowpass", 0.1), ("highpass", 0.3), ("bandpass", (0.1, 0.2)), ("bandstop", (0.2, 0.4))],
)
def test_the_block_is_a_squared_butterworth_filter(kind, cutoff):
    zpk = signal.butter(10, cutoff, kind, output="zpk", fs=1)
    wanted = np.abs(signal.freqz_zpk(*zpk, worN=FREQUENCIES, fs=1)[1]) ** 2
    np.testing.assert_allclose(
        flat_filter(kind, cutoff, 5).response(FREQUENCIES), wanted, atol=1e-12
    )


def test_delta_and_n_follow_from_the_band_edges():
    step = FlatStep.between(*LOWPASS.edges[1:3], 3.3e-5, 3.3e-5)
    assert step.delta == pytest.approx(0.295686, abs=2e-6)
    assert step.order == pytest.approx(393, abs=1)


@pytest.mark.parametrize("name", MASKS)
def test_a_flat_design_meets_its_mask(name):
    fit = flat_design(MASKS[name], usage=0.8)
    share = mask_share(MASKS[name], FREQUENCIES, rational_response(fit.filter))
    assert fit.converged
    assert share <= 0.8
    assert share == pytest.approx(fit.error, rel=0.05)


def test_the_papers_lowpass_follows_from_its_mask_alone():
    prototype = flat_prototype(LOWPASS)
    design = parallel_cascade(prototype, LOWPASS)
    assert len(prototype.filter.poles) <= 30
    assert operation_counts(design.network).multiplications <= 161
    assert design_share(LOWPASS, design) <= 1


def test_bad_requests_are_refused():
    with pytest.raises(BadInputError, match=r"1\.5"):
        flat_design(LOWPASS, usage=1.5)
    with pytest.raises(BadInputError, match="'notch'"):
        flat_filter("notch", 0.1, 4)
    with pytest.raises(DesignError, match="widen it"):
        flat_design(Mask.standard("lowpass", 0.1, 0.1 + 1e-8, deviation=1e-3, attenuation_db=60))
    with pytest.raises(DesignError, match="double precision"):
        flat_design(Mask.standard("lowpass", 0.1, 0.3, deviation=1e-3, attenuation_db=340))
