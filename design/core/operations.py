"""Operation counts, as section IV of Beylkin, Lewis and Monzon makes them."""

from typing import NamedTuple

import numpy as np

from .errors import BadInputError
from .network import Fir, Network, Parallel, Series, elements


class Operations(NamedTuple):
    """Real operations for each sample."""

    multiplications: int
    additions: int


def operation_counts(network: Network) -> Operations:
    """What a network of FIR factors costs, as section IV counts it.

    Taps that mirror each other share a multiplication, and taps of 0, 1 and -1 need none.
    """
    multiplications, additions = 0, _joins(network)
    for section in elements(network):
        if not isinstance(section, Fir):
            raise BadInputError(
                "operations are counted for FIR factors only, not recursive sections"
            )
        taps = np.abs(section.taps)
        additions += max(int(np.count_nonzero(taps)) - 1, 0)
        if np.array_equal(taps, taps[::-1]):
            taps = taps[len(taps) // 2 :]
        multiplications += int(np.count_nonzero((taps != 0) & (taps != 1)))
    return Operations(multiplications, additions)


def _joins(network: Network) -> int:
    """The additions that sum parallel parts."""
    if not isinstance(network, Series | Parallel):
        return 0
    own = len(network.parts) - 1 if isinstance(network, Parallel) else 0
    return own + sum(map(_joins, network.parts))
