"""The prototype of each of Beylkin's methods goes through every structure into fixed point."""

from functools import cache

import numpy as np
import pytest
from beylkin_tables import LOWPASS
from scipy_judge import FOUR_KINDS, centred_response, distance, mask_share

from fewtaps.design.core.mask import Mask
from fewtaps.design.core.target import Match
from fewtaps.design.methods.flat import flat_prototype
from fewtaps.design.methods.inverse import inverse_prototype
from fewtaps.design.methods.qmf import FilterBank, butterworth_qmf, reduced_qmf, symmetric_qmf
from fewtaps.design.methods.shape import Shape, shape_prototype
from fewtaps.design.reduction.response_fit import impulse_prototype, response_prototype
from fewtaps.design.structures.cascade import hybrid, serial_cascade
from fewtaps.design.structures.parallel_cascade import parallel_cascade
from fewtaps.design.structures.tiir import additive_tiir
from fewtaps.fixedpoint.core.options import Precision
from fewtaps.fixedpoint.quantizer import confirmed, quantize

STRUCTURES = [serial_cascade, hybrid, additive_tiir, parallel_cascade]
POINTS = np.linspace(0, 0.2, 9)
METHODS = {
    "shape": lambda: shape_prototype(Shape(POINTS, np.sinc(POINTS) ** -4, stop_above=0.25), 1e-2),
    "inverse": lambda: inverse_prototype(np.poly([0.5, 0.5, 2, 2, -0.3])),
    "butterworth": lambda: FilterBank.of(butterworth_qmf(7)).prototypes()["analysis_high"],
    "symmetric": lambda: FilterBank.of(symmetric_qmf(2)).prototypes()["synthesis_low"],
    "reduced": lambda: FilterBank.of(
        reduced_qmf(8, flatness=2, tolerance=1e-3).filter
    ).prototypes()["synthesis_high"],
    "impulse": lambda: impulse_prototype(0.1 / np.cosh(np.arange(-40, 41) / 3), 1e-4, centre=40),
    "response": lambda: response_prototype(np.exp(-(np.linspace(0, 6, 257) ** 2)), 1e-4),
}
NARROW_MASKS = {
    "the paper's": LOWPASS,
    "highpass": Mask.standard("highpass", 0.002, 0.0015, deviation=1e-3, attenuation_db=60),
    "bandpass": Mask.standard(
        "bandpass", (0.098, 0.1), (0.097, 0.101), deviation=5e-3, attenuation_db=55
    ),
    "deep": Mask.standard("lowpass", 0.0025, 0.0045, deviation=5e-3, attenuation_db=90),
}


@cache
def prototype_of(method):
    return METHODS[method]()


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("method", METHODS)
def test_the_quantized_filter_matches_its_prototype(method, structure):
    prototype = prototype_of(method)
    target = Match(*prototype.sampled(), 1e-4)
    design = structure(prototype, target)
    result = confirmed(quantize(design, target, Precision()), target)
    assert result.error_bound_lsb <= 1
    assert distance(prototype.filter, result.impulse, design.delay) <= 1e-4


@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_quantized_flat_design_meets_its_mask(structure):
    mask = FOUR_KINDS["highpass"]
    design = structure(flat_prototype(mask), mask)
    result = confirmed(quantize(design, mask, Precision()), mask)
    assert result.error_bound_lsb <= 1
    assert mask_share(mask, *centred_response(result.impulse, design.delay)) <= 1


@pytest.mark.parametrize("name", NARROW_MASKS)
def test_a_quantized_parallel_cascade_holds_a_narrow_transition(name):
    mask = NARROW_MASKS[name]
    design = parallel_cascade(flat_prototype(mask), mask)
    result = confirmed(quantize(design, mask, Precision()), mask)
    assert result.error_bound_lsb <= 1
    assert mask_share(mask, *centred_response(result.impulse, design.delay)) <= 1
