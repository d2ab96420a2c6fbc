"""Which of two candidates is the better."""

from __future__ import annotations

from ...fixedpoint.core.cost import Cost
from .candidate import Candidate, Limits


def rank(candidate: Candidate, limits: Limits) -> tuple[bool, bool, Cost]:
    """Give a candidate its place in the search.

    Parameters
    ----------
    candidate : Candidate
        A quantized design.
    limits : Limits
        The delay and memory that a winner should keep within.

    Returns
    -------
    tuple
        A key that sorts the best first: those that keep the promise, then those within the
        limits, then by multiplier tiles and memory.
    """
    is_beyond = candidate.excess(limits) is not None
    return bool(candidate.shortfalls), is_beyond, candidate.quantized.cost


def beats(candidate: Candidate, limits: Limits, tiles: float) -> bool:
    """Decide whether a candidate outranks every design of a given cost. All pruning rests on this.

    Parameters
    ----------
    candidate : Candidate
        A quantized design.
    limits : Limits
        As for `rank`.
    tiles : float
        The least multiplier tiles a sample that the others take.

    Returns
    -------
    bool
        True if the others need not be designed.
    """
    falls_short, is_beyond, cost = rank(candidate, limits)
    return not falls_short and not is_beyond and cost.dsp18_per_sample < tiles
