"""The one-dimensional search that spends an error budget."""

from collections.abc import Callable


def loosest(
    holds: Callable[[float], bool], tight: float, loose: float, *, within: float
) -> float | None:
    """Bisect for the loosest setting at which a condition still holds.

    The condition need not be monotonic: the result is always a value at which it was seen to hold.

    Parameters
    ----------
    holds : callable
        Tells whether a setting is good enough.
    tight, loose : float
        The safest setting and the most wanted one, in either order of size.
    within : float
        The width of the interval at which to stop.

    Returns
    -------
    float or None
        The setting, or None if the condition fails even at `tight`.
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
