"""What the structures share that arrange the poles and zeros of a method's prototype."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...design.core.arrays import Floats
from ...design.core.plan import Design, Prototype
from ...design.core.rational import Rational
from ...design.core.target import Match
from ...design.structures.factors import factor_count
from ...design.structures.sections import ORDERS
from .problem import FITTED
from .realization import SearchContext, Variant

_QUICK_FIT = 200
"""Beyond this many given taps, a rational fit to them is slow, and the fitted TIIR beats it."""

_QUICK_POLES = 150
"""With more poles than this, a structure takes minutes to size."""

_QUICK_FACTORED = 24
"""The same for chains of factors that follow a given filter, with its many zeros."""


@dataclass(frozen=True)
class PrototypeSource:
    """One design method of a search. The method runs only when its result is first needed."""

    context: SearchContext
    method: str

    @property
    def prototype(self) -> Prototype:
        """The method's ideal filter."""
        return self.context.prototype(self.method)

    @property
    def radii(self) -> Floats:
        """The radius of each of the prototype's poles."""
        rational = self.prototype.filter
        return np.abs(rational.poles) if isinstance(rational, Rational) else np.zeros(0)

    def variant(self, arrange: Callable[..., Design], **options: object) -> Variant:
        """The variant that calls `arrange` with the prototype, the target and `options`."""
        return lambda: [arrange(self.prototype, self.context.problem.target, **options)]

    def in_every_order(
        self, arrange: Callable[..., Design], **options: object
    ) -> tuple[Variant, ...]:
        """A `variant` for each order that sections in series can stand in."""
        return tuple(self.variant(arrange, order=order, **options) for order in ORDERS)

    def pole_count(self) -> int:
        """The number of poles, or a floor under it where that spares running the method."""
        floor = self.context.problem.fewest_poles.get(self.method)
        return floor() if floor else len(self.radii)

    def factor_count(self, radii: Floats) -> int:
        """The fewest FIR factors, in all, that could stand for poles of these radii."""
        target = self.context.problem.target
        residual = min(10 * float(target.allowance(target.edges).max()), 0.5)
        inner = (min(radius, 1 / radius) for radius in radii.tolist() if radius)
        return sum(factor_count(radius, residual) for radius in inner)

    def is_slow(self) -> bool:
        """Whether any structure takes long for this prototype."""
        is_long_fit = self._competes_with_fit and self.context.direct.shortest > _QUICK_FIT
        return is_long_fit or self.pole_count() > _QUICK_POLES

    def is_slow_in_factors(self, *, zeros_in_series: bool) -> bool:
        """Whether a structure of FIR factors takes long, and a TIIR beats it anyway.

        Parameters
        ----------
        zeros_in_series : bool
            Whether each pair of zeros is a section. A fit to given taps has hundreds of them.

        Returns
        -------
        bool
            True if it should be tried only when all else fails.
        """
        if self._competes_with_fit:
            return zeros_in_series or self.is_slow() or self.pole_count() > _QUICK_FACTORED
        if self.context.request.decimation > 1:  # then the factors may win, however many
            return self.is_slow()
        # The factors grow in number with the length, and with the poles.
        is_match = isinstance(self.context.problem.target, Match)
        if not self.context.direct.is_short or (is_match and self.pole_count() > _QUICK_FACTORED):
            return True
        return self.is_slow()

    @property
    def _competes_with_fit(self) -> bool:
        problem = self.context.problem
        return FITTED in problem.methods and isinstance(problem.target, Match)


def prototype_sources(context: SearchContext) -> Iterator[PrototypeSource]:
    """Each method in use that gives a prototype."""
    methods = (method for method in context.problem.methods if method in context.problem.prototypes)
    return (PrototypeSource(context, method) for method in methods)
