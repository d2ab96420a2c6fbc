"""What a chain's target leaves for the errors of each stage, at that stage's own rate.

With it, a stage's coefficients are rounded as those of a filter on its own would be. These figures
only steer the search for short coefficients; its result is checked in full.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...design.core.arrays import Floats
from ...design.core.network import Downsample, Network, Parallel, Series, map_sections, sections
from ...design.core.plan import Design
from ...design.core.spectrum import fold, gain_on_grid, grid_size
from ...design.core.spurs import inner_path, spur_limit
from ...design.core.target import Target
from .refit import Magnified, room

_MOST_ROOM = 0.1
"""The error allowed to a stage where the others hide it altogether."""


@dataclass(frozen=True, eq=False)
class StageRoom:
    """One stage of a chain, and the error that it may make.

    Parameters
    ----------
    network : Network
        The stage at its own rate.
    uses : float
        How often each of its coefficients is used, as a multiple of the slowest stage's.
    edges : ndarray
        The target's edges and the stage's tightest frequency, in cycles a sample of its own.
    rooms : ndarray
        The error allowed, at even steps from 0 to 0.5 cycles a sample.
    """

    network: Network
    uses: float
    edges: Floats
    rooms: Floats

    def allowance(self, frequencies: Floats) -> Floats:
        """The error allowed at each frequency."""
        nearest = np.rint(frequencies * 2 * (len(self.rooms) - 1)).astype(int)
        return np.asarray(self.rooms[nearest])


def stage_rooms(
    design: Design, target: Target, length: int, interpolation: int = 1
) -> list[StageRoom]:
    """Share a chain's target out among its stages.

    Parameters
    ----------
    design : Design
        A design with `stages`.
    target : Mask or Match
        What its network keeps to.
    length : int
        The samples of its impulse response that matter.
    interpolation : int
        L, by which its response is larger than the target's.

    Returns
    -------
    list of StageRoom
        In signal order. Together they hold the network's sections in their order, except those of a
        path around the chain, which come first.
    """
    chain = design.network.parts[-1] if isinstance(design.network, Parallel) else design.network
    assert isinstance(chain, Series)
    parts = [part for part in chain.parts if not isinstance(part, Downsample)]
    size = grid_size(length, fine=False)
    grid = np.asarray(scipy.fft.rfftfreq(size), dtype=np.float64)
    gains = [gain_on_grid(part.impulse(), size) for part in parts]
    weight = 1 / room(
        Magnified(target, interpolation), grid, gain_on_grid(design.network.impulse(), size)
    )
    path = inner_path(chain)
    periods = [stage.stride * stage.interpolation * stage.decimation for stage in design.stages]

    def weights(index: int) -> Floats:
        """The usage that a unit of error in one stage takes at each frequency."""

        def product(indices: range) -> Floats:
            return math.prod((gains[k] for k in indices if k != index), start=np.ones(len(grid)))

        if path is None:
            return weight * product(range(len(parts)))
        down, period, _ = path
        own_way, other_way = range(len(down.parts)), range(len(down.parts), len(parts))
        if index not in own_way:
            own_way, other_way = other_way, own_way
        strongest = _worst_alias(product(other_way), grid, period)
        spur = strongest[np.rint(fold(grid * period) * 2 * (len(strongest) - 1)).astype(int)]
        either = np.maximum(weight * product(other_way), spur / spur_limit(target))
        return np.asarray(either * product(own_way) / period)

    found = []
    for index, part in enumerate(parts):
        stride = math.gcd(*(section.stride for section in sections(part))) or 1
        rooms = 1 / np.maximum(_worst_alias(weights(index), grid, stride), 1 / _MOST_ROOM)
        edges = np.unique(np.r_[fold(target.edges * stride), rooms.argmin() / 2 / (len(rooms) - 1)])
        uses = max(periods) / periods[index]
        found.append(StageRoom(_compressed(part, stride), uses, edges, rooms))
    return found


def _compressed(network: Network, stride: int) -> Network:
    """The network at its own rate. A part of a sample of delay changes no magnitude."""
    return map_sections(
        network, lambda own: replace(own, stride=own.stride // stride, delay=own.delay // stride)
    )


def _worst_alias(values: Floats, grid: Floats, stride: int) -> Floats:
    """At even steps over a lower rate's frequencies, the largest value among each one's aliases."""
    steps = max((len(grid) - 1) // stride, 1)
    worst = np.zeros(steps + 1)
    np.maximum.at(worst, np.rint(fold(grid * stride) * 2 * steps).astype(int), values)
    return worst
