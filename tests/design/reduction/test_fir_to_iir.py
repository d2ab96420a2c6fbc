import numpy as np
import pytest
from scipy import linalg, signal

from fewtaps.design.core.errors import BadInputError, DesignError
from fewtaps.design.core.rational import Rational
from fewtaps.design.reduction.fir_to_iir import (
    fir_to_iir,
    hankel_singular_values,
    least_order,
    reduce_iir,
    smallest_iir,
)

NARROW = signal.firwin(301, 0.03, window=("kaiser", 8))


def prototype(order, edges, gains):
    return signal.remez(order + 1, edges, gains, fs=2, maxiter=100)


def difference(iir, taps):
    grid = np.linspace(0, np.pi, 8193)
    return abs(signal.freqz_zpk(*iir.to_zpk(), worN=grid)[1] - signal.freqz(taps, worN=grid)[1])


# The paper prints the errors of examples 1 and 6. The others come from a separate implementation
# of its equations, on polynomial coefficients.
@pytest.mark.parametrize(
    ("taps", "order", "iterations", "error"),
    [
        (prototype(99, [0, 0.6, 0.7, 1], [1, 0]), 49, 20, 2.1109e-5),
        (prototype(50, [0, 0.1, 0.2, 1], [1, 0]), 10, 20, 1.7186e-3),
        (prototype(71, [0, 0.8, 0.9, 1], [1, 0]), 40, 20, 1.2246e-4),
        (prototype(100, [0, 0.4, 0.49, 0.51, 0.6, 1], [1, 0, 1]), 54, 20, 1.1216e-5),
        (prototype(120, [0, 0.15, 0.25, 0.75, 0.85, 1], [0, 1, 0]), 60, 20, 4.0482e-6),
        (prototype(1000, [0, 0.5, 0.51, 1], [1, 0]), 500, 14, 2.0989e-5),
    ],
    ids=range(1, 7),
)
def test_the_papers_examples(taps, order, iterations, error):
    fit = fir_to_iir(taps, order, iterations=iterations)
    assert fit.filter.is_causal
    assert len(fit.filter.poles) == order
    assert fit.error == pytest.approx(error, rel=5e-5)
    assert np.sqrt(np.mean(difference(fit.filter, taps) ** 2)) == pytest.approx(error, rel=1e-2)


def test_the_best_iterate_is_kept_and_not_the_limit():
    fit = fir_to_iir(prototype(99, [0, 0.6, 0.7, 1], [1, 0]), 49, iterations=100)
    assert fit.converged
    assert np.argmin(fit.errors) + 1 == 19
    assert (fit.error, fit.errors[-1]) == pytest.approx((2.1109e-5, 2.1143e-5), rel=5e-5)


def test_too_few_iterations_are_reported():
    assert not fir_to_iir(NARROW, 14, iterations=2).converged


@pytest.mark.parametrize("order", [5, 40, 75])
def test_a_maximum_phase_filter_gives_a_stable_one(order):
    taps = signal.minimum_phase(prototype(198, [0, 0.6, 0.7, 1], [1, 0]))[::-1]
    fit = fir_to_iir(taps, order)
    assert fit.filter.is_causal
    assert fit.error < np.linalg.norm(taps)


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_a_rational_response_is_recovered(delay):
    taps = np.r_[np.zeros(delay), signal.lfilter([1, 0.3], [1, -1, 0.5], signal.unit_impulse(150))]
    assert difference(fir_to_iir(taps, 2 + delay).filter, taps).max() < 1e-10


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3, 1e-4])
def test_the_order_for_a_tolerance_is_near_the_hankel_bound(tolerance):
    bound = np.count_nonzero(linalg.svdvals(linalg.hankel(NARROW[1:])) > tolerance)
    fit = smallest_iir(NARROW, tolerance)
    assert least_order(NARROW, tolerance) == bound
    assert bound <= len(fit.filter.poles) <= bound + 2
    assert fit.error <= tolerance
    assert fit.error == pytest.approx(difference(fit.filter, NARROW).max(), rel=1e-3)


def test_hankel_singular_values_of_a_long_response():
    pole = 0.995
    values = hankel_singular_values(pole ** np.arange(8000), 3)
    assert values == pytest.approx([pole / (1 - pole**2), 0, 0], abs=1e-6)


def test_order_reduction_finds_a_narrow_filter_behind_needless_poles():
    zeros, poles, gain = signal.cheby1(8, 0.5, 0.02, output="zpk")
    padded = Rational.from_zpk(np.r_[zeros, 0.5, -0.3], np.r_[poles, 0.5, -0.3], gain)
    fit = reduce_iir(padded, 8)
    assert fit.converged
    assert fit.error < 1e-10
    np.testing.assert_allclose(np.sort(fit.filter.poles), np.sort(poles), atol=1e-9)


def test_refusals():
    with pytest.raises(BadInputError, match="not 300"):
        fir_to_iir(NARROW, 300)
    with pytest.raises(BadInputError, match="not all zero"):
        fir_to_iir(np.zeros(9), 2)
    with pytest.raises(BadInputError, match="not 0"):
        smallest_iir(NARROW, 0)
    with pytest.raises(BadInputError, match="radius 2"):
        reduce_iir(Rational([], [0.5, 2], 1), 1)
    with pytest.raises(DesignError, match="keep the FIR"):
        smallest_iir(np.ones(12), 1e-3)
