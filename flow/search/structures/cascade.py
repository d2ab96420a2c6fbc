"""`cascade`: every pole as a chain of FIR factors, at the output rate where it decimates."""

from __future__ import annotations

from collections.abc import Iterator

from ....design.structures.cascade import serial_cascade
from ..from_prototype import PrototypeSource, prototype_sources
from ..realization import Realization, SearchContext, Structure

_POLES_A_CONSTANT = 3
"""Four poles of a linear-phase filter share a factor's two constants, and a few come free."""


def _realizations(context: SearchContext) -> Iterator[Realization]:
    return map(_cascade, prototype_sources(context))


def _cascade(source: PrototypeSource) -> Realization:
    decimation = source.context.request.decimation
    return Realization(
        STRUCTURE.name,
        source.method,
        source.in_every_order(serial_cascade, decimation=decimation),
        source.in_every_order(serial_cascade) if decimation > 1 else (),
        is_slow=lambda: source.is_slow_in_factors(zeros_in_series=True),
        least_tiles=lambda: source.factor_count(source.radii) // _POLES_A_CONSTANT / decimation,
    )


STRUCTURE = Structure("cascade", _realizations, precedence=45)
