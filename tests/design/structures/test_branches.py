import numpy as np
import pytest
from beylkin_tables import LOWPASS, TABLE_I_FACTORS
from scipy import signal
from scipy_judge import centred_response, distance, mask_share

from fewtaps.design.core.errors import BadInputError
from fewtaps.design.core.operations import operation_counts
from fewtaps.design.core.partial_fractions import PartialFractions
from fewtaps.design.core.rational import Rational
from fewtaps.design.methods.flat import FlatStep, staircase
from fewtaps.design.reduction.poles import reduce_poles
from fewtaps.design.structures.branches import Branch, branch_network, factor_counts

ROOT = Rational.from_zpk(*signal.ellip(5, 0.1, 40, 0.3, output="zpk"))


def test_table_i_costs_161_multiplications_and_312_additions():
    lowpass = reduce_poles(staircase([1, 0], [FlatStep(0.295686, 393)]), count=15).filter
    network, delay = branch_network(PartialFractions.of(lowpass), TABLE_I_FACTORS)
    assert operation_counts(network) == (161, 312)
    assert mask_share(LOWPASS, *centred_response(network.impulse(), delay)) < 1


def test_the_numerator_is_that_of_section_iv():
    rho, alpha = 0.6 + 0.5j, 0.2 - 0.3j
    square, cross = abs(rho) ** 2, (rho * alpha.conjugate()).real
    b0 = 4 * (alpha.real + square * alpha.real + (rho**2 * alpha.conjugate()).real)
    b1 = -2 * ((rho * alpha).real + 2 * cross + square * cross)
    b2 = 2 * square * alpha.real
    np.testing.assert_allclose(Branch(rho, alpha, alpha).numerator[0], [b2, b1, b0, b1, b2])


@pytest.mark.parametrize("tolerance", [1e-2, 1e-5, 1e-9])
@pytest.mark.parametrize("rational", [ROOT, ROOT.reversed(), ROOT * ROOT.reversed()])
def test_proposition_5_bounds_the_error(rational, tolerance):
    fractions = PartialFractions.of(rational)
    network, delay = branch_network(fractions, factor_counts(fractions, tolerance))
    assert distance(rational, network.impulse(), delay) < tolerance


def test_each_branch_needs_a_count():
    with pytest.raises(BadInputError, match=r"3 branches, not \[4\]"):
        branch_network(PartialFractions.of(ROOT), [4])
