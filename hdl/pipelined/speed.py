"""How much look-ahead a clock rate needs."""

from __future__ import annotations

import math

from ...design.structures.lookahead import MAX_STEPS
from ..options import Hardware

_ECP5_MHZ = (55, 80, 90, 105, 125)
"""The clock that a loop of 1, 2, ... clocks is expected to reach on an ECP5 of speed grade 6.

Each further clock is one more register in the loop: behind the multiplier, between the adders, in
front of the multiplier, and on the way back from it. More than that makes it no faster. The figures
are for whole filters, whose DSP blocks lie further apart than those of a single loop.
"""

_RELATIVE_SPEED = {"ice40": 0.35, "ecp5": 1, "xc7": 1.6, "xcup": 2.8, "cyclonev": 1.2, "gowin": 0.9}
"""Each family beside the ECP5. Those that no open tool can route are guesses."""

_LOOP_CLOCKS_WITH_LANES = 4
"""Lanes are for speed, so without a stated clock each loop gets all but the last register."""

_CHEAP_STEPS = 16
"""This much look-ahead takes hardly more than half as much, and gives two lanes that register."""


def lookahead_for(clock_hz: float, hardware: Hardware) -> int:
    """The least look-ahead with which a recursion is expected to keep up with a clock.

    A loop has `clocks_per_sample` * `channels` / `lanes` clocks for each step of look-ahead.

    Parameters
    ----------
    clock_hz : float
        The clock, in hertz.
    hardware : Hardware
        Gives the clocks a beat, the lanes, the channels and the family of chips.

    Returns
    -------
    int
        The samples that each loop should reach back; 1 for no look-ahead. For a clock above
        `fastest_clock_hz` it is the least that reaches that.

    Examples
    --------
    >>> lookahead_for(125e6, Hardware(device="ecp5"))
    5
    >>> lookahead_for(125e6, Hardware(device="ecp5", clocks_per_sample=4, channels=2))
    1
    """
    too_slow = sum(reach < clock_hz for reach in _reaches_hz(hardware)[:-1])
    clocks_a_step = hardware.clocks_per_sample * hardware.channels / hardware.lanes
    if clocks_a_step < 1:
        return _side_by_side(too_slow + 1, math.ceil(1 / clocks_a_step))
    return math.ceil((too_slow + 1) / math.floor(clocks_a_step))


def lookahead_for_lanes(hardware: Hardware) -> int:
    """The look-ahead that lets a recursion's lanes run side by side, where no clock is stated.

    Parameters
    ----------
    hardware : Hardware
        Only its lanes and channels count, so that the words do not depend on the clocks a beat.

    Returns
    -------
    int
        Samples. It is 1 unless a beat holds several samples of one channel.

    Examples
    --------
    >>> lookahead_for_lanes(Hardware(lanes=8, channels=2))
    16
    """
    samples = hardware.lanes // hardware.channels
    return max(_side_by_side(_LOOP_CLOCKS_WITH_LANES, samples), _CHEAP_STEPS) if samples > 1 else 1


def _side_by_side(loop_clocks: int, samples_a_clock: int) -> int:
    """At such lengths the next power of two takes fewer products than any other number."""
    return min(1 << (loop_clocks * samples_a_clock - 1).bit_length(), MAX_STEPS)


def fastest_clock_hz(hardware: Hardware) -> float:
    """The clock, in hertz, beyond which no look-ahead is expected to help on this chip."""
    return _reaches_hz(hardware)[-1]


def _reaches_hz(hardware: Hardware) -> list[float]:
    return [1e6 * mhz * _RELATIVE_SPEED[hardware.chip.name] for mhz in _ECP5_MHZ]
