from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from scipy_judge import FOUR_KINDS, centred_response, design_share, distance, mask_share

from fewtaps.design.core.errors import DesignError
from fewtaps.design.core.mask import Mask
from fewtaps.design.core.network import Fir, sections
from fewtaps.design.core.plan import Prototype
from fewtaps.design.core.rational import Rational
from fewtaps.design.core.target import Match
from fewtaps.design.methods.elliptic import elliptic
from fewtaps.design.structures.cascade import hybrid, second_order_sections, serial_cascade
from fewtaps.design.structures.sections import ORDERS


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("structure", [serial_cascade, hybrid])
@pytest.mark.parametrize("kind", FOUR_KINDS)
def test_the_mask_is_met(kind, structure, order):
    mask = FOUR_KINDS[kind]
    assert design_share(mask, structure(elliptic(mask), mask, order=order)) <= 1


@pytest.mark.parametrize("structure", [serial_cascade, second_order_sections])
@pytest.mark.parametrize("kind", FOUR_KINDS)
def test_a_causal_filter_meets_its_mask_without_added_delay(kind, structure):
    mask = replace(FOUR_KINDS[kind], linear_phase=False)
    design = structure(elliptic(mask), mask)
    assert design.delay == 0
    assert design_share(mask, design) <= 1


@pytest.mark.parametrize("kind", FOUR_KINDS)
def test_no_factor_count_can_be_lowered(kind):
    mask = FOUR_KINDS[kind]
    prototype = elliptic(mask)
    design = serial_cascade(prototype, mask)
    frequencies, response = centred_response(design.network.impulse(), design.delay)
    for pole in design.poles:
        # The last factor of (2.6), on both sides of the circle.
        step = 2 ** (pole.factors - 1)
        last = np.prod(
            [
                np.abs(1 + (root * np.exp(2j * np.pi * frequencies)) ** step) ** 2
                for root in {pole.value, pole.value.conjugate()}
            ],
            axis=0,
        )
        assert mask_share(mask, frequencies, response / last) > prototype.truncation_limit(mask)


@pytest.mark.parametrize("decimation", [2, 3, 8])
def test_the_decimating_cascade_has_the_full_rate_response(decimation):
    mask = Mask.standard("lowpass", 0.02, 0.03, deviation=1e-2, attenuation_db=60)
    prototype = elliptic(mask)
    design = serial_cascade(prototype, Match(*prototype.sampled(), 1e-6), decimation=decimation)
    assert distance(prototype.filter, design.network.impulse(), design.delay) <= 1e-6
    _, *slow = sections(design.network)
    assert all(section.stride % decimation == 0 for section in slow if len(section.taps) > 1)


@pytest.mark.parametrize("structure", [serial_cascade, hybrid])
@pytest.mark.parametrize(
    "rational",
    [
        Rational([-1] * 12, [0.8j, -0.8j] * 6, 1e-3),
        Rational([], [0.9, 1 / 0.9] * 3, 1e-6),
        Rational.from_ba(signal.firwin(61, 0.3), [1, -0.1]),
    ],
    ids=["sixfold pair", "triple mirrored pole", "many more zeros"],
)
def test_awkward_roots_are_matched(rational, structure):
    prototype = Prototype(rational)
    design = structure(prototype, Match(*prototype.sampled(), 1e-6))
    assert distance(rational, design.network.impulse(), design.delay) <= 1e-6


def test_unfit_prototypes_are_refused():
    mask = FOUR_KINDS["lowpass"]
    with pytest.raises(DesignError, match="inside the unit circle"):
        second_order_sections(elliptic(mask), mask)
    with pytest.raises(DesignError, match="with poles"):
        serial_cascade(Prototype(Fir([1, 1])), mask)
