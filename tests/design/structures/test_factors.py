import numpy as np
import pytest
from scipy_judge import centred_response

from fewtaps.design.core.network import Series
from fewtaps.design.structures.factors import factor_count, pole_factors


@pytest.mark.parametrize("residual", [1e-2, 1e-6, 1e-12])
@pytest.mark.parametrize("radius", [0.1, 0.5, 0.99, 0.9999])
def test_the_count_is_the_least_that_reaches_the_residual(radius, residual):
    count = factor_count(radius, residual * 1.01)
    assert radius ** (2**count) <= residual * 1.01 < radius ** (2 ** (count - 1))


def test_six_factors_are_64_terms_of_the_series():
    factors, scale, delay = pole_factors(0.5 + 0j, 6, causal=True, anticausal=False)
    assert (scale, delay) == (1, 0)
    np.testing.assert_array_equal(Series(tuple(factors)).impulse(), 0.5 ** np.arange(64))


@pytest.mark.parametrize("stride", [1, 3])
@pytest.mark.parametrize("sides", [(1,), (-1,), (1, -1)])
@pytest.mark.parametrize("pole", [-0.8 + 0j, 0.5 + 0.7j])
def test_the_factors_are_the_truncated_geometric_series(pole, sides, stride):
    factors, scale, delay = pole_factors(
        pole, 4, causal=1 in sides, anticausal=-1 in sides, stride=stride
    )
    frequencies, response = centred_response(scale * Series(tuple(factors)).impulse(), delay)
    ratios = [
        (root * np.exp(-2j * np.pi * side * frequencies)) ** stride
        for root in {pole, pole.conjugate()}
        for side in sides
    ]
    wanted = np.prod([(1 - x**16) / (1 - x) for x in ratios], axis=0)
    np.testing.assert_allclose(response, wanted, rtol=1e-9)
    assert all(1 in factor.taps for factor in factors)
