"""The kinds that give a mask: the four standard ones, and any number of bands."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...design.core.errors import BadInputError
from ...design.core.mask import NYQUIST, Band, Mask, ripple_to_deviation
from ...design.core.plan import Prototype
from ...design.core.rational import Rational
from ...design.methods.approximations import causal_prototype, least_squares_prototype
from ...design.methods.elliptic import elliptic
from ...design.methods.equiripple import estimate_length
from ...design.methods.flat import flat_prototype
from ..search.problem import DIRECT, FITTED, Problem
from .kind import Kind, Setting
from .table import Table
from .values import Decibels, Edges, Frequency, Number, Tolerance, Word

MAX_EQUIVALENT_TAPS = 1_000_000

_RISING = {
    "lowpass": "ps",
    "highpass": "sp",
    "bandpass": "spps",
    "bandstop": "pssp",
}


def check_equivalent_length(mask: Mask) -> None:
    """Refuse a mask that would take too long to design.

    Parameters
    ----------
    mask : Mask
        Any mask.

    Raises
    ------
    BadInputError
        If its direct FIR would have more than `MAX_EQUIVALENT_TAPS`.
    """
    if (taps := estimate_length(mask)) > MAX_EQUIVALENT_TAPS:
        raise BadInputError(
            f"filter: a direct FIR for this mask would have {taps:,} taps, and the limit is "
            f"{MAX_EQUIVALENT_TAPS:,}; widen the transition band or lower sample_rate"
        )


class _Masked(Kind):
    phase: Annotated[Literal["linear", "any"], Word] = "linear"
    method: Annotated[
        Literal["auto", "elliptic", "flat", "fitted", "equiripple", "least-squares"], Word
    ] = "auto"

    def posed(self, mask: Mask) -> Problem:
        """The problem for this table's mask."""
        check_equivalent_length(mask)
        prototypes = {
            "elliptic": lambda: _elliptic(mask),
            "flat": lambda: flat_prototype(mask),
            "least-squares": lambda: least_squares_prototype(mask),
        }
        usual = ("flat" if mask.kind == "multiband" else "elliptic", FITTED, DIRECT)
        methods = {"auto": usual, "equiripple": (DIRECT,)}.get(self.method, (self.method,))
        return Problem(mask, methods, prototypes)


def _elliptic(mask: Mask) -> Prototype:
    prototype = elliptic(mask)
    if mask.linear_phase or not isinstance(prototype.filter, Rational):
        return prototype
    return replace(prototype, delay=causal_prototype(prototype.filter, "").delay)


class Standard(_Masked):
    """lowpass, highpass, bandpass and bandstop."""

    passband: Edges
    stopband: Edges
    ripple_db: Annotated[Decibels, Field(ge=1e-9, le=20)] | None = None
    deviation: Tolerance | None = None
    attenuation_db: Annotated[Decibels, Field(ge=1)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.ripple_db is None) == (self.deviation is None):
            raise ValueError("give either ripple_db or deviation, and not both")
        order = _RISING[self.kind]
        for key, edges in (("passband", self.passband), ("stopband", self.stopband)):
            if len(edges) != len(order) // 2:
                wanted = "one frequency" if len(order) == 2 else "two edges, as [low, high]"
                raise ValueError(f"the {key} of a {self.kind} is {wanted}, not {len(edges)}")
        left = {"p": iter(self.passband), "s": iter(self.stopband)}
        rising = [(band, next(left[band])) for band in order]
        names = {"p": "passband", "s": "stopband"}
        for (first, low), (second, high) in pairwise(rising):
            if low > high or (low == high and first != second):
                raise ValueError(
                    f"in a {self.kind} the {names[first]} edge, {low:.10g} Hz, must lie below the "
                    f"{names[second]} edge, {high:.10g} Hz; move them or change kind"
                )
        return self

    def problem(self, setting: Setting) -> Problem:
        edges = []
        for key, given in (("passband", self.passband), ("stopband", self.stopband)):
            cycles = [setting.cycles(edge, key) for edge in given]
            if not 0 < min(cycles) <= max(cycles) < NYQUIST:
                raise BadInputError(
                    f"filter.{key}: an edge must lie above 0 and below the Nyquist frequency; "
                    "move it inward"
                )
            edges.append(cycles[0] if len(cycles) == 1 else (cycles[0], cycles[1]))
        passband, stopband = edges
        mask = Mask.standard(
            self.kind,
            passband,
            stopband,
            deviation=self.deviation or ripple_to_deviation(self.ripple_db or 0),
            attenuation_db=self.attenuation_db,
            linear_phase=self.phase == "linear",
        )
        return self.posed(mask)


class Level(Table):
    """One band of a multiband mask."""

    low: Frequency
    high: Frequency
    gain: Annotated[Number, Field(ge=0, le=1000)]
    deviation: Tolerance | None = None
    attenuation_db: Decibels | None = None

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if (self.deviation is None) == (self.attenuation_db is None):
            raise ValueError("give either deviation or attenuation_db, and not both")
        if self.low > self.high:
            raise ValueError("low must not lie above high")
        return self


class Multiband(_Masked):
    """Any number of bands, each with a level of its own."""

    bands: Annotated[list[Level], Field(min_length=2, max_length=32)]

    def problem(self, setting: Setting) -> Problem:
        bands = tuple(
            Band(
                setting.cycles(level.low, "bands.low"),
                setting.cycles(level.high, "bands.high"),
                level.gain,
                level.deviation or 10 ** (-(level.attenuation_db or 0) / 20),
            )
            for level in self.bands
        )
        return self.posed(Mask(bands, self.phase == "linear"))
