"""Wang and Smith's figures for one mode of a truncated IIR filter.

From "On fast FIR filters implemented as tail-canceling IIR filters". The noise figures bound a
variance, not the worst case, so they are for reports and never size a word.
"""

import math

from .checks import check_tolerance
from .errors import BadInputError


def significant_length(
    radius: float, weight: float, significance: float, *, largest_input: float = 1.0
) -> float:
    """Find where a mode may be cut: N_k of (73).

    Parameters
    ----------
    radius : float
        The magnitude of its pole, between 0 and 1.
    weight : float
        Its first sample.
    significance : float
        The largest output that counts as nothing, as a share of full scale.
    largest_input : float
        The input's peak, in the same unit.

    Returns
    -------
    float
        Samples until largest_input * weight * radius^n has fallen to `significance`.

    Raises
    ------
    BadInputError
        If a value is out of range.
    """
    ratio = _floor_over_peak(radius, weight, significance, largest_input)
    return max(math.log(ratio) / math.log(radius), 0.0)


def precision_floor_db(
    radius: float, weight: float, significance: float, *, largest_input: float = 1.0
) -> float:
    """Find the rounding step at which a mode, run backward in time, stays insignificant: (79).

    Parameters
    ----------
    radius, weight, significance, largest_input : float
        As for `significant_length`.

    Returns
    -------
    float
        The step, in dB of full scale.

    Raises
    ------
    BadInputError
        If a value is out of range.
    """
    ratio = _floor_over_peak(radius, weight, significance, largest_input)
    return 20 * math.log10(significance * ratio**2 * math.sqrt(1 - radius**2) / radius)


def longest_safe_length(radius: float, tolerated_noise: float, rounding_noise: float) -> float:
    """Find how long a growing mode may be before its rounding noise is too large: (40).

    Parameters
    ----------
    radius : float
        The magnitude of its pole, 1 or more.
    tolerated_noise : float
        The standard deviation allowed at the output.
    rounding_noise : float
        The standard deviation added in each step, in the same unit.

    Returns
    -------
    float
        The length in samples, given that the mode is refreshed.

    Raises
    ------
    BadInputError
        If a value is out of range.
    """
    if not 1 <= radius < math.inf:
        raise BadInputError(f"a mode that needs refreshing has a radius of 1 or more, not {radius}")
    check_tolerance(tolerated_noise, "tolerated_noise")
    check_tolerance(rounding_noise, "rounding_noise")
    room = (tolerated_noise / rounding_noise) ** 2
    if radius == 1:
        return room / 2
    return math.log1p((radius - 1) * (radius + 1) * room) / (4 * math.log(radius))


def _floor_over_peak(
    radius: float, weight: float, significance: float, largest_input: float
) -> float:
    if not 0 < radius < 1:
        raise BadInputError(f"a decaying mode has a radius between 0 and 1, not {radius}")
    check_tolerance(abs(weight), "the size of weight")
    check_tolerance(significance, "significance")
    check_tolerance(largest_input, "largest_input")
    return significance / (largest_input * abs(weight))
