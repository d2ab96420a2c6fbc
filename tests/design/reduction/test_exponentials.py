import numpy as np
import pytest
from scipy import linalg

from fewtaps.design.core.errors import BadInputError, DesignError
from fewtaps.design.reduction.exponentials import HankelSvd, fit_exponentials

N = np.arange(400)


def test_a_sum_of_exponentials_gives_up_its_nodes():
    fit = fit_exponentials(2 * 0.9**N * np.cos(0.7 * N + 1) - 0.5 * (-0.6) ** N, 1e-10)
    wanted = [-0.6, 0.9 * np.exp(-0.7j), 0.9 * np.exp(0.7j)]
    np.testing.assert_allclose(np.sort_complex(fit.filter.nodes), wanted, atol=1e-9)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-10])
def test_the_count_is_at_most_that_of_the_singular_values(tolerance):
    samples = 1 / (1 + N[:399]) ** 2
    found = fit_exponentials(samples, tolerance).filter
    rebuilt = (found.weights * found.nodes ** N[:399, None]).sum(axis=1)
    assert np.abs(rebuilt - samples).max() <= tolerance
    values = linalg.svdvals(linalg.hankel(samples[:200], samples[199:]))
    assert len(found.nodes) <= np.count_nonzero(values > tolerance)


def test_the_singular_values_are_the_hankel_matrixs():
    samples = np.sinc(N[:399] / 7) * 0.98 ** N[:399]
    wanted = linalg.svdvals(linalg.hankel(samples[:200], samples[199:]))
    np.testing.assert_allclose(HankelSvd(samples, 10).values[:10], wanted[:10], rtol=1e-6)


def test_a_growing_sequence_has_no_fit():
    with pytest.raises(DesignError, match="died away"):
        fit_exponentials(1.1 ** N[:40], 1e-6)


def test_the_tolerance_is_positive():
    with pytest.raises(BadInputError, match="-1"):
        fit_exponentials([1, 0.5], -1)
