"""How much look-ahead a clock rate needs."""

from __future__ import annotations

import math

from ..options import Hardware

_ECP5_MHZ = (55, 80, 90, 105, 125)
"""The clock that a loop of 1, 2, ... clocks is expected to reach on an ECP5 of speed grade 6.

Each further clock is one more register in the loop: behind the multiplier, between the adders, in
front of the multiplier, and on the way back from it. More than that makes it no faster. The figures
are for whole filters, whose DSP blocks lie further apart than those of a single loop.
"""

_RELATIVE_SPEED = {"ice40": 0.35, "ecp5": 1, "xc7": 1.6, "xcup": 2.8, "cyclonev": 1.2, "gowin": 0.9}
"""Each family beside the ECP5. Those that no open tool can route are guesses."""


def lookahead_for(clock_hz: float, hardware: Hardware) -> int:
    """The least look-ahead with which a recursion is expected to keep up with a clock.

    A loop has `clocks_per_sample` * `channels` clocks for each step of look-ahead.

    Parameters
    ----------
    clock_hz : float
        The clock, in hertz.
    hardware : Hardware
        Gives the clocks a sample, the channels and the family of chips.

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
    return math.ceil((too_slow + 1) / (hardware.clocks_per_sample * hardware.channels))


def fastest_clock_hz(hardware: Hardware) -> float:
    """The clock, in hertz, beyond which no look-ahead is expected to help on this chip."""
    return _reaches_hz(hardware)[-1]


def _reaches_hz(hardware: Hardware) -> list[float]:
    return [1e6 * mhz * _RELATIVE_SPEED[hardware.chip.name] for mhz in _ECP5_MHZ]
