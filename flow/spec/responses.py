"""The kinds that give a response by points, and the quadrature mirror filters."""

from __future__ import annotations

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...design.methods.approximations import SHARE
from ...design.methods.qmf import FilterBank, butterworth_qmf, reduced_qmf, symmetric_qmf
from ...design.methods.shape import Shape, shape_prototype
from ...design.reduction.response_fit import response_prototype
from ..search.problem import Problem, around_prototype
from .kind import Matched, Setting
from .values import Count, Frequency, Number, Positive, Tolerance, Word

QMF_PARTS = ("analysis-low", "analysis-high", "synthesis-low", "synthesis-high")


class Points(Matched):
    """shape: a smooth gain through points, with optional stopbands beside them."""

    frequencies: list[Frequency]
    gains: list[Number]
    stop_below: Frequency | None = None
    stop_above: Frequency | None = None
    tolerance: Tolerance

    def problem(self, setting: Setting) -> Problem:
        def edge(hertz: float | None, key: str) -> float | None:
            return None if hertz is None else setting.cycles(hertz, key)

        shape = Shape(
            [setting.cycles(frequency, "frequencies") for frequency in self.frequencies],
            self.gains,
            stop_below=edge(self.stop_below, "stop_below"),
            stop_above=edge(self.stop_above, "stop_above"),
        )
        prototype = shape_prototype(shape, SHARE * self.tolerance)
        return around_prototype(prototype, (1 - SHARE) * self.tolerance, "shape")


class Sampled(Matched):
    """response: gain and phase at even steps from 0 to the Nyquist frequency."""

    gains: list[Number]
    phases_deg: list[Number] | None = None
    tolerance: Tolerance

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if self.phases_deg is not None and len(self.phases_deg) != len(self.gains):
            raise ValueError("phases_deg needs one value for each of the gains")
        return self

    def problem(self, setting: Setting) -> Problem:
        response = np.array(self.gains)
        if self.phases_deg is not None:
            response = response * np.exp(1j * np.radians(self.phases_deg))
        prototype = response_prototype(response, SHARE * self.tolerance)
        return around_prototype(prototype, (1 - SHARE) * self.tolerance, "exponentials")


class Qmf(Matched):
    """One of the four filters of a two-channel bank; without a `part`, all of them."""

    has_given_taps = True

    family: Annotated[Literal["symmetric", "butterworth"], Word] = "symmetric"
    order: Positive
    flatness: Annotated[Count, Field(ge=0)] | None = None
    part: (
        Annotated[Literal["analysis-low", "analysis-high", "synthesis-low", "synthesis-high"], Word]
        | None
    ) = None

    @model_validator(mode="after")
    def _flatness_is_symmetric(self) -> Self:
        if self.flatness is not None and self.family != "symmetric":
            raise ValueError('flatness needs family = "symmetric"')
        if self.decimation > 2:
            raise ValueError("a two-channel bank takes decimation 1 or 2")
        if self.interpolation > (2 if "synthesis" in (self.part or "") else 1):
            raise ValueError("in a two-channel bank only a synthesis part interpolates, and by 2")
        return self

    def problem(self, setting: Setting) -> Problem:
        tolerance = self.allowed(setting)
        if self.family == "butterworth":
            lowpass = butterworth_qmf(self.order)
        elif self.flatness is None:
            lowpass = symmetric_qmf(self.order)
        else:
            lowpass = reduced_qmf(self.order, flatness=self.flatness, tolerance=tolerance).filter
        part = (self.part or QMF_PARTS[0]).replace("-", "_")
        return around_prototype(FilterBank.of(lowpass).prototypes()[part], tolerance, "qmf")
