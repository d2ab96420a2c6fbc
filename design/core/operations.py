"""Operation counts, as section IV of Beylkin, Lewis and Monzon makes them."""

from typing import NamedTuple

import numpy as np

from .errors import BadInputError
from .network import Fir, Network, Parallel, Series, elements


class Operations(NamedTuple):
    """Real operations for each sample.

    Parameters
    ----------
    multiplications, additions : int
        Their counts.
    """

    multiplications: int
    additions: int


def operation_counts(network: Network) -> Operations:
    """Count the arithmetic in a network of FIR factors, as section IV of the paper does.

    Taps that mirror each other share a multiplication, and taps of 0, 1 and -1 need none.

    Parameters
    ----------
    network : Network
        A network of `Fir` sections, such as a cascade's.

    Returns
    -------
    Operations
        Multiplications and additions for each sample.

    Raises
    ------
    BadInputError
        If the network holds anything but `Fir` sections.

    Examples
    --------
    >>> operation_counts(Fir([0.25, 1, 0.25]))
    Operations(multiplications=1, additions=2)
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
