"""Beylkin's identity 1 / (1 - x) = (1 + x)(1 + x^2)(1 + x^4)..., as short real FIR factors."""

from __future__ import annotations

import math

import numpy as np

from ..core.arrays import Floats
from ..core.lengths import decay_length
from ..core.network import Fir


def factor_count(radius: float, residual: float) -> int:
    """The fewest factors for which the exact residual (2.10), radius^(2^count), is small enough."""
    return math.ceil(math.log2(max(decay_length(radius, residual), 1)))


def root_polynomial(root: complex, *, real: bool) -> Floats:
    """1 - root / z, times its conjugate unless `real`."""
    return np.array([1, -root.real] if real else [1, -2 * root.real, abs(root) ** 2])


def pole_factors(
    pole: complex, count: int, *, causal: bool, anticausal: bool, stride: int = 1
) -> tuple[list[Fir], float, int]:
    """Expand a pole inside the circle, with its conjugate, into `count` factors.

    `causal` stands for 1 / (1 - (pole / z)^stride), `anticausal` for 1 / (1 - (pole z)^stride);
    with both, every factor is symmetric. Returns factors, scale and delay: scale times the
    factors is the expansion, late by that delay. One tap of each factor is 1 and costs nothing.
    """
    factors, scale, delay = [], 1.0, 0
    for level in range(count):
        taps = root_polynomial(-(pole ** (stride << level)), real=pole.imag == 0)
        if anticausal:
            order = len(taps) - 1
            delay += (order * stride) << level
            if causal:
                half = np.convolve(taps, taps[::-1])[: order + 1]
                scale *= half[-1]
                taps = np.r_[half, half[-2::-1]] / half[-1]
            else:
                taps = taps[::-1]
        factors.append(Fir(taps, stride=stride << level))
    return factors, scale, delay
