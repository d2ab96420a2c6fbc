"""`tiir`: truncated recursions, as given, fitted to the target, or from a prototype's poles."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ....design.core.errors import DesignError
from ....design.core.mask import Mask
from ....design.core.plan import Design
from ....design.structures.fitted.search import fitted_tiirs
from ....design.structures.tiir import additive_tiir, squared_tiir
from ..from_prototype import PrototypeSource, prototype_sources
from ..problem import FITTED, RECURSIONS
from ..realization import Realization, SearchContext, Structure

_LEAST_FITTED_TILES = 3
"""One real mode has a constant to feed it, one to feed back and one to cancel its tail."""


def _realizations(context: SearchContext) -> Iterator[Realization]:
    if (recursions := context.problem.recursions) is not None:
        yield Realization(STRUCTURE.name, RECURSIONS, (lambda: [recursions],))
    if FITTED in context.problem.methods:
        yield Realization(
            STRUCTURE.name,
            FITTED,
            (partial(_fitted, context),),
            form="fitted",
            least_tiles=lambda: _LEAST_FITTED_TILES,
        )
    for source in prototype_sources(context):
        yield from _truncated(source)


def _fitted(context: SearchContext) -> Iterator[Design]:
    target, is_found = context.problem.target, False
    if isinstance(target, Mask) and not target.linear_phase:
        raise DesignError('the fit is for linear phase; with phase = "any" an IIR is cheaper')
    for design in fitted_tiirs(target, max_delay=context.max_delay):
        is_found = True
        yield design
    if not is_found:
        raise DesignError("no fit by a few exponentials pays for this filter")


def _truncated(source: PrototypeSource) -> Iterator[Realization]:
    forms = {"additive": additive_tiir}
    if source.method == "elliptic":  # the only method that knows its prototype's square root
        forms["squared"] = squared_tiir
    for form, arrange in forms.items():
        yield Realization(
            STRUCTURE.name,
            source.method,
            (source.variant(arrange),),
            form=form,
            is_slow=source.is_slow,
            # Each pole has a constant to feed it, one to feed back and one to cancel its tail.
            least_tiles=lambda: max(source.pole_count() - 1, 0),
        )


STRUCTURE = Structure("tiir", _realizations, ("squared", "additive", "fitted"), precedence=20)
