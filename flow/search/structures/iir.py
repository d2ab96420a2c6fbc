"""`iir`: second-order sections, for a causal prototype."""

from __future__ import annotations

from collections.abc import Iterator

from ....design.structures.cascade import second_order_sections
from ..from_prototype import PrototypeSource, prototype_sources
from ..realization import Realization, SearchContext, Structure


def _realizations(context: SearchContext) -> Iterator[Realization]:
    return map(_sections, prototype_sources(context))


def _sections(source: PrototypeSource) -> Realization:
    return Realization(
        STRUCTURE.name,
        source.method,
        source.in_every_order(second_order_sections),
        is_slow=source.is_slow,
        # A pair of poles has two constants, of which one is zero at a quarter of the sample rate.
        least_tiles=lambda: source.pole_count() // 2,
    )


STRUCTURE = Structure("iir", _realizations, precedence=10)
