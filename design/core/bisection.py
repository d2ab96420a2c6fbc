"""The one-dimensional search that spends an error budget."""

from collections.abc import Callable


def loosest(
    holds: Callable[[float], bool], tight: float, loose: float, *, within: float
) -> float | None:
    """A value near the `loose` end of those for which `holds`; None if it fails even at `tight`.

    `holds` need not be monotonic: the result is always a value at which it was seen to hold.
    """
    best = None
    low, high = tight, loose
    while abs(high - low) > within:
        middle = (low + high) / 2
        if holds(middle):
            best = low = middle
        else:
            high = middle
    return tight if best is None and holds(tight) else best
