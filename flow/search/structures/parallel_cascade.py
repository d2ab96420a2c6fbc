"""`parallel-cascade`: a chain of FIR factors for each pole, summed."""

from __future__ import annotations

from collections.abc import Iterator

from ....design.core.errors import DesignError
from ....design.core.plan import Design
from ....design.structures.parallel_cascade import parallel_cascade
from ..from_prototype import PrototypeSource, prototype_sources
from ..realization import Realization, SearchContext, Structure
from ..request import AUTO


def _realizations(context: SearchContext) -> Iterator[Realization]:
    return map(_summed, prototype_sources(context))


def _summed(source: PrototypeSource) -> Realization:
    def designs() -> list[Design]:
        design = parallel_cascade(source.prototype, source.context.problem.target)
        if not design.poles and source.context.request.structure == AUTO:
            raise DesignError("it has no poles, and so is the direct FIR")
        return [design]

    return Realization(
        STRUCTURE.name,
        source.method,
        (designs,),
        is_slow=lambda: source.is_slow_in_factors(zeros_in_series=False),
        # A pole of little weight may need no factor, but it still needs that weight.
        least_tiles=lambda: source.pole_count() // 2 / source.context.request.decimation,
    )


STRUCTURE = Structure("parallel-cascade", _realizations, precedence=30)
