"""The examples of Beylkin, Lewis and Monzon, as printed. Poles are those above the real axis."""

from collections.abc import Sequence

import numpy as np

from fewtaps.design.core.arrays import Complexes
from fewtaps.design.core.mask import Mask

LOWPASS = Mask.standard(
    "lowpass", 80 / 140 / (2 * np.pi), 81 / 140 / (2 * np.pi), deviation=1e-4, attenuation_db=80
)
TABLE_I_POLES = [
    0.83828 + 0.54323j,
    0.83610 + 0.54180j,
    0.83131 + 0.53862j,
    0.81892 + 0.53003j,
    0.78836 + 0.50650j,
    0.72188 + 0.44108j,
    0.62320 + 0.27635j,
    0.57310,
]
TABLE_I_FACTORS = [14, 12, 11, 9, 8, 7, 5, 5]
TABLE_II_POLES = [
    0.73729 + 0.64330j,
    -0.21254 + 0.94461j,
    0.67809 + 0.59327j,
    -0.18571 + 0.83540j,
    0.44780 + 0.42670j,
    -0.087442 + 0.42165j,
    -0.50671,
]
TABLE_III_POLES = [
    0.942764j,
    0.906348j,
    0.000945 + 0.803806j,
    0.002385 + 0.775818j,
    -0.004288 + 0.671192j,
    0.016542 + 0.548701j,
    0.038267 + 0.400911j,
    0.049443 + 0.225312j,
    0.513088,
]
"""Rounded to six places."""


def farthest(printed: Sequence[complex], poles: Complexes) -> float:
    """The largest distance from a printed pole to the nearest of `poles`."""
    return max(float(np.abs(poles - pole).min()) for pole in printed)
