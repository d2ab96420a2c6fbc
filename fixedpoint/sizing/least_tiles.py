"""A floor under what a float network will cost, for sparing the search hopeless candidates."""

from __future__ import annotations

import math

import numpy as np

from ...design.core.network import Fir, Network
from ..core.graph import INPUT, Sum
from ..core.numbers import Constant
from ..lowering.mode import Mode
from ..lowering.network import build_stages

_COSTLY_SHARE = 0.7
"""At least this share of the constants still takes a multiplier after rounding."""

_NEAR_BITS = 30
"""A constant that differs from zero or a power of two only below this bit is taken for one."""


def least_tiles(network: Network, decimation: int, interpolation: int = 1) -> float:
    """Count a network's products, at one multiplier tile each, less those that may come free.

    Parameters
    ----------
    network : Network
        A float design's network.
    decimation, interpolation : int
        M and L.

    Returns
    -------
    float
        Multiplier tiles for each input sample that the quantized network is not expected to get
        below. It is 0 for a direct FIR filter, nearly all of whose constants may come free.
    """
    if isinstance(network, Fir):
        return 0
    stages = build_stages(network, decimation=decimation, interpolation=interpolation)
    strides = {INPUT: interpolation} | {stage.name: stage.stride for stage in stages}
    products = 0.0
    for stage in stages:
        if isinstance(stage, Sum):
            products += sum(
                _is_costly(term.constant) / math.lcm(stage.stride, strides[term.tap.source])
                for term in stage.terms
            )
        elif isinstance(stage, Mode):
            section = stage.section
            # A refreshed mode runs its feedback twice, and a truncated one also cancels its tail.
            loop = np.tile(section.a[1:], 2 if stage.period else 1)
            feed = np.tile(section.b, 1 if section.length is None else 2)
            feed_period = math.lcm(stage.stride, strides[stage.source.source])
            for values, period in ((loop, stage.stride), (feed, feed_period)):
                products += sum(_is_costly(Constant.of(own)) for own in values.tolist()) / period
    return _COSTLY_SHARE * products * interpolation


def _is_costly(constant: Constant) -> bool:
    return not constant.rounded(_NEAR_BITS).is_free and abs(float(constant)) > 2.0**-_NEAR_BITS
