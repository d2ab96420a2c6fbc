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

_TRIES_A_JOB = 300
_TEMPERATURE = 0.7
"""An order that scores this much worse is still taken about one time in three."""

_UNFIT = 8
"""The score of an order that just fails to fit, which no score of one that fits reaches."""


def packed(
    code: Microcode, holds: Mapping[str, int], period: int, waste: Callable[[dict[str, int]], float]
) -> tuple[Microcode, dict[str, int]] | None:
    """Search for an order that fits the period and wastes little, by simulated annealing.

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

    def score(order: list[Routine]) -> float:
        finish, _, excess = _laid_out(order, holds, period)
        return _UNFIT + excess if excess else _UNFIT * (1 - _UNFIT / (_UNFIT + waste(finish)))

    dice = random.Random(0)
    best = current = list(code.routines)
    least = now = score(best)
    for _ in range(min(_TRIES_A_JOB * len(best), math.factorial(len(best)) * 4)):
        if not least:
            break
        order, start = list(current), dice.randrange(len(best))
        if dice.random() < 0.3:
            other = dice.randrange(len(best))
            order[start], order[other] = order[other], order[start]
        else:
            # A mode's states move best together.
            moved = order[start : start + dice.randint(1, 3)]
            del order[start : start + len(moved)]
            place = dice.randint(0, len(order))
            order[place:place] = moved
        own = score(order)
        if own <= now or dice.random() < math.exp((now - own) / _TEMPERATURE):
            current, now = order, own
        if own < least:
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
        extra = min(max(own.adding_clocks - spans[place], 0), max(idle, 0))
        spans[place], idle = spans[place] + extra, idle - extra
    spans[0] += max(idle, 0)

    # The second lap takes in what the first job needs of the last.
    leads, lead = [0] * len(order), 0
    for place in [*reversed(range(len(order)))] * 2:
        leads[place] = lead
        lead = max(lead + order[place].adding_clocks - spans[place], 0)
    excess = max(-idle, 0) + abs(lead - leads[-1])
    for own, lead, span in zip(order, leads, spans, strict=True):
        excess += max(lead + 1 - span, 0) if own.adding_clocks else 0
    finish, now = {}, 0
    for own, span in zip(order, spans, strict=True):
        finish[own.name] = now = now + span
    return finish, {own.name: lead for own, lead in zip(order, leads, strict=True)}, excess
