"""Checks on the scalar arguments of design methods."""

import math
from numbers import Integral

from .errors import BadInputError


def check_count(value: int, what: str, least: int, most: int) -> None:
    """Refuse anything but a whole number from `least` to `most`."""
    if not isinstance(value, Integral) or not least <= value <= most:
        raise BadInputError(f"{what} must be a whole number from {least} to {most}, not {value!r}")


def check_tolerance(value: float, what: str = "tolerance") -> None:
    """Refuse anything but a positive, finite number."""
    if not 0 < value < math.inf:
        raise BadInputError(f"{what} must be positive and finite, not {value!r}")
