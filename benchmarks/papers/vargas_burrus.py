"""Vargas and Burrus, "Digital Filter Design Using Iterative Reweighted Least Squares".

The paper gives its results as plots. The reference values here are the optima of its running
example (21 taps, edges at 0.2 and 0.24 cycles a sample) as SciPy's BFGS, HiGHS and SLSQP find them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize, signal

from fewtaps.design.core.arrays import Floats
from fewtaps.design.core.fit import Fit
from fewtaps.design.core.network import Fir
from fewtaps.design.methods.lp.bands import Desired, LpBand
from fewtaps.design.methods.lp.constrained import constrained_fir
from fewtaps.design.methods.lp.fir import lp_fir
from fewtaps.design.methods.lp.iir import lp_iir
from fewtaps.design.methods.lp.start import equation_error_starts

TAPS = 21
LOWPASS = (LpBand(0, 0.2, 1), LpBand(0.24, 0.5, 0))
FREQUENCIES = np.r_[np.linspace(0, 0.2, 801), np.linspace(0.24, 0.5, 1041)]

# The largest error and the RMS error, for each p and for each tolerance.
LP_OPTIMA = {
    2: (0.17340, 0.02991),
    4: (0.13325, 0.03485),
    10: (0.10589, 0.04655),
    30: (0.09286, 0.05563),
    100: (0.08804, 0.05965),
    math.inf: (0.08626, 0.06136),
}
CONSTRAINED_OPTIMA = {0.10: (0.10, 0.04164), 0.12: (0.12, 0.03569)}


class IirCase(NamedTuple):
    """An IIR design of the running example, with as many zeros as poles."""

    order: int
    delay: float | None
    passband_p: float
    stopband_p: float


IIR_CASES = {
    "complex, p = 2": IirCase(4, 4, 2, 2),
    "complex, p = 10": IirCase(5, 5, 10, 10),
    "complex, p = 100": IirCase(4, 4, 100, 100),
    "complex, p = 2 and 30 by band": IirCase(4, 4, 2, 30),
    "magnitude, p = 2": IirCase(4, None, 2, 2),
    "magnitude, p = 30": IirCase(3, None, 30, 30),
}
MAX_RADIUS = 0.99


def largest_and_rms(design: Fir) -> tuple[float, float]:
    """The errors of a design for the running example."""
    response = signal.freqz(design.taps, worN=FREQUENCIES, fs=1)[1]
    errors = np.abs(np.abs(response) - (LOWPASS[0].high >= FREQUENCIES))
    return float(errors.max()), math.sqrt(np.mean(errors**2))


def random_transitions() -> Iterator[tuple[float, float, Fit[Fir]]]:
    """The stopband edge, p and the design, for 200 transition widths from 0.002 to 0.2."""
    generator = np.random.default_rng(2009)
    for width in generator.uniform(0.002, 0.2, 200):
        edge, p = 0.2 + width, float(generator.choice([10, 50, 200, 1000, math.inf]))
        yield edge, p, lp_fir([LOWPASS[0], LpBand(edge, 0.5, 0)], TAPS, p=p)


def against_bfgs(case: IirCase) -> tuple[float, float]:
    """The least error that BFGS reaches from any of the starts that `lp_iir` has, and ours."""
    powers = (case.passband_p, case.stopband_p)
    bands = (LpBand(0, 0.2, 1, p=powers[0]), LpBand(0.24, 0.5, 0, p=powers[1]))
    grid = Desired(bands, case.delay, False, 0).grid()
    delays = np.exp(-2j * np.pi * np.outer(grid.frequencies, np.arange(case.order + 1)))
    groups = {p: np.array(powers)[grid.owners] == p for p in powers}

    def error(coefficients: Floats) -> float:
        b, a = coefficients[: case.order + 1], np.r_[1, coefficients[case.order + 1 :]]
        response = delays @ b / (delays @ a)
        misses = np.abs((np.abs(response) if case.delay is None else response) - grid.desired)
        top = misses.max()
        means = {
            p: np.average((misses[rows] / top) ** p, weights=grid.shares[rows])
            for p, rows in groups.items()
        }
        beyond = max(np.abs(np.roots(a)).max() - MAX_RADIUS, 0)
        return float(top * sum(mean ** (1 / p) for p, mean in means.items()) + 1e3 * beyond)

    starts = equation_error_starts(grid, case.order, case.order, MAX_RADIUS)
    general = min(
        optimize.minimize(error, np.r_[b, np.poly(poles).real[1:]], method="BFGS").fun
        for b, poles in starts
    )
    fit = lp_iir(bands, case.order, case.order, delay=case.delay, max_radius=MAX_RADIUS)
    b, a = fit.filter.to_ba()
    return float(general), error(np.r_[b, a[1:]])


def rows() -> list[tuple[str, str, str]]:
    """Quantity, the reference value, and ours."""
    designs = [(f"p = {p:g}", best, lp_fir(LOWPASS, TAPS, p=p)) for p, best in LP_OPTIMA.items()]
    for tolerance, best in CONSTRAINED_OPTIMA.items():
        fit = constrained_fir(LOWPASS, TAPS, tolerance=tolerance)
        designs.append((f"constrained to {tolerance:g}", best, fit))
    table = [
        (f"21 taps, {name}: {measure} error", f"{reference:.5f} (SciPy)", f"{ours:.5f}")
        for name, best, fit in designs
        for measure, reference, ours in zip(
            ("largest", "RMS"), best, largest_and_rms(fit.filter), strict=True
        )
    ]
    fits = [fit for _, _, fit in random_transitions()]
    steady = sum(fit.converged and bool((np.diff(fit.errors) <= 0).all()) for fit in fits)
    quantity = "Random transition widths that converge with no rise in the error"
    table.append((quantity, "no figure", f"{steady} of {len(fits)}"))
    for name, case in IIR_CASES.items():
        general, ours = against_bfgs(case)
        quantity = f"IIR of order {case.order}, {name}: error"
        table.append((quantity, f"{general:.6f} (BFGS)", f"{ours:.6f}"))
    return table
