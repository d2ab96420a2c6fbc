"""`fir`: the direct FIR filter, which is also the baseline of every result."""

from __future__ import annotations

from collections.abc import Iterator

from ..problem import DIRECT
from ..realization import Realization, SearchContext, Structure


def _realizations(context: SearchContext) -> Iterator[Realization]:
    plans = context.direct
    variants = tuple(plan.designs for plan in plans.promising)
    yield Realization(STRUCTURE.name, DIRECT, variants, tuple(plan.designs for plan in plans.spare))


STRUCTURE = Structure("fir", _realizations, precedence=90, is_polyphase=True)
