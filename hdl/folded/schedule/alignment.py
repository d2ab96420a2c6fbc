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


def loop_anchors(shape: Dependencies) -> dict[str, int]:
    """Every job's anchor, with one in common for the states of a mode."""
    tops = {name: job.result.integer_bits for name, job in shape.jobs.items()}
    joined = DisjointSet(tops)
    for job in shape.jobs.values():
        for summand in job.summands:
            source = summand.read.signal
            is_feedback = job.name in shape.in_loop and source in shape.in_loop
            if is_feedback and abs(tops[source] - tops[job.name]) <= _NEAR_BITS:
                joined.merge(job.name, source)
    anchors = {}
    for names in joined.subsets():
        anchors |= dict.fromkeys(names, max(tops[name] for name in names))
    return anchors


def feed_anchors(
    unit: list[Job], shape: Dependencies, anchors: dict[str, int]
) -> list[dict[str, int]]:
    """The choices for a unit's feeds: the jobs that are only added into loops on the same unit.

    Parameters
    ----------
    unit : list of Job
    shape : Dependencies
    anchors : dict
        As `loop_anchors` gives them.

    Returns
    -------
    list of dict
        New anchors for the feeds. In the first all feeds stand the same distance below their
        loops, so that one shift serves them all. In the second they need no shift.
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
    shift = min(gaps[name] for name in far)
    return [level | {name: level[name] - shift for name in far}, level]
