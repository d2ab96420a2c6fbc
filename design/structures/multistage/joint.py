"""Design the stages of a layout in turn, each against the whole goal and all the others.

No stage has a share of the tolerance to itself. Each is the shortest that keeps the product of
all within the goal, so it leans on whatever the others happen to remove.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np
import scipy

from ...core.arrays import Floats
from ...core.lengths import check_length
from ...core.mask import NYQUIST
from ...core.spectrum import fold, gain_on_grid
from .request import ChainRequest
from .stage_filters import (
    StageFilter,
    Surroundings,
    cic_filter,
    elliptic_filter,
    fir_filter,
    halfband_filter,
    loosest_ceiling,
    tiir_filter,
)
from .steps import Layout, StepKind

_ROUNDS = 4
_POINTS_A_TAP = 8
_OWN_POINTS_A_TAP = 32

_SETTLING_ROOM = 1.03
"""How far a sharp stage stays below the limit, so that an equalizer has room to move after it."""

_FLAT_SHARE = 0.65
"""Of the passband's deviation, the part for a sharp stage that does not equalize."""


def joint_filters(layout: Layout, request: ChainRequest) -> Iterator[list[StageFilter]]:
    """Design a layout's stages, round by round.

    Parameters
    ----------
    layout : Layout
        The planned stages.
    request : ChainRequest
        The ratio and the limit on the delay.

    Yields
    ------
    list of StageFilter
        A filter for each step, after each round. A round nearly always meets the goal, but the
        caller must check it.

    Raises
    ------
    DesignError
        If a stage cannot be designed.
    """
    chain = _Chain(layout, request)
    steps = layout.steps
    sharp = chain.sharp
    # A stage removes the images of the later ones, so those come first.
    others = [k for k in reversed(range(len(steps))) if k != sharp]
    equalizers = [k for k in others if steps[k].kind.equalizes]
    kind = steps[sharp].kind
    if is_fixed := kind in (StepKind.CASCADE, StepKind.IIR):
        chain.design([sharp])
    # The sharp stage is the slowest to design, so at first a typical one stands in for it.
    for _ in range(2 if kind is StepKind.TIIR else 1):
        if not is_fixed:
            chain.imagine(sharp)
        chain.design(others + equalizers)
    for round_ in range(2 if kind is StepKind.TIIR else _ROUNDS):
        if round_:
            chain.design([k for k in others if k not in equalizers] + equalizers)
        if not is_fixed:
            chain.design([sharp, *equalizers])
        yield [own for own in chain.filters if own is not None]


