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
    """N_k of (73): samples until weight * radius^n has fallen to the significance floor."""
    ratio = _floor_over_peak(radius, weight, significance, largest_input)
    return max(math.log(ratio) / math.log(radius), 0.0)


def precision_floor_db(
    radius: float, weight: float, significance: float, *, largest_input: float = 1.0
) -> float:
    """(79): the rounding step at which the mode, run backwards in time, stays insignificant."""
    ratio = _floor_over_peak(radius, weight, significance, largest_input)
    return 20 * math.log10(significance * ratio**2 * math.sqrt(1 - radius**2) / radius)


def longest_safe_length(radius: float, tolerated_noise: float, rounding_noise: float) -> float:
    """(40): the length up to which a refreshed mode of radius 1 or more keeps its noise tolerable.

    Both noises are standard deviations: at the output, and added in each step.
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
