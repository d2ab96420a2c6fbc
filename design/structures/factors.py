"""Beylkin's identity 1 / (1 - x) = (1 + x)(1 + x^2)(1 + x^4)..., as short real FIR factors."""

from __future__ import annotations

import math

import numpy as np

from ..core.arrays import Floats
from ..core.lengths import decay_length
from ..core.network import Fir


def factor_count(radius: float, residual: float) -> int:
    """Count the factors that one pole needs.

    Parameters
    ----------
    radius : float
        Its magnitude, below 1.
    residual : float
        The relative error allowed.

    Returns
    -------
    int
        The least count for which the exact residual (2.10), radius^(2^count), is that small.
    """
    return math.ceil(math.log2(max(decay_length(radius, residual), 1)))


def root_polynomial(root: complex, *, real: bool) -> Floats:
    """Make the real polynomial that has a root.

    Parameters
    ----------
    root : complex
        The root.
    real : bool
        False to give it the conjugate root too.

    Returns
    -------
    ndarray
        Two or three coefficients, in rising powers of 1/z, the first 1.
    """
    return np.array([1, -root.real] if real else [1, -2 * root.real, abs(root) ** 2])


def pole_factors(
    pole: complex, count: int, *, causal: bool, anticausal: bool, stride: int = 1
) -> tuple[list[Fir], float, int]:
    """Expand a pole, with its conjugate, into FIR factors. One tap of each is 1, and costs nothing.

    Parameters
    ----------
    pole : complex
        Inside the circle.
    count : int
        The number of factors.
    causal, anticausal : bool
        Whether to expand 1 / (1 - (pole / z)^stride), and 1 / (1 - (pole z)^stride). With both,
        every factor is symmetric.
    stride : int
        The spacing of the first factor's taps, in samples. It doubles with each factor.

    Returns
    -------
    factors : list of Fir
        In order of rising stride.
    scale : float
        What their product must be multiplied by.
    delay : int
        The samples by which it is late.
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
