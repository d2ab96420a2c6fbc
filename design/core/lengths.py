"""How long an impulse response lasts, and how long it may."""

import math

from .errors import DesignError

MAX_LENGTH = 1 << 22
"""The longest impulse response, in samples, that fewtaps analyses."""

NEGLIGIBLE = 2.0**-50
"""An infinite response is cut where its slowest mode has fallen to this."""


def check_length(samples: float) -> None:
    """Refuse a response too long to analyse, before any memory is spent on it."""
    if samples > MAX_LENGTH:
        raise DesignError(
            f"the impulse response would be {samples:,.0f} samples long, and the limit is "
            f"{MAX_LENGTH:,}; widen the transition band or lower the sample rate"
        )


def decay_length(radius: float, level: float = NEGLIGIBLE) -> int:
    """Samples until a mode of this radius, below 1, has fallen to `level`."""
    return math.ceil(math.log(level) / math.log(radius)) if radius > 0 else 0
