"""What a filter is judged against: a mask, or another filter and a tolerance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, overlay
from .errors import BadInputError
from .mask import NYQUIST, Mask
from .spectrum import grid_size, peak, response_grid


@dataclass(frozen=True, eq=False)
class Match:
    """The response stays within `tolerance` of that of `impulse` at every frequency.

    Both are compared with their delays taken out; `delay` is that of `impulse`.
    """

    impulse: Floats
    delay: float
    tolerance: float

    def __post_init__(self) -> None:
        if not 0 < self.tolerance < np.inf:
            raise BadInputError(f"tolerance must be positive, not {self.tolerance}")

    @property
    def edges(self) -> Floats:
        """Frequencies that deserve a close look; a match has only the ends of the axis."""
        return np.array([0, NYQUIST])

    def allowance(self, frequencies: Floats) -> Floats:
        """The error allowed at each frequency."""
        return np.full(len(frequencies), self.tolerance)

    def usage(self, impulse: Floats, delay: float, *, fine: bool = True) -> float:
        """The largest difference as a share of the tolerance. The match holds at 1 or less."""
        lag = round(delay - self.delay)
        if abs(delay - self.delay - lag) < 1e-9:
            # Lined up in time, the two need one transform and no turn of phase.
            ours, theirs = (
                np.pad(impulse, (max(-lag, 0), 0)),
                np.pad(self.impulse, (max(lag, 0), 0)),
            )
            apart = overlay([ours, -theirs])
            gain = np.abs(response_grid(apart, grid_size(len(apart), fine=fine)))
            return peak(gain) / self.tolerance
        size = grid_size(max(len(impulse), len(self.impulse)), fine=fine)
        difference = response_grid(impulse, size, delay)
        difference -= response_grid(self.impulse, size, self.delay)
        return peak(np.abs(difference)) / self.tolerance


Target = Mask | Match
