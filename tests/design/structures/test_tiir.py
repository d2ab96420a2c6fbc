from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from scipy_judge import FOUR_KINDS, design_share, distance

from fewtaps.design.core.errors import DesignError
from fewtaps.design.core.plan import Prototype
from fewtaps.design.core.rational import Rational
from fewtaps.design.core.target import Match
from fewtaps.design.methods.elliptic import elliptic
from fewtaps.design.structures.tiir import additive_tiir, squared_tiir


@pytest.mark.parametrize("structure", [squared_tiir, additive_tiir])
@pytest.mark.parametrize("kind", FOUR_KINDS)
def test_the_mask_is_met_by_a_finite_symmetric_response(kind, structure):
    mask = FOUR_KINDS[kind]
    design = structure(elliptic(mask), mask)
    assert design_share(mask, design) <= 1
    impulse = design.network.impulse()
    assert len(impulse) == 2 * design.delay + 1
    np.testing.assert_allclose(impulse, impulse[::-1], atol=1e-9)


@pytest.mark.parametrize("kind", FOUR_KINDS)
def test_a_causal_prototype_gives_the_stable_form(kind):
    mask = replace(FOUR_KINDS[kind], linear_phase=False)
    design = additive_tiir(elliptic(mask), mask)
    assert (design.form, design.delay) == ("stable", 0)
    assert design_share(mask, design) <= 1


@pytest.mark.parametrize(
    "rational",
    [
        Rational([-1] * 12, [0.8j, -0.8j] * 6, 1e-3),
        Rational.from_ba([1], np.poly([0.5, 0.5, 2, 2])),
        Rational([], [0.5], 0.5, 80),
        Rational.from_zpk(*signal.butter(40, 0.2, output="zpk")),
    ],
    ids=["sixfold pair", "double poles split by rounding", "long delay", "modes that cancel"],
)
def test_awkward_poles_are_matched(rational):
    prototype = Prototype(rational)
    design = additive_tiir(prototype, Match(*prototype.sampled(), 1e-5))
    assert distance(rational, design.network.impulse(), design.delay) <= 1e-5


def test_the_squared_form_needs_a_root():
    with pytest.raises(DesignError, match="elliptic prototype"):
        squared_tiir(Prototype(Rational([], [0.5], 1)), FOUR_KINDS["lowpass"])
