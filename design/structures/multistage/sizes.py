"""Which kinds of stage can take a given place in a chain, and about how large each would be."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...core.mask import NYQUIST, Band, Mask
from ...methods.equiripple import estimate_length
from ..lookahead import MAX_STEPS
from .goal import ChainGoal
from .steps import Step, StepKind

MAX_CIC_ORDER = 10
MAX_CIC_GROWTH = 40
"""Bits that a CIC's integrators may be wider than its input."""

ROUGH_DEVIATION = 0.05
"""The passband error of a stage that is only roughly flat."""

_AUDIBLE_TRANSITION = 0.6
"""The share of a transition band whose images are about as hard to remove as the passband's."""

_SHORTEST_WITH_POLES = 100
"""No filter with poles beats a direct FIR filter with fewer taps, unless its phase is free."""


def image_steps(goal: ChainGoal, up: int, down: int, stride: int) -> Iterator[Step]:
    """List the stages that can remove what would alias onto the span.

    Parameters
    ----------
    goal : ChainGoal
        What the chain must achieve.
    up, down : int
        The stage's ratio; `down` is at least 2.
    stride : int
        Samples of the highest rate to one at the stage's own.

    Yields
    ------
    Step
        One for each kind that applies, with its estimated size.
    """
    if goal.zone(stride) is None or goal.zone(stride * down) is None:
        return
    span, passband = goal.own_edges(goal.span, stride), goal.own_edges(goal.passband, stride)
    low, high = (p + _AUDIBLE_TRANSITION * (s - p) for p, s in zip(passband, span, strict=True))
    zone = math.floor(2 * down * low)
    gaps = [passband[0] + low - zone / down] * (zone > 0)
    gaps += [(zone + 1) / down - high - passband[1]] * (zone < down - 1)
    floor = min(goal.floor, goal.spur)

    def step(kind: StepKind, size: float, droop: float = 0) -> Step:
        return Step(kind, up, down, stride, math.ceil(size), droop)

    yield step(StepKind.FIR, _lowpass_length(min(gaps), goal.deviation, floor))
    yield step(StepKind.ROUGH, _lowpass_length(min(gaps), ROUGH_DEVIATION, floor), ROUGH_DEVIATION)
    if (up, down) == (1, 2):
        yield step(StepKind.HALFBAND, _halfband_length(NYQUIST - low if zone else high, floor))
    if zone > 0:
        return
    droop = -math.log(boxcar_gain(down, passband[1]))
    # One zero on each image lowers the nearest of them by this many nepers.
    rejection = math.log(math.sin(math.pi * (1 / down - high)) / math.sin(math.pi * high))
    # Zeros spread as Chebyshev's do are each worth twice as much as a CIC's, which coincide.
    layers = math.log(2 / floor) / (rejection + math.log(2))
    yield step(StepKind.NOTCHES, layers * (down - 1) + 1, 1.1 * layers * droop)
    order = math.ceil(math.log(0.5 / floor) / rejection)
    if up == 1 and order <= min(MAX_CIC_ORDER, MAX_CIC_GROWTH / math.log2(down)):
        yield step(StepKind.CIC, order, order * droop)


def sharp_steps(goal: ChainGoal, up: int, down: int, stride: int) -> Iterator[Step]:
    """List the stages that can make the target's own transitions.

    Parameters
    ----------
    goal : ChainGoal
        What the chain must achieve.
    up, down : int
        The stage's ratio.
    stride : int
        Samples of the highest rate to one at the stage's own.

    Yields
    ------
    Step
        One for each kind that applies, with its estimated size.
    """
    if goal.zone(stride) is None:
        return

    def step(kind: StepKind, size: float) -> Step:
        return Step(kind, up, down, stride, math.ceil(size), is_sharp=True)

    length = goal.length / stride + 2
    yield step(StepKind.FIR, length)
    if goal.mask is None or goal.mask.kind == "multiband" or up > 1:
        return
    mask = goal.own_mask(stride)
    if len(mask.bands) == 2 and down <= 2 and mask.is_flat:
        edge = max(mask.bands[0].high, NYQUIST - mask.bands[1].low)
        if edge < NYQUIST / 2:
            deviation = min(goal.floor, goal.deviation / 2)
            yield step(StepKind.HALFBAND, _halfband_length(edge, deviation))
    transitions = len(mask.bands) - 1
    depth = -math.log(goal.deviation * goal.floor)
    # The order of an elliptic filter, like the count of exponentials, is a product of logarithms.
    order = transitions * depth * math.log(max(length / 4, 3)) / 12
    if not mask.linear_phase and down == 1:
        yield step(StepKind.IIR, 1.3 * order)
    if length >= _SHORTEST_WITH_POLES:
        if mask.is_flat:
            yield step(StepKind.CASCADE, 1.3 * order)
        if mask.linear_phase and down <= MAX_STEPS:
            yield step(StepKind.TIIR, order)


def equalizer_step(goal: ChainGoal, stride: int, droop: float) -> Step | None:
    """Size a stage that only makes up for droop.

    Parameters
    ----------
    goal : ChainGoal
        What the chain must achieve.
    stride : int
        Samples of the highest rate to one at the stage's own.
    droop : float
        Of the other stages together, in nepers.

    Returns
    -------
    Step or None
        None if the span does not fit into that rate.
    """
    if goal.zone(stride) is None:
        return None
    edge = min(max(goal.own_edges(goal.passband, stride)[1], 1e-6), 0.49)
    gain_a_tap = 2 * math.acosh(1 / math.sin(math.pi * edge))
    pairs = math.ceil(math.log(max(droop / goal.deviation, 2)) / gain_a_tap)
    return Step(StepKind.FIR, 1, 1, stride, 2 * pairs + 1)


def boxcar_gain(length: int, frequency: float) -> float:
    """The magnitude of a mean over `length` samples, at a frequency in cycles a sample."""
    return float(abs(np.sinc(length * frequency) / np.sinc(frequency)))


def _lowpass_length(gap: float, deviation: float, floor: float) -> int:
    gap = min(gap, 0.49)
    return estimate_length(Mask((Band(0, 0, 1, deviation), Band(gap, NYQUIST, 0, floor))))


def _halfband_length(edge: float, deviation: float) -> int:
    """A halfband is an odd polynomial that follows the sign function, with a geometric error."""
    gap = math.cos(2 * math.pi * max(edge, 1e-6))
    gain_a_pair = math.log((1 + gap) / (1 - gap))
    pairs = 1.0
    for _ in range(3):
        first_error = (1 - gap) / (2 * math.sqrt(math.pi * gap * pairs))
        pairs = max(1 + math.log(first_error / deviation) / gain_a_pair, 1)
    return 4 * math.ceil(pairs) - 1
