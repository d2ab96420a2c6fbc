"""The kinds that minimize an error norm over bands, by Vargas and Burrus's methods."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Literal, TypeVar

from pydantic import Field

from ...design.core.fit import Fit
from ...design.core.network import Fir
from ...design.methods.approximations import causal_prototype
from ...design.methods.lp.bands import LpBand
from ...design.methods.lp.constrained import constrained_fir
from ...design.methods.lp.fir import lp_fir
from ...design.methods.lp.iir import lp_iir
from ..search.problem import Problem, around_prototype, around_taps
from .kind import Matched, Setting
from .table import Table
from .values import Count, Frequency, Norm, Number, Positive, Tolerance, Word

_F = TypeVar("_F")


class WeightedBand(Table):
    """One band; see `LpBand`."""

    low: Frequency
    high: Frequency
    gain: Number
    end_gain: Number | None = None
    weight: Number = 1
    p: Norm | None = None
    deviation: Tolerance | None = None
    at_most: bool = False


class _Banded(Matched):
    bands: Annotated[list[WeightedBand], Field(min_length=1)]
    symmetry: Annotated[Literal["even", "odd"], Word] = "even"
    delay: Number | None = None

    def lp_bands(self, setting: Setting) -> list[LpBand]:
        """The bands in cycles a sample."""
        return [
            LpBand(
                setting.cycles(band.low, "bands.low"),
                setting.cycles(band.high, "bands.high"),
                band.gain,
                end_gain=band.end_gain,
                weight=band.weight,
                p=band.p,
                tolerance=band.deviation,
                at_most=band.at_most,
            )
            for band in self.bands
        ]

    def around(self, fit: Fit[Fir], setting: Setting, what: str) -> Problem:
        """The problem of building a designed FIR filter."""
        return replace(around_taps(fit.filter, self.allowed(setting)), notes=(_account(fit, what),))


def _account(fit: Fit[_F], what: str) -> str:
    state = "converged" if fit.converged else "warning: did not converge"
    return f"{what}: {state}, error {fit.error:.4g} after {len(fit.errors)} iterations"


class LpFir(_Banded):
    """The FIR filter with the least l_p error."""

    length: Positive
    p: Norm = 2
    phase: Annotated[Literal["linear", "complex", "magnitude"], Word] = "linear"

    def problem(self, setting: Setting) -> Problem:
        fit = lp_fir(
            self.lp_bands(setting),
            self.length,
            p=self.p,
            phase=self.phase,
            symmetry=self.symmetry,
            delay=self.delay,
        )
        return self.around(fit, setting, f"l_{self.p:g} FIR design")


class ConstrainedFir(_Banded):
    """The FIR filter with the least error energy that keeps within `deviation`."""

    length: Positive
    deviation: Tolerance | None = None
    transition: Annotated[Literal["fixed", "induced"], Word] = "fixed"
    weighting: Annotated[Literal["polynomial", "envelope"], Word] = "polynomial"

    def problem(self, setting: Setting) -> Problem:
        fit = constrained_fir(
            self.lp_bands(setting),
            self.length,
            tolerance=self.deviation,
            transition=self.transition,
            weighting=self.weighting,
            symmetry=self.symmetry,
            delay=self.delay,
        )
        problem = self.around(fit, setting, "constrained least-squares design")
        rate = setting.sample_rate or 1
        spans = ", ".join(f"{low * rate:.5g} to {high * rate:.5g} Hz" for low, high in fit.spans)
        return replace(problem, notes=(*problem.notes, f"within the deviation from {spans}"))


class LpIir(_Banded):
    """The recursive filter with the least l_p error."""

    zeros: Count
    poles: Positive
    p: Norm = 2
    max_radius: Number = 0.999

    def problem(self, setting: Setting) -> Problem:
        fit = lp_iir(
            self.lp_bands(setting),
            self.zeros,
            self.poles,
            p=self.p,
            delay=self.delay,
            symmetry=self.symmetry,
            max_radius=self.max_radius,
        )
        what = f"l_{self.p:g} IIR design"
        problem = around_prototype(causal_prototype(fit.filter, what), self.allowed(setting), "lp")
        return replace(problem, notes=(_account(fit, what),))
