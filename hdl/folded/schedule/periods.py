"""In which period of its frame each job runs, once its place within a period is settled."""

from __future__ import annotations


def in_periods(
    finish: dict[str, int], gaps: dict[str, dict[str, int]], period: int
) -> dict[str, int] | None:
    """Move jobs by whole periods until every gap is kept, by Bellman and Ford's relaxation.

    First each goes as early as it can, which settles the latency. Then each goes as late as that
    allows, so that results wait in memory for the shortest time.

    Parameters
    ----------
    finish : dict
        Each job's clock.
    gaps : dict
        gaps[reader][source] is the fewest clocks by which the reader must follow the source.
    period : int

    Returns
    -------
    dict or None
        The new clocks. None if a feedback loop takes too long.
    """
    edges = [(s, reader, gap) for reader, own in gaps.items() for s, gap in own.items()]
    edges.sort(key=lambda edge: finish[edge[1]])
    early = dict(finish)
    # No job can need more than the sum of all waits. A loop that does will never settle.
    waits = (max(own.values(), default=0) for own in gaps.values())
    horizon = sum(max(wait, 0) + period for wait in waits) + 2 * period
    for _ in range(len(finish) + 1):
        moved = False
        for source, reader, gap in edges:
            if (lack := early[source] + gap - early[reader]) > 0:
                early[reader] += -(-lack // period) * period
                moved = True
        if not moved:
            break
        if max(early.values()) > horizon:
            return None
    else:
        return None

    end = max(early.values())
    late = {name: clock + (end - clock) // period * period for name, clock in early.items()}
    edges.sort(key=lambda edge: -early[edge[1]])
    moved = True
    while moved:
        moved = False
        for source, reader, gap in edges:
            if (excess := late[source] + gap - late[reader]) > 0:
                late[source] -= -(-excess // period) * period
                moved = True
    return late
