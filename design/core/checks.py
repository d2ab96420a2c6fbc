"""Checks on the scalar arguments of design methods."""

import math
from numbers import Integral

from .errors import BadInputError


def check_count(value: int, what: str, least: int, most: int) -> None:
    """Refuse anything but a whole number in a range.

    Parameters
    ----------
    value : int
        The argument to be checked.
    what : str
        Its name, for the message.
    least, most : int
        The range, both ends included.

    Raises
    ------
    BadInputError
        If it is not whole, or lies outside.
    """
    if not isinstance(value, Integral) or not least <= value <= most:
        raise BadInputError(f"{what} must be a whole number from {least} to {most}, not {value!r}")


def check_tolerance(value: float, what: str = "tolerance") -> None:
    """Refuse anything but a positive, finite number.

    Parameters
    ----------
    value : float
        The argument to be checked.
    what : str
        Its name, for the message.

    Raises
    ------
    BadInputError
        If it is zero, negative, infinite or NaN.
    """
    if not 0 < value < math.inf:
        raise BadInputError(f"{what} must be positive and finite, not {value!r}")
