"""The iteration, and the criteria and models that it is built from."""

import numpy as np
import pytest
from lp_judge import LOWPASS
from scipy import optimize, signal

from fewtaps.design.methods.lp import irls as irls_module
from fewtaps.design.methods.lp.bands import Desired, LpBand
from fewtaps.design.methods.lp.criteria import LimitedEnergy, Norms
from fewtaps.design.methods.lp.fir import lp_fir
from fewtaps.design.methods.lp.irls import irls, least_squares
from fewtaps.design.methods.lp.models import LinearModel, RationalModel
from fewtaps.design.methods.lp.start import equation_error_starts

GRID = Desired(LOWPASS, 3, False, 0).grid()


@pytest.mark.parametrize("p", [2, 3, 10, 200])
def test_the_best_constant_has_its_closed_form(p):
    # w |1 - c|^p + |c|^p is least where c / (1 - c) = w^(1 / (p - 1)); here w = 3^p.
    bands = (LpBand(0, 0.2, 1, weight=3), LpBand(0.3, 0.5, 0))
    grid = Desired(bands, 0, False, 0).grid(amplitude=True)
    model = LinearModel(np.ones((len(grid.shares), 1)), grid)
    fit = irls(model, grid, Norms.uniform(grid, p), model.origin)
    odds = 3 ** (p / (p - 1))
    assert fit.converged
    assert model.coefficients(fit.filter) == pytest.approx([odds / (1 + odds)], rel=1e-6)


def test_running_out_of_steps_is_reported(monkeypatch):
    monkeypatch.setattr(irls_module, "MAX_STEPS", 1)
    fit = lp_fir(LOWPASS, 21, p=30)
    assert not fit.converged
    assert fit.error == fit.errors[-1] < fit.errors[0]


def grid_for(b, a):
    """A grid whose desired response is exactly that of a known filter."""
    grid = Desired((LpBand(0, 0.5, 1),), 0, False, 0).grid()
    grid.desired[:] = signal.freqz(b, a, worN=grid.frequencies, fs=1)[1]
    return grid


def test_the_equation_error_start_finds_a_filter_that_fits_exactly():
    b, a = signal.cheby1(5, 1, 0.3)
    numerator, poles = equation_error_starts(grid_for(b, a), 5, 5, 0.999)[0]
    assert numerator == pytest.approx(b, abs=1e-9)
    assert np.poly(poles) == pytest.approx(a, abs=1e-8)


def test_quasilinearization_finds_it_from_far_away():
    b, a = signal.butter(3, 0.3)
    grid = grid_for(b, a)
    model = RationalModel(grid, 3, 3, 0.99)
    fit = least_squares(model, grid, model.point(np.full(4, 0.1), np.array([0.1, 0.2j, -0.2j])))
    assert fit.converged
    assert model.numerator(fit.filter) == pytest.approx(b, abs=1e-8)
    assert np.poly(model.poles(fit.filter)) == pytest.approx(a, abs=1e-8)


def test_an_unstable_target_still_gives_a_stable_start():
    for _, poles in equation_error_starts(grid_for([1], np.poly([1.25, 0.99])), 0, 2, 0.9):
        assert np.abs(poles).max() < 0.9


@pytest.mark.parametrize("poles", [1, 4, 5])
def test_the_rational_model_agrees_with_scipy_and_with_finite_differences(poles):
    generator = np.random.default_rng(poles)
    model = RationalModel(GRID, 2, poles, 0.9)
    point = generator.uniform(-0.8, 0.8, 3 + poles)
    b, a = model.numerator(point), np.poly(model.poles(point))
    assert model.response(point) == pytest.approx(signal.freqz(b, a, GRID.frequencies, fs=1)[1])
    factors = generator.normal(size=(len(GRID.shares), 2)) @ [1, 1j] * GRID.shares

    def gradient(at):
        return (factors @ model.jacobian(at)).real

    numeric = optimize.approx_fprime(point, lambda at: (factors @ model.response(at)).real)
    assert gradient(point) == pytest.approx(numeric, abs=1e-5)
    numeric = optimize.approx_fprime(point, gradient)
    assert model.second_derivatives(point, factors) == pytest.approx(numeric, abs=1e-4)


def test_an_envelope_gives_each_run_over_the_limit_the_weight_of_its_peak():
    errors, ones = np.array([0.5, 1.5, 2, 0.5, 1.2, 3]), np.ones(6)
    for envelope, felt in [(False, errors), (True, np.array([0.5, 2, 2, 0.5, 3, 3]))]:
        slope = LimitedEnergy(ones, ones, envelope).weights(errors, 6).slope
        assert slope / slope[0] == pytest.approx((1 + felt**4) / (1 + 0.5**4))
