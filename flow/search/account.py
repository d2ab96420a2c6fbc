"""The search's account of itself: the winner, how the others fared, and why."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby

from ...design.core.errors import BadInputError, DesignError
from ...fixedpoint.core.cost import Cost
from .candidate import Candidate, Limits
from .ranking import rank
from .realization import Realization


@dataclass(eq=False)
class Entry:
    """How one realization fared: its candidates, or why it has none.

    `tried` counts the variants done with. `passed_over` says why the next one was not finished.
    """

    realization: Realization
    candidates: list[Candidate] = field(default_factory=list)
    refusal: DesignError | BadInputError | None = None
    passed_over: str | None = None
    tried: int = 0


@dataclass(frozen=True)
class AccountRow:
    """One line of the account. `cost` and `delay` are None where nothing was built."""

    label: str
    cost: Cost | None
    delay: float | None
    verdict: str


def rows_of(
    entries: list[Entry], winner: Candidate, limits: Limits, shares: Mapping[Candidate, object]
) -> tuple[AccountRow, ...]:
    """List each realization with its best candidate's figures and a verdict.

    Parameters
    ----------
    entries : list of Entry
        Those of one method stand together.
    winner : Candidate
        The candidate chosen.
    limits : Limits
        The delay and memory that the search kept within.
    shares : mapping
        What the candidates that competed for a chip take of it.

    Returns
    -------
    tuple of AccountRow
        A method that fails or is put off for all its structures is listed once.
    """
    rows = []
    for method, group in groupby(entries, lambda entry: entry.realization.method):
        own = [_row(entry, winner, limits, shares) for entry in group]
        is_one = len(own) > 1 and all(not r.cost and r.verdict == own[0].verdict for r in own)
        rows += [replace(own[0], label=f"any ({method})")] if is_one else own
    return tuple(rows)


def beyond_limits(entries: list[Entry], winner: Candidate, limits: Limits) -> str | None:
    """Say in a sentence what looser limits would save; None if nothing cheaper was found."""
    tiles = winner.quantized.cost.dsp18_per_sample
    cheaper = [
        (candidate, entry.realization.label)
        for entry in entries
        for candidate in entry.candidates
        if candidate.quantized.cost.dsp18_per_sample < tiles and not candidate.shortfalls
        if candidate.excess(limits)
    ]
    if not cheaper:
        return None
    other, label = min(cheaper, key=lambda pair: pair[0].quantized.cost)
    cost = other.quantized.cost
    return (
        f"With max_delay = {math.ceil(other.delay)}, {label} would "
        f"take {cost.dsp18_per_sample:.4g} tiles in place of "
        f"{tiles:.4g}, and {cost.memory_bits:,} bits of memory."
    )


def failure(entries: list[Entry], *, has_named_pins: bool) -> DesignError | BadInputError:
    """Make the error for a search in which nothing succeeded.

    Parameters
    ----------
    entries : list of Entry
        All that were tried.
    has_named_pins : bool
        Whether the spec pins signals by name. A wrong name is then the likeliest cause.

    Returns
    -------
    DesignError or BadInputError
        With each realization's reason.
    """
    refusals = {entry.realization.label: entry.refusal for entry in entries if entry.refusal}
    bad = [error for error in refusals.values() if isinstance(error, BadInputError)]
    if bad and (len(bad) == len(refusals) or has_named_pins):
        return bad[0]
    if len(set(map(str, refusals.values()))) == 1:
        return DesignError(next(f"{label}: {error}" for label, error in refusals.items()))
    lines = "".join(f"\n  {label}: {error}" for label, error in refusals.items())
    return DesignError(f"no structure meets this spec:{lines}")


def _row(
    entry: Entry, winner: Candidate, limits: Limits, shares: Mapping[Candidate, object]
) -> AccountRow:
    label = entry.realization.label
    if not entry.candidates:
        return AccountRow(label, None, None, str(entry.passed_over or entry.refusal))
    best = min(entry.candidates, key=lambda own: (own is not winner, rank(own, limits)))
    dearer = f"it takes {shares[best]}" if best in shares else "dearer"
    verdict = "; ".join(best.shortfalls) or best.excess(limits) or dearer
    verdict = "chosen" if best is winner else verdict
    return AccountRow(label, best.quantized.cost, best.delay, verdict)
