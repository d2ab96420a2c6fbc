"""The impulse response of the quantized filter, in integers wide enough to be taken as exact.

Double precision will not do: a cascade cancels more digits between its factors than it has.
"""

from __future__ import annotations

import math

import numpy as np
from flint import fmpz_poly

from ...design.core.arrays import Floats
from ...design.core.network import SPARSE_TAPS
from ..core.graph import INPUT, OUTPUT
from ..lowering.mode import PRECISION, SLACK, Mode
from ..lowering.stages import Stage, stage_taps
from .gains import Gains, tap_weights

_ONE = 1 << PRECISION


def exact_impulse(gains: Gains, tail_allowed: float) -> tuple[Floats, float]:
    """The response, and a bound on the sum of magnitudes of what it misses.

    An infinite response ends where the rest sums to `tail_allowed`.
    """
    responses = {INPUT: fmpz_poly([_ONE])}
    readers = {tap.source: stage for stage in gains.stages for tap in stage_taps(stage)}
    missed = 0.0
    for stage in gains.stages:
        total, kernels = fmpz_poly(), _kernels(stage)
        # Short constants are mostly trailing zeros at this precision, and need not be multiplied.
        common = math.gcd(_ONE, *(w for kernel in kernels.values() for w in kernel.values()))
        for source, kernel in kernels.items():
            total += _product(responses[source], {k: w // common for k, w in kernel.items()})
            if readers[source] is stage:
                del responses[source]
        responses[stage.name] = total // (_ONE // common)
        if isinstance(stage, Mode):
            arriving = gains.between[0, gains.index[stage.source.source]]
            missed += arriving * stage.kernel_rest * gains.between[gains.index[stage.name], -1]

    wide = [int(value) for value in responses[OUTPUT].coeffs()] or [0]
    scaled = np.array(wide, dtype=np.float64)
    missed += sum(abs(a - int(b)) for a, b in zip(wide, scaled.tolist(), strict=True)) / _ONE
    impulse = np.ldexp(scaled, -PRECISION)
    if any(isinstance(stage, Mode) and stage.section.length is None for stage in gains.stages):
        rests = np.cumsum(np.abs(impulse[::-1]))
        cut = min(int(np.searchsorted(rests, tail_allowed)), len(impulse) - 1)
        impulse = impulse[: len(impulse) - cut]
        missed += rests[cut - 1] if cut else 0
    return impulse, float(missed) * SLACK


def _kernels(stage: Stage) -> dict[str, dict[int, int]]:
    """For each signal that a stage reads, the weight of each delay, times 2^PRECISION."""
    if isinstance(stage, Mode):
        (tap,) = stage_taps(stage)
        steps = enumerate(stage.wide_kernel)
        return {tap.source: {tap.delay + k * stage.section.stride: value for k, value in steps}}
    return {
        source: {delay: int(weight * _ONE) for delay, weight in weights.items()}
        for source, weights in tap_weights(stage).items()
    }


def _product(response: fmpz_poly, kernel: dict[int, int]) -> fmpz_poly:
    if len(kernel) <= SPARSE_TAPS:
        return sum(((response * w).left_shift(delay) for delay, w in kernel.items()), fmpz_poly())
    first = min(kernel)
    dense = fmpz_poly([kernel.get(delay, 0) for delay in range(first, max(kernel) + 1)])
    return (response * dense).left_shift(first)
