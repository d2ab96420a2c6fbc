"""Frequencies at which to judge a rational filter, without forming its impulse response."""

import math

import numpy as np

from .arrays import Complexes, Floats

_POINTS_PER_RADIAN = 24


def pole_grid(poles: Complexes, low: float = 0, high: float = 0.5, *, taps: int = 1) -> Floats:
    """Choose frequencies that crowd where the poles let a response turn quickly.

    The spacing changes smoothly, so `spectrum.peak` applies to values on this grid.

    Parameters
    ----------
    poles : ndarray of complex
        Inside the circle.
    low, high : float
        The span, in cycles a sample.
    taps : int
        The length of the filter's polynomial part.

    Returns
    -------
    ndarray
        Rising frequencies, both ends included.
    """
    seeds = [np.linspace(low, high, 65)]
    for pole in poles[poles.imag >= 0]:
        width = 1 - np.abs(pole)
        reach = math.asinh(math.pi / width)
        offsets = width * np.sinh(np.arange(-reach, reach, 0.25))
        seeds.append((np.angle(pole) + offsets) / (2 * np.pi))
    coarse = np.unique(np.clip(np.concatenate(seeds), low, high))
    circle = np.exp(2j * np.pi * coarse)
    # A ripple turns at the group delay of the allpass with these poles. Beside a sharp pole that
    # is small, yet the response still changes over the distance to the pole.
    group_delay, nearness = np.full(len(coarse), float(taps)), np.zeros(len(coarse))
    for pole in poles:
        distance = np.abs(circle - pole)
        group_delay += (1 - np.abs(pole) ** 2) / distance**2
        nearness = np.maximum(nearness, 1 / distance)
    rate = group_delay + nearness
    turned = np.r_[0, np.cumsum(np.pi * np.diff(coarse) * (rate[1:] + rate[:-1]))]
    count = math.ceil(turned[-1] * _POINTS_PER_RADIAN) + 3
    return np.asarray(np.interp(np.linspace(0, turned[-1], count), turned, coarse))
