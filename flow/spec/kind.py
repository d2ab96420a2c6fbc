"""What every kind of `[filter]` table has."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar, Self

from pydantic import Field, StrictBool, model_validator

from ...design.core.errors import BadInputError
from ..search.problem import Problem
from .table import Table
from .values import Number, Positive, Tolerance, Word

MAX_DECIMATION = 4096
MAX_INTERPOLATION = 4096
MAX_GAIN = 1e6


@dataclass(frozen=True)
class Setting:
    """What a filter table needs from the rest of its spec.

    `sample_rate` is the filter's own, in hertz: the input's times the interpolation.
    """

    folder: Path
    sample_rate: float | None
    output_bits: int

    def cycles(self, hertz: float, key: str) -> float:
        """A frequency in cycles a sample."""
        if self.sample_rate is None:
            raise BadInputError(f"sample_rate: filter.{key} needs it; add it above [filter]")
        if hertz > self.sample_rate / 2:
            raise BadInputError(
                f"filter.{key}: {hertz:.10g} Hz is beyond the Nyquist frequency, "
                f"{self.sample_rate / 2:.10g} Hz; lower it or raise sample_rate"
            )
        return hertz / self.sample_rate


class Kind(Table):
    """A `[filter]` table. The filter works at L times the input rate, as in `upfirdn`."""

    has_given_taps: ClassVar[bool] = False
    """Whether the table fixes the taps themselves, which an interpolator then takes as they are.
    Any other kind states a gain from the input to the output, so its taps are L times as large."""

    kind: Annotated[str, Word]
    max_delay: Annotated[Number, Field(ge=0)] | None = None
    decimation: Positive = 1
    interpolation: Positive = 1
    gain: Annotated[Number, Field(ge=1 / MAX_GAIN, le=MAX_GAIN)] = 1
    multirate: StrictBool = False

    @property
    def ratio(self) -> tuple[int, int]:
        """L and M: the interpolation and the decimation, in lowest terms."""
        common = math.gcd(self.interpolation, self.decimation)
        return self.interpolation // common, self.decimation // common

    @model_validator(mode="after")
    def _ratio_is_usable(self) -> Self:
        up, down = self.ratio
        for key, factor, most in (
            ("interpolation", up, MAX_INTERPOLATION),
            ("decimation", down, MAX_DECIMATION),
        ):
            if factor > most:
                terms = f", which in lowest terms is {up}/{down}" * (min(up, down) > 1)
                raise ValueError(f"{key} must be at most {most}, not {getattr(self, key)}{terms}")
        if self.multirate and up != down:
            raise ValueError(
                "multirate is for a filter whose output has the input's rate; leave it out, as "
                "this one changes the rate in stages anyway"
            )
        return self

    def problem(self, setting: Setting) -> Problem:
        """What there is to design."""
        raise NotImplementedError


class Matched(Kind):
    """A kind that defines one filter, from which the hardware may differ by `tolerance`."""

    tolerance: Tolerance | None = None

    @model_validator(mode="after")
    def _in_lowest_terms(self) -> Self:
        up, down = self.ratio
        if up != self.interpolation:
            raise ValueError(
                f"interpolation and decimation share a factor, so this filter could be meant for "
                f"{self.interpolation} or for {up} times the input rate; give it for {up} times, "
                f"with interpolation = {up} and decimation = {down}"
            )
        return self

    def allowed(self, setting: Setting) -> float:
        """The tolerance. By default it moves a full-scale sine by half an output LSB at most."""
        return self.tolerance or max(min(1e-5, 2.0**-setting.output_bits), 1e-9)
