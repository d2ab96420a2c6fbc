import numpy as np
import pytest
from beylkin_tables import LOWPASS, TABLE_I_POLES, TABLE_II_POLES, farthest
from flint import acb, acb_mat, ctx
from scipy import signal
from scipy_judge import FREQUENCIES, mask_share, rational_response

from fewtaps.design.core.errors import BadInputError, DesignError
from fewtaps.design.core.rational import Rational
from fewtaps.design.methods.flat import FlatStep, staircase
from fewtaps.design.reduction.poles import ConEigenproblem, reduce_poles


def test_table_i_follows_from_delta_and_n():
    flat = staircase([1, 0], [FlatStep(0.295686, 393)])
    assert ConEigenproblem(flat.poles, flat.weights).values[15] == pytest.approx(3.7036e-5, 1e-4)
    reduced = reduce_poles(flat, count=15).filter
    assert len(reduced.poles) == 30
    assert farthest(TABLE_I_POLES, reduced.poles) < 2e-5
    frequencies = np.r_[np.linspace(0, 0.5, 100_001), LOWPASS.edges]
    share = mask_share(LOWPASS, frequencies, rational_response(reduced, frequencies))
    assert share == pytest.approx(0.854, abs=0.005)


def test_the_cauchy_structure_shrinks_table_is_problem_tenfold():
    flat = staircase([1, 0], [FlatStep(0.295686, 393)])
    assert len(flat.poles) == 786
    assert len(ConEigenproblem(flat.poles, flat.weights).values) <= 78


def test_the_staircase_takes_26_poles():
    flat = staircase([1, 0.5, 0], [FlatStep(3 / 8, 25), FlatStep(5 / 4, 25)])
    assert flat.direct[0] == pytest.approx(0.60057, abs=1e-5)
    assert ConEigenproblem(flat.poles, flat.weights).values[13] == pytest.approx(4.59e-4, 2e-3)
    fit = reduce_poles(flat, tolerance=1e-3)
    assert len(fit.filter.poles) == 26
    assert farthest(TABLE_II_POLES, fit.filter.poles) < 1e-3
    w = np.tan(np.pi * FREQUENCIES[:-1])
    with np.errstate(over="ignore"):
        wanted = sum(0.5 / (1 + (w / delta) ** 100) for delta in (3 / 8, 5 / 4))
    error = np.abs(rational_response(fit.filter)[:-1] - wanted).max()
    assert error == pytest.approx(fit.error, rel=0.01)


def test_small_con_eigenvalues_keep_their_digits():
    poles = np.linspace(0.1, 0.9, 14)
    with ctx.workprec(300):
        cauchy = acb_mat([[1 / (1 - acb(p) * q) for q in poles] for p in poles])
        exact = sorted((float(value.real) for value in cauchy.eig()), reverse=True)
    assert exact[-1] < 1e-16 * exact[0]
    found = ConEigenproblem(poles.astype(complex), np.ones(14, complex)).values
    np.testing.assert_allclose(found, exact, rtol=1e-8)


@pytest.mark.parametrize("two_sided", [False, True])
def test_a_filter_without_symmetry_is_reduced_within_tolerance(two_sided):
    original = Rational.from_zpk(*signal.butter(16, 0.3, output="zpk"))
    if two_sided:
        original *= Rational.from_zpk(*signal.bessel(6, 0.5, output="zpk")).reversed()
    fit = reduce_poles(original, tolerance=1e-3)
    assert len(fit.filter.poles) < len(original.poles)
    assert np.abs(rational_response(fit.filter) - rational_response(original)).max() <= 1e-3


def test_bad_requests_are_refused():
    flat = staircase([1, 0], [FlatStep(0.5, 20)])
    with pytest.raises(BadInputError, match="one of tolerance and count"):
        reduce_poles(flat)
    with pytest.raises(BadInputError, match="-3"):
        reduce_poles(flat, count=-3)
    with pytest.raises(DesignError, match="raise the tolerance"):
        reduce_poles(flat, tolerance=1e-18)
