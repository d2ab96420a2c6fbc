"""A floor under what a float network will cost, for sparing the search hopeless candidates."""

from __future__ import annotations

import numpy as np

from ...design.core.network import Fir, Network
from ..core.graph import Sum
from ..core.numbers import Constant
from ..lowering.stages import build_stages

_COSTLY_SHARE = 0.7
"""At least this share of the constants still takes a multiplier after rounding."""

_NEAR_BITS = 30
"""A constant that differs from zero or a power of two only below this bit is taken for one."""


def least_tiles(network: Network, decimation: int) -> float:
    """Count a network's products, at one multiplier tile each, less those that may come free.

    Parameters
    ----------
    network : Network
        A float design's network.
    decimation : int
        Input samples for each output sample.

    Returns
    -------
    float
        Multiplier tiles for each input sample that the quantized network is not expected to get
        below. It is 0 for a direct FIR filter, nearly all of whose constants may come free.
    """
    if isinstance(network, Fir):
        return 0
    products = 0.0
    for stage in build_stages(network, decimation=decimation):
        if isinstance(stage, Sum):
            constants = [term.constant for term in stage.terms]
        else:
            section = stage.section
            # A refreshed mode runs its feedback twice, and a truncated one also cancels its tail.
            values = np.r_[section.b, np.tile(section.a[1:], 2 if stage.period else 1)]
            constants = [Constant.of(value) for value in values.tolist()]
            constants += constants[: stage.order] * (section.length is not None)
        costly = [own for own in constants if not own.rounded(_NEAR_BITS).is_free]
        products += sum(abs(float(own)) > 2.0**-_NEAR_BITS for own in costly) / stage.stride
    return _COSTLY_SHARE * products