class _Chain:
    """The stages as they stand, and the magnitude of each on one grid at the highest rate."""

    def __init__(self, layout: Layout, request: ChainRequest) -> None:
        self._goal, self._steps, self._request = layout.goal, list(layout.steps), request
        length = layout.goal.length + sum(
            step.size * step.stride * (step.down if step.kind is StepKind.CIC else 1)
            for step in layout.steps
            if not step.is_sharp
        )
        check_length(length)
        points = max(_POINTS_A_TAP * length, min(4 * _POINTS_A_TAP * length, 1 << 15), 4096)
        half = scipy.fft.next_fast_len(points // 2, real=True)
        self._size, self._grid = 2 * half, np.arange(half + 1) / (2 * half)
        self.filters: list[StageFilter | None] = [None] * len(layout.steps)
        self.sharp = next(k for k, step in enumerate(layout.steps) if step.is_sharp)
        self._gains = [np.ones(half + 1) for _ in layout.steps]
        self._period = layout.steps[-1].stride
        self._stop_weight = self._weights_in_stopbands()

    def imagine(self, index: int) -> None:
        """Let a typical response stand in for the sharp stage."""
        step = self._steps[index]
        home = self._goal.home(fold(self._grid * step.stride), step.stride)
        gain = self._goal.typical_gain(home)
        if step.kind is StepKind.TIIR:
            # Its transition is free in phase and in shape, and too narrow to matter.
            gain[(self._goal.span[0] <= home) & (home <= self._goal.span[1])] = 1
        if step.kind.equalizes:
            gain /= np.maximum(np.interp(home, self._grid, self._rest(index)), 0.5)
        self._gains[index] = gain

    def design(self, indices: list[int]) -> None:
        """Design some stages anew, in turn."""
        for index, _ in groupby(indices):
            self._design(index)

    def _design(self, index: int) -> None:
        step, goal = self._steps[index], self._goal
        match step.kind:
            case StepKind.CASCADE | StepKind.IIR:
                found = elliptic_filter(step, goal, self._own_deviation(index))
            case StepKind.CIC:
                found = cic_filter(step, goal, self._surroundings(index))
            case StepKind.HALFBAND:
                around = self._surroundings(index)
                found = halfband_filter(step, goal, around, self._own_deviation(index))
            case StepKind.TIIR:
                found = tiir_filter(step, goal, self._surroundings(index), self._spare_delay(index))
            case _:
                around = self._surroundings(index)
                found = fir_filter(
                    step, goal, around, self.filters[index], odd_only=self._needs_odd_length(index)
                )
        self.filters[index], self._steps[index] = found, replace(step, size=found.size)
        impulse = found.network.impulse() / found.unit
        self._gains[index] = gain_on_grid(impulse, self._size, step.stride)

    def _weights_in_stopbands(self) -> Floats:
        """The usage for a gain of 1 at each frequency outside the span, and 0 inside it."""
        goal, grid = self._goal, self._grid
        allowed = goal.corridor(grid).allowed
        if self._request.is_round_trip:
            low, high = np.sort(goal.home(np.array([0, NYQUIST]), self._period))
            allowed = np.where((low <= grid) & (grid <= high), allowed, allowed.clip(max=goal.spur))
        return np.where((grid < goal.span[0]) | (grid > goal.span[1]), 1 / allowed, 0)

    def _rest(self, *left_out: int) -> Floats:
        """The product of the other stages."""
        rest = np.ones(len(self._grid))
        for other, gain in enumerate(self._gains):
            if other not in left_out:
                rest *= gain
        if self._request.is_round_trip:
            # A spur may take any alias on the other way, so the strongest of them counts.
            pairs = zip(self._gains, self._steps, strict=True)
            one_way = np.prod([gain for gain, step in pairs if step.down > 1], axis=0)
            inner = fold(self._grid * self._period)
            home = self._goal.home(inner, self._period)
            at_home = self._between_points(one_way, home)
            elsewhere = np.where(np.abs(home - self._grid) > 1e-12, one_way, 0)
            rest *= np.maximum(at_home, self._worst_alias(elsewhere, self._period, inner))
        return rest

    def _surroundings(self, index: int) -> Surroundings:
        step, goal, rest = self._steps[index], self._goal, self._rest(index)
        length = step.size * (step.down if step.kind is StepKind.CIC else 1)
        # The grid resolves the other stages' ripples too, as far as that stays quick.
        points = max(_OWN_POINTS_A_TAP * length, min(self._size // step.stride, 1 << 15), 1024)
        size = 1 << (points - 1).bit_length()
        home_ends = np.sort(goal.home(np.array([0, NYQUIST]), step.stride))
        edges = fold(np.r_[goal.edges, goal.passband].clip(*home_ends) * step.stride)
        is_between = np.abs(edges * size - np.rint(edges * size)) > 1e-6
        own = np.unique(np.r_[np.arange(size // 2 + 1) / size, edges[is_between]])
        home = goal.home(own, step.stride)

        weights = rest * self._stop_weight
        if not step.is_sharp:
            weights[self._left_to_earlier(index)] = 0
        weights = self._worst_alias(weights, step.stride, own)
        at_home = self._between_points(rest, home)
        sharp = self.filters[self.sharp]
        if step.is_sharp:
            # The grid of the highest rate misses the band edges, where the limits are tightest.
            limits = goal.corridor(home)
            weights = np.maximum(weights, np.where(limits.high == 0, at_home / limits.allowed, 0))
            if any(other.kind.equalizes for other in self._steps if not other.is_sharp):
                weights *= _SETTLING_ROOM
        elif step.kind.equalizes and sharp is not None:
            # The sharp stage turns too quickly at its edges to be interpolated.
            near = (goal.span[0] <= home) & (home <= goal.span[1])
            exact = np.abs(sharp.network.response(home[near] * self._steps[self.sharp].stride))
            at_home[near] = exact * self._between_points(self._rest(index, self.sharp), home[near])
        before = np.interp(home, self._grid, self._gains[index])
        is_settled = step.is_sharp and sharp is not None
        return Surroundings(size, own, at_home, loosest_ceiling(weights), before, is_settled)

    def _between_points(self, gain: Floats, frequencies: Floats) -> Floats:
        """A gain on the grid, at other frequencies. Straight lines would err by a tight ripple."""
        places = [frequencies * self._size]
        return np.abs(scipy.ndimage.map_coordinates(gain, places, order=3, mode="mirror"))

    def _worst_alias(self, values: Floats, stride: int, own: Floats) -> Floats:
        """For frequencies at a lower rate, the largest of `values` over the aliases of each."""
        aliases = fold(self._grid * stride)
        span = self._goal.own_edges(self._goal.span, stride)
        inside, own_inside = ((span[0] - 1e-13 < f) & (f < span[1] + 1e-13) for f in (aliases, own))
        bins = min(self._size // (2 * stride), len(own))
        # Images of the span are far stronger than their neighbours, and must not blur into them.
        worst = np.zeros((2, bins + 1))
        places = np.rint(aliases * 2 * bins).astype(int) + inside * (bins + 1)
        np.maximum.at(worst.reshape(-1), places, values)
        beyond, within = (np.interp(own, np.linspace(0, NYQUIST, bins + 1), row) for row in worst)
        return np.where(own_inside, within, beyond)

    def _left_to_earlier(self, index: int) -> np.ndarray:
        """The frequencies that are aliases both for this stage and for one that comes before it.

        That one can always adapt, and at less cost.
        """

        def is_alias(stride: int, factor: int) -> np.ndarray:
            home = sum(self._goal.own_edges(self._goal.span, stride))
            zones = np.floor(2 * factor * fold(self._grid * stride)).clip(max=factor - 1)
            return np.asarray(zones != int(factor * home))

        earlier = np.zeros(len(self._grid), dtype=bool)
        for step in self._steps[:index]:
            earlier |= is_alias(step.stride, step.down)
        return np.asarray(earlier & is_alias(1, self._steps[index].stride))

    def _own_deviation(self, index: int) -> float:
        """The passband error for a stage that neither droops nor equalizes."""
        steps, deviation = self._steps, self._goal.deviation
        equalizer = next((k for k, step in enumerate(steps) if step.kind.equalizes), None)
        if equalizer is not None and index < equalizer and not steps[index].is_sharp:
            return 0.05
        if steps[index].is_sharp:
            return deviation * (_FLAT_SHARE if len(steps) > 1 else 1)
        passes = (len(steps) - 1) * (1 + self._request.is_round_trip)
        return deviation * 0.9 * (1 - _FLAT_SHARE) / passes

    def _needs_odd_length(self, index: int) -> bool:
        """An interpolator by 2 then has two symmetric branches, and a complement a whole delay."""
        step, request = self._steps[index], self._request
        if request.is_round_trip:
            return step.down <= 2
        return (step.down if request.is_transposed else step.up) == 2 or step.down == 1

    def _spare_delay(self, index: int) -> float:
        """What the other stages leave of the delay allowed, in this one's samples."""
        used = sum(
            own.delay * step.stride * (1 + (self._request.is_round_trip and step.down > 1))
            for other, (own, step) in enumerate(zip(self.filters, self._steps, strict=True))
            if own is not None and other != index
        )
        step = self._steps[index]
        spare = (self._request.max_delay - used) / step.stride - 2 * (step.down - 1)
        return spare if math.isinf(spare) else math.floor(spare)
