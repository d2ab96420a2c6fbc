from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from scipy_judge import FOUR_KINDS, design_share, distance

from fewtaps.design.core.errors import DesignError
from fewtaps.design.core.network import Fir, sections
from fewtaps.design.core.plan import Prototype
from fewtaps.design.core.rational import Rational
from fewtaps.design.core.target import Match
from fewtaps.design.methods.elliptic import elliptic
from fewtaps.design.structures.parallel_cascade import parallel_cascade

AWKWARD = {
    "no poles": Rational([0.5, -1], [], 0.3, 2),
    "long delay": Rational([], [0.5], 0.5, 80),
    "long advance": Rational([], [2], 0.5, -80),
    "many more zeros": Rational.from_ba(signal.firwin(61, 0.3), [1, -0.1]),
    "poles near the origin": Rational([-1] * 4, [1e-3, 2e-3, 3e-3, 4e-3], 1 / 16),
    "sixfold pair": Rational([-1] * 12, [0.8j, -0.8j] * 6, 1e-3),
    "triple mirrored pole": Rational([], [0.9, 1 / 0.9] * 3, 1e-6),
    "double pole split by rounding": Rational([], [0.5 + 1e-9j, 0.5 - 1e-9j], 0.25),
    "modes that cancel": Rational.from_zpk(*signal.butter(40, 0.2, output="zpk")),
}


@pytest.mark.parametrize("linear_phase", [True, False])
@pytest.mark.parametrize("kind", FOUR_KINDS)
def test_an_elliptic_prototype_meets_its_mask(kind, linear_phase):
    mask = replace(FOUR_KINDS[kind], linear_phase=linear_phase)
    design = parallel_cascade(elliptic(mask), mask)
    assert design.structure == "parallel-cascade"
    assert all(isinstance(section, Fir) for section in sections(design.network))
    assert {pole.side for pole in design.poles} == {"both" if linear_phase else "causal"}
    assert design_share(mask, design) <= 1


def test_a_symmetric_prototype_has_a_symmetric_response():
    mask = FOUR_KINDS["lowpass"]
    design = parallel_cascade(elliptic(mask), mask)
    impulse = design.network.impulse()
    assert len(impulse) == 2 * design.delay + 1
    np.testing.assert_allclose(impulse, impulse[::-1], atol=1e-14)


@pytest.mark.parametrize("name", AWKWARD)
def test_any_rational_filter_is_matched(name):
    prototype = Prototype(AWKWARD[name])
    design = parallel_cascade(prototype, Match(*prototype.sampled(), 1e-6))
    assert distance(AWKWARD[name], design.network.impulse(), design.delay) <= 1e-6


def test_a_network_has_no_partial_fractions():
    with pytest.raises(DesignError, match="zeros and poles"):
        parallel_cascade(Prototype(Fir([1, 2])), FOUR_KINDS["lowpass"])
