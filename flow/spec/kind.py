"""What every kind of `[filter]` table has."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from pydantic import Field

from ...design.core.errors import BadInputError
from ..search.problem import Problem
from .table import Table
from .values import Number, Positive, Tolerance, Word

MAX_DECIMATION = 4096


@dataclass(frozen=True)
class Setting:
    """What a filter table needs from the rest of its spec."""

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
    """A `[filter]` table."""

    kind: Annotated[str, Word]
    max_delay: Annotated[Number, Field(ge=0)] | None = None
    decimation: Annotated[Positive, Field(le=MAX_DECIMATION)] = 1

    def problem(self, setting: Setting) -> Problem:
        """What there is to design."""
        raise NotImplementedError


class Matched(Kind):
    """A kind that defines one filter, from which the hardware may differ by `tolerance`."""

    tolerance: Tolerance | None = None

    def allowed(self, setting: Setting) -> float:
        """The tolerance. By default it moves a full-scale sine by half an output LSB at most."""
        return self.tolerance or max(min(1e-5, 2.0**-setting.output_bits), 1e-9)
