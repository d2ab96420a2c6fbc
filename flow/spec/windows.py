"""The kinds whose poles lie on the unit circle: windows, trapezoids and polynomials."""

from __future__ import annotations

import math
from typing import Annotated, Literal

from pydantic import Field

from ...design import windows
from ...design.core.errors import BadInputError
from ...design.core.network import Fir, Network, Series
from ...design.core.plan import Design
from ...design.core.spectrum import mean_delay
from ...design.core.target import Match
from ..search.problem import DIRECT, Problem
from .kind import Matched, Setting
from .values import Count, Frequency, Number, Positive, Scale, Word

MAX_WINDOW = 1 << 20

_Length = Annotated[Positive, Field(le=MAX_WINDOW)]


class _OnCircle(Matched):
    scale: Scale = 1

    def network(self, setting: Setting) -> tuple[Network, str]:
        """The recursions before scaling, and their name."""
        raise NotImplementedError

    def problem(self, setting: Setting) -> Problem:
        network, what = self.network(setting)
        if self.scale != 1:
            network = Series((network, Fir([self.scale])))
        impulse = network.impulse()
        if not impulse.any():
            raise BadInputError("filter: every tap of this response is zero")
        target = Match(impulse, mean_delay(impulse), self.allowed(setting))
        design = Design("tiir", "poles on the circle", network, target.delay, note=what)
        return Problem(target, (DIRECT,), recursions=design, is_causal=True)


class Window(_OnCircle):
    """A moving average with a classical window, whose taps sum to `scale`."""

    window: Annotated[Literal["rectangular", "bartlett", "hann", "hamming", "kay"], Word]
    length: _Length

    def network(self, setting: Setting) -> tuple[Network, str]:
        averages = {
            "rectangular": windows.rectangular,
            "bartlett": windows.bartlett,
            "hann": windows.hann,
            "hamming": windows.hamming,
        }
        what = f"{self.window} window of {self.length} taps"
        if self.window == "kay":
            return windows.kay(self.length), what
        return averages[self.window](self.length, average=True), what


class Trapezoid(_OnCircle):
    """A pulse shaper's trapezoid, whose taps sum to `scale`."""

    rise: _Length
    flat: Annotated[Count, Field(ge=0, le=MAX_WINDOW)]

    def network(self, setting: Setting) -> tuple[Network, str]:
        what = f"trapezoid that rises for {self.rise} samples and is flat for {self.flat}"
        return windows.trapezoid(self.rise, self.flat, average=True), what


class Polynomial(_OnCircle):
    """Tap n is a polynomial in n, times a cosine if there is a `frequency`."""

    has_given_taps = True

    coefficients: Annotated[list[Number], Field(min_length=1)]
    length: _Length
    frequency: Frequency | None = None
    phase_deg: Number = 0

    def network(self, setting: Setting) -> tuple[Network, str]:
        what = f"polynomial of degree {len(self.coefficients) - 1} over {self.length} taps"
        if self.frequency is None:
            return windows.polynomial(self.coefficients, self.length), what
        cycles, phase = setting.cycles(self.frequency, "frequency"), math.radians(self.phase_deg)
        network = windows.modulated_polynomial(self.coefficients, self.length, cycles, phase=phase)
        return network, f"modulated {what}"
