"""Every way to realize a problem: a structure in one form, with the variants worth trying."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial

from ...design.cascade import hybrid, second_order_sections, serial_cascade
from ...design.direct import direct_fir
from ...design.errors import BadInputError, DesignError
from ...design.fitted import fitted_tiirs
from ...design.mask import Mask
from ...design.parallel_cascade import parallel_cascade
from ...design.plan import Design, Prototype
from ...design.sections import ORDERS
from ...design.tiir import additive_tiir, squared_tiir
from .problem import DIRECT, FITTED, Problem

Variant = Callable[[], Iterable[Design]]

_FIR_USAGES = (0.998, 0.97)


@dataclass(frozen=True)
class Family:
    """The variants differ little in cost, so the first tells whether the rest are worth trying.

    `fallbacks` are for when no variant succeeds. `tiir_form` is as in a spec.
    """

    structure: str
    method: str
    variants: tuple[Variant, ...]
    fallbacks: tuple[Variant, ...] = ()
    tiir_form: str | None = None

    @property
    def label(self) -> str:
        """The family in a few words."""
        details = dict.fromkeys(word for word in (self.tiir_form, self.method) if word)
        return f"{self.structure} ({', '.join(details)})"


def families(problem: Problem, decimation: int, max_delay: float | None) -> Iterator[Family]:
    """The families of the problem's methods, the direct FIR last."""
    target = problem.target
    if (recursions := problem.recursions) is not None:
        yield Family("tiir", "recursions", (lambda: [recursions],))
    if FITTED in problem.methods:
        fitted = partial(_fitted, problem, max_delay)
        yield Family("tiir", FITTED, (fitted,), tiir_form="fitted")
    for method in problem.methods:
        if method in problem.prototypes:
            yield from _rational_families(problem, method, decimation)

    def direct(usage: float) -> list[Design]:
        usage = 0 if problem.is_exact else usage
        return [direct_fir(target, usage=usage, keep_start=problem.is_causal)]

    first, *later = (partial(direct, usage) for usage in _FIR_USAGES)
    yield Family("fir", DIRECT, (first,), tuple(later))


def _fitted(problem: Problem, max_delay: float | None) -> list[Design]:
    if isinstance(problem.target, Mask) and not problem.target.linear_phase:
        raise DesignError('the fit is for linear phase; with phase = "any" an IIR is cheaper')
    if designs := list(fitted_tiirs(problem.target, max_delay=max_delay)):
        return designs
    raise DesignError("no fit by a few exponentials pays for this filter")


def _once(method: Callable[[], Prototype]) -> Callable[[], Prototype]:
    """Run a method for the first structure alone, even if it fails: failing can be slow."""

    @cache
    def outcome() -> Prototype | DesignError | BadInputError:
        try:
            return method()
        except (DesignError, BadInputError) as error:
            return error

    def prototype() -> Prototype:
        if isinstance(found := outcome(), Prototype):
            return found
        raise found

    return prototype


def _rational_families(problem: Problem, method: str, decimation: int) -> Iterator[Family]:
    prototype = _once(problem.prototypes[method])

    def variant(structure: Callable[..., Design], **options: object) -> Variant:
        return lambda: [structure(prototype(), problem.target, **options)]

    def in_every_order(structure: Callable[..., Design], **options: object) -> tuple[Variant, ...]:
        return tuple(variant(structure, order=order, **options) for order in ORDERS)

    yield Family("iir", method, in_every_order(second_order_sections))
    yield Family("tiir", method, (variant(additive_tiir),), tiir_form="additive")
    if method == "elliptic":
        yield Family("tiir", method, (variant(squared_tiir),), tiir_form="squared")
    yield Family("parallel-cascade", method, (variant(parallel_cascade),))
    yield Family("hybrid", method, in_every_order(hybrid))
    full_rate = in_every_order(serial_cascade) if decimation > 1 else ()
    yield Family(
        "cascade", method, in_every_order(serial_cascade, decimation=decimation), full_rate
    )
