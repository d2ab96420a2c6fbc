"""What a spec asks for, in the design stage's terms: a target, and the methods that can meet it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache

from ...design.core.given_mask import GivenMask
from ...design.core.network import Fir
from ...design.core.plan import Design, Prototype
from ...design.core.rational import Rational
from ...design.core.spectrum import mean_delay
from ...design.core.target import Match, Target
from ...design.methods.approximations import exponential_prototype, least_squares_prototype
from ...design.reduction.fir_to_iir import least_order

Prototypes = Mapping[str, Callable[[], Prototype]]
"""For each method, a function that runs it."""

DIRECT, FITTED, RECURSIONS, CONVENTIONAL = "direct", "fitted", "recursions", "conventional"
"""The methods that work from the target alone, without a prototype."""


@dataclass(frozen=True, eq=False)
class Problem:
    """`prototypes` gives each method's rational filter, and `methods` says which are in use.

    `recursions` is a filter that is given as truncated recursions, such as a window. With
    `is_exact` the direct FIR's taps are kept as they are. With `is_causal` the target's impulse
    response starts at n = 0, so a design should add no delay to it. `fewest_poles` gives, for a
    method that is slow, a quick floor under the number of its prototype's poles. `as_mask` takes
    a mask from given taps, so that the report can say what one would save.

    All of it is at L times the input rate. The design methods meet `target`, and what they give is
    then multiplied by `gain`.
    """

    target: Target
    methods: tuple[str, ...]
    prototypes: Prototypes = field(default_factory=dict)
    recursions: Design | None = None
    is_exact: bool = False
    is_causal: bool = False
    notes: tuple[str, ...] = ()
    fewest_poles: Mapping[str, Callable[[], int]] = field(default_factory=dict)
    gain: float = 1
    as_mask: Callable[[], GivenMask] | None = None

    @property
    def allows_chains(self) -> bool:
        """Whether the spec leaves the method and the coefficients open, as a chain needs."""
        return DIRECT in self.methods and len(self.methods) > 1 and not self.is_exact

    def built_target(self, interpolation: int) -> Target:
        """What the built filter's response over L keeps to, as the quantizer takes it."""
        level = self.gain / interpolation
        return self.target if level == 1 else self.target.scaled(level)


def around_prototype(prototype: Prototype, tolerance: float, method: str) -> Problem:
    """Stay within `tolerance` of a rational filter."""
    target = Match(*prototype.sampled(), tolerance)
    is_causal = isinstance(prototype.filter, Rational) and prototype.filter.is_causal
    return Problem(target, (method, DIRECT), {method: lambda: prototype}, is_causal=is_causal)


def around_taps(fir: Fir, tolerance: float) -> Problem:
    """Stay within `tolerance` of an FIR filter."""
    impulse = fir.impulse()
    target = Match(impulse, mean_delay(impulse), tolerance)
    prototypes = {
        "exponentials": lambda: exponential_prototype(target),
        "least-squares": lambda: least_squares_prototype(target),
    }
    floors = {"least-squares": cache(lambda: least_order(impulse, tolerance))}
    methods = (DIRECT, FITTED, *prototypes)
    return Problem(target, methods, prototypes, is_causal=True, fewest_poles=floors)
