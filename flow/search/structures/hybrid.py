"""`hybrid`: poles inside the circle by recursion, those outside by chains of FIR factors."""

from __future__ import annotations

from collections.abc import Iterator

from ....design.structures.cascade import hybrid
from ..from_prototype import PrototypeSource, prototype_sources
from ..realization import Realization, SearchContext, Structure


def _realizations(context: SearchContext) -> Iterator[Realization]:
    return map(_hybrid, prototype_sources(context))


def _hybrid(source: PrototypeSource) -> Realization:
    def least_tiles() -> float:
        radii = source.radii
        factors = source.factor_count(radii[radii > 1]) / source.context.request.decimation
        return (int((radii < 1).sum()) + factors) // 2

    return Realization(
        STRUCTURE.name,
        source.method,
        source.in_every_order(hybrid),
        is_slow=lambda: source.is_slow_in_factors(zeros_in_series=True),
        least_tiles=least_tiles,
    )


STRUCTURE = Structure("hybrid", _realizations, precedence=40)
