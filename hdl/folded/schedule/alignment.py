"""Where each signal stands in a unit's word, chosen so that few shifts are needed.

A shift costs a multiplexer as wide as the word, whereas bits left unused cost little. So words are
aligned at their top. Position 0 is a word's sign bit, and the other positions are negative. A job's
*anchor* is the exponent of the weight that position 0 has in its result: its integer bits, or a
few more where that lines it up with the signals that it adds.
"""

from __future__ import annotations

from scipy.cluster.hierarchy import DisjointSet

from .dependencies import Dependencies
from .jobs import Job

_NEAR_BITS = 4
"""Words whose tops are this near are widened to one top, since that is cheaper than a shift."""

_SPREAD = 2
"""Words whose anchors are this near can be lined up by adding them more than once."""


def anchor_choices(shape: Dependencies) -> list[dict[str, int]]:
    """Ways to anchor every job.

    Parameters
    ----------
    shape : Dependencies

    Returns
    -------
    list of dict
        In the first, each mode has its own anchor. In a second, modes that are added together
        have theirs close, which widens some and spares their sum its shifts.
    """
    modes = _modes(shape)
    tops = {name: job.result.integer_bits for name, job in shape.jobs.items()}
    own = {name: max(tops[n] for n in names) for names in modes.subsets() for name in names}
    common = dict(own)
    for job in shape.jobs.values():
        sources = {summand.read.signal for summand in job.summands} & shape.in_loop
        top = max((common[source] for source in sources), default=0)
        for source in sources:
            if job.name not in shape.in_loop and 0 < top - _SPREAD - own[source] <= _NEAR_BITS:
                common |= dict.fromkeys(modes.subset(source), top - _SPREAD)
    return [own] if common == own else [own, common]


def _modes(shape: Dependencies) -> DisjointSet:
    """The states that add each other, and whose tops are near."""
    tops = {name: job.result.integer_bits for name, job in shape.jobs.items()}
    joined = DisjointSet(tops)
    for job in shape.jobs.values():
        for summand in job.summands:
            source = summand.read.signal
            is_feedback = job.name in shape.in_loop and source in shape.in_loop
            if is_feedback and abs(tops[source] - tops[job.name]) <= _NEAR_BITS:
                joined.merge(job.name, source)
    return joined


def feed_anchors(
    unit: list[Job], shape: Dependencies, anchors: dict[str, int]
) -> list[dict[str, int]]:
    """The choices for a unit's feeds: the jobs that are only added into loops on the same unit.

    Parameters
    ----------
    unit : list of Job
    shape : Dependencies
    anchors : dict
        One of `anchor_choices`.

    Returns
    -------
    list of dict
        New anchors for the feeds. In the last they need no shift. In the others all stand one
        distance below their loops, so that one shift serves them all.
    """
    own = {job.name for job in unit} & shape.in_loop
    gaps = {}
    for job in unit:
        readers = shape.readers[job.name]
        is_added = all(
            reader.name in own and all(p.read.signal != job.name for p in reader.products)
            for reader in readers
        )
        if readers and is_added and job.name not in shape.in_loop:
            gaps[job.name] = anchors[readers[0].name] - anchors[job.name]
    level = {name: anchors[name] + gap for name, gap in gaps.items() if gap >= 0}
    far = [name for name in level if gaps[name] > _NEAR_BITS]
    if not far:
        return [level]
    most = min(gaps[name] for name in far)
    shifts = range(most, max(most - _NEAR_BITS - 1, 0), -2)
    return [*(level | {name: level[name] - shift for name in far} for shift in shifts), level]
