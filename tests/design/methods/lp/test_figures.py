"""The figures that the benchmark reports for Vargas and Burrus's methods."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal

from fewtaps.design.methods.lp.constrained import WEIGHTINGS, constrained_fir
from fewtaps.design.methods.lp.fir import lp_fir

SCRIPT = Path(__file__).parents[4] / "benchmarks" / "papers" / "vargas_burrus.py"
paper = SimpleNamespace(**runpy.run_path(str(SCRIPT)))


@pytest.mark.parametrize("p", paper.LP_OPTIMA)
def test_each_norm_reaches_the_optimum_of_a_general_optimizer(p):
    fit = lp_fir(paper.LOWPASS, paper.TAPS, p=p)
    assert fit.converged
    assert paper.largest_and_rms(fit.filter) == pytest.approx(paper.LP_OPTIMA[p], rel=0.01)


@pytest.mark.parametrize("weighting", WEIGHTINGS)
@pytest.mark.parametrize("tolerance", paper.CONSTRAINED_OPTIMA)
def test_each_tolerance_reaches_the_optimum_of_a_general_optimizer(tolerance, weighting):
    fit = constrained_fir(paper.LOWPASS, paper.TAPS, tolerance=tolerance, weighting=weighting)
    measured = paper.largest_and_rms(fit.filter)
    assert fit.converged
    assert measured[0] <= tolerance
    assert measured == pytest.approx(paper.CONSTRAINED_OPTIMA[tolerance], rel=0.01)


def test_no_transition_width_makes_the_error_rise_or_diverge():
    trials = list(paper.random_transitions())
    assert len(trials) == 200
    for edge, p, fit in trials:
        assert fit.converged, (edge, p)
        assert (np.diff(fit.errors) <= 0).all(), (edge, p)
        assert fit.error < fit.errors[0], (edge, p)
        # No filter beats the optimum in its own norm, the equiripple one included.
        frequencies = np.r_[np.linspace(0, 0.2, 400), np.linspace(edge, 0.5, 400)]
        shares = np.repeat([0.2, 0.5 - edge], 400)
        norms = []
        for taps in (fit.filter.taps, signal.remez(21, [0, 0.2, edge, 0.5], [1, 0], fs=1)):
            gains = np.abs(signal.freqz(taps, worN=frequencies, fs=1)[1])
            errors = np.abs(gains - (frequencies <= 0.2))
            mean = np.average((errors / errors.max()) ** p, weights=shares)
            norms.append(errors.max() * mean ** (1 / p))
        assert norms[0] <= 1.001 * norms[1], (edge, p)


@pytest.mark.parametrize("name", paper.IIR_CASES)
def test_an_iir_design_is_no_worse_than_bfgs_from_the_same_starts(name):
    general, ours = paper.against_bfgs(paper.IIR_CASES[name])
    assert ours <= general * (1 + 1e-6)
