import numpy as np
import pytest
from scipy import signal
from scipy_judge import rational_response

from fewtaps.design.core.errors import DesignError
from fewtaps.design.core.partial_fractions import PartialFractions
from fewtaps.design.core.rational import Rational

B, A = signal.cheby2(5, 40, 0.3)
CAUSAL = Rational.from_ba(B, A)


def test_the_weights_are_scipys_residues():
    fractions = PartialFractions.of(CAUSAL)
    residues, poles, direct = signal.residuez(B, A)
    order = [np.argmin(np.abs(poles - pole)) for pole in fractions.poles]
    np.testing.assert_allclose(fractions.weights, residues[order], atol=1e-10)
    np.testing.assert_allclose(fractions.direct, direct, atol=1e-10)


@pytest.mark.parametrize(
    "rational",
    [
        CAUSAL,
        CAUSAL.reversed(),
        CAUSAL * CAUSAL.reversed(),
        Rational([0.3, -2], [0.5, 3], 2, 4),
        Rational([0.3], [0.5, 3], 2, -3),
        Rational([0.3, -2], [], 2, 3),
    ],
)
def test_zeros_and_poles_come_back(rational):
    found = PartialFractions.of(rational).to_rational()
    np.testing.assert_allclose(rational_response(found), rational_response(rational), atol=1e-8)


def test_a_repeated_pole_is_refused():
    with pytest.raises(DesignError, match="repeated"):
        PartialFractions.of(Rational([], [0.5, 0.5], 1))
