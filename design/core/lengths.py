"""How long an impulse response lasts, and how long it may."""

import math

from .errors import DesignError

MAX_LENGTH = 1 << 22
"""The longest impulse response, in samples, that fewtaps analyses."""

NEGLIGIBLE = 2.0**-50
"""An infinite response is cut where its slowest mode has fallen to this."""


def check_length(samples: float) -> None:
    """Refuse a response too long to analyse, before any memory is spent on it.

    Parameters
    ----------
    samples : float
        The length that the response would have.

    Raises
    ------
    DesignError
        If it is above `MAX_LENGTH`.
    """
    if samples > MAX_LENGTH:
        raise DesignError(
            f"the impulse response would be {samples:,.0f} samples long, and the limit is "
            f"{MAX_LENGTH:,}; widen the transition band or lower the sample rate"
        )


def decay_length(radius: float, level: float = NEGLIGIBLE) -> int:
    """Count the samples in which a mode dies away.

    Parameters
    ----------
    radius : float
        The magnitude of its pole, below 1.
    level : float
        The share of its first value at which it counts as gone.

    Returns
    -------
    int
        The least n with radius^n <= level.

    Examples
    --------
    >>> decay_length(0.5, 1e-3)
    10
    """
    return math.ceil(math.log(level) / math.log(radius)) if radius > 0 else 0
