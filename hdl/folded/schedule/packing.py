"""The order of a unit's jobs, where the period leaves next to no clock to spare.

A job's additions need not go beside its own tiles. They may begin while the job before is still
multiplying, as long as they end after that one has finished. The clocks by which they end early are
the job's *lead*:

    tiles        a  a  a  b  b  b
    additions    a  a  b  b  b  b        a leads by 1, which leaves b room for four

Few orders fit, and they differ in how long words wait in memory. So the order is searched for.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Mapping
from dataclasses import replace

from .microcode import Microcode, Routine

MOST_PACKED_JOBS = 40
"""A longer program has enough choice for list scheduling, and would take long to search."""

_TRIES_A_JOB = 40


def packed(
    code: Microcode, holds: Mapping[str, int], period: int, waste: Callable[[dict[str, int]], float]
) -> tuple[Microcode, dict[str, int]] | None:
    """Search for an order that fits the period and wastes little, by moving one job at a time.

    Parameters
    ----------
    code : Microcode
    holds : mapping
        The clocks for which a job's result must stand, where that is more than one.
    period : int
    waste : callable
        The price of an order, from each job's finish. The search ends at zero.

    Returns
    -------
    tuple or None
        The microcode with its leads, and each job's finish within the period. None if no order
        was found to fit.
    """

    def score(order: list[Routine]) -> tuple[int, float]:
        finish, _, excess = _laid_out(order, holds, period)
        return excess, math.inf if excess else waste(finish)

    dice, best = random.Random(0), list(code.routines)
    least = score(best)
    for _ in range(_TRIES_A_JOB * len(best)):
        if least == (0, 0):
            break
        order, start = list(best), dice.randrange(len(best))
        # A mode's two states move best together.
        moved = order[start : start + dice.choice((1, 1, 2))]
        del order[start : start + len(moved)]
        place = dice.randint(0, len(order))
        order[place:place] = moved
        if (own := score(order)) <= least:
            best, least = order, own
    finish, leads, excess = _laid_out(best, holds, period)
    if excess:
        return None
    routines = tuple(replace(routine, lead=leads[routine.name]) for routine in code.routines)
    return replace(code, routines=routines), finish


def _laid_out(
    order: list[Routine], holds: Mapping[str, int], period: int
) -> tuple[dict[str, int], dict[str, int], int]:
    """Each job's finish and lead, and the clocks that are lacking."""
    before = [order[-1], *order[:-1]]
    spans = [
        max(len(own.steps), holds.get(last.name, 1), 1)
        for last, own in zip(before, order, strict=True)
    ]
    idle = period - sum(spans)
    for place, own in enumerate(order):
        extra = min(max(len(own.additions) - spans[place], 0), max(idle, 0))
        spans[place], idle = spans[place] + extra, idle - extra
    spans[0] += max(idle, 0)

    # The second lap takes in what the first job needs of the last.
    leads, lead = [0] * len(order), 0
    for place in [*reversed(range(len(order)))] * 2:
        leads[place] = lead
        lead = max(lead + max(len(order[place].additions), 1) - spans[place], 0)
    excess = max(-idle, 0) + abs(lead - leads[-1])
    excess += sum(max(own + 1 - span, 0) for own, span in zip(leads, spans, strict=True))
    finish, now = {}, 0
    for own, span in zip(order, spans, strict=True):
        finish[own.name] = now = now + span
    return finish, {own.name: lead for own, lead in zip(order, leads, strict=True)}, excess
