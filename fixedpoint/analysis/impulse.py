"""The impulse response of the quantized filter, in integers wide enough to be taken as exact.

Double precision will not do: a cascade cancels more digits between its factors than it has.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from flint import fmpz_poly

from ...design.core.arrays import Floats
from ...design.core.network import SPARSE_TAPS
from ..core.graph import INPUT, OUTPUT
from ..lowering.cic import CicStage
from ..lowering.mode import PRECISION, SLACK, Mode
from ..lowering.stages import Stage, stage_taps
from .gains import Gains, tap_weights

_ONE = 1 << PRECISION


@dataclass(frozen=True, eq=False)
class Impulses:
    """The responses that the promise is stated against.

    Parameters
    ----------
    whole : ndarray
        The filter's, or that of its time-invariant part; one value a tick.
    missed : float
        For any input in [-1, 1], how far these responses can be from the filter without rounding.
    inner_path : (ndarray, int, ndarray) or None
        Where the rate drops inside: the response before the drop, its factor, and that after it.
    """

    whole: Floats
    missed: float
    inner_path: tuple[Floats, int, Floats] | None = None


def exact_impulses(gains: Gains, tail_allowed: float) -> Impulses:
    """Work out a filter's responses from its quantized coefficients.

    Parameters
    ----------
    gains : Gains
        The filter's stages and their gains.
    tail_allowed : float
        An infinite response ends where the rest can move the output by no more than this.

    Returns
    -------
    Impulses
        In double precision, with all that this and any cut tail lose counted in `missed`.
    """
    modes = [stage for stage in gains.stages if isinstance(stage, Mode)]
    if all(mode.section.length is not None for mode in modes):
        tail_allowed = 0
    missed = sum(
        gains.between[0, gains.index[mode.source.source]]
        * mode.kernel_rest
        * gains.between[gains.index[mode.name], -1]
        for mode in modes
    )
    direct = _wide_responses(gains, INPUT)
    if gains.sampler is None:
        whole, lost = _stored(direct[OUTPUT], tail_allowed)
        return Impulses(whole, float(missed + lost) * SLACK)

    # What one way loses passes through the other. The reference then subtracts the inner path's
    # time-invariant part as stored, so it is that part which goes into the whole.
    name, share = gains.sampler.name, tail_allowed / 3
    before = max(gains.between[0, gains.index[name]], 1e-300)
    after = max(gains.between[gains.index[name], -1], 1e-300)
    down, lost_down = _stored(direct[name], share / after)
    up, lost_up = _stored(_wide_responses(gains, name)[OUTPUT], share / before)
    invariant = _widened(down) * _widened(up) // (_ONE * gains.sampler.stride)
    whole, lost = _stored(direct[OUTPUT] + invariant, share)
    missed += lost + lost_down * after + (before + lost_down) * lost_up
    return Impulses(whole, float(missed) * SLACK, (down, gains.sampler.stride, up))


def _wide_responses(gains: Gains, start: str) -> dict[str, fmpz_poly]:
    """From `start` to the output and into any sampler, but not through it, times 2^PRECISION."""
    responses = {start: fmpz_poly([_ONE])}
    ends: dict[str, fmpz_poly] = {}
    last_readers = {tap.source: stage for stage in gains.stages for tap in stage_taps(stage)}
    for stage in gains.stages[gains.index[start] :]:
        total, kernels = fmpz_poly(), _kernels(stage)
        # Short constants are mostly trailing zeros at this precision, and need not be multiplied.
        common = math.gcd(_ONE, *(w for kernel in kernels.values() for w in kernel.values()))
        for source, kernel in kernels.items():
            if source in responses:
                total += _product(responses[source], {k: w // common for k, w in kernel.items()})
                if last_readers[source] is stage:
                    del responses[source]
        is_end = stage is gains.sampler or stage.name == OUTPUT
        (ends if is_end else responses)[stage.name] = total // (_ONE // common)
    return ends


def _stored(response: fmpz_poly, tail_allowed: float) -> tuple[Floats, float]:
    """The response in double precision and without its tail, and the sum of what that loses."""
    wide = [int(value) for value in response.coeffs()] or [0]
    scaled = np.array(wide, dtype=np.float64)
    lost = sum(abs(a - int(b)) for a, b in zip(wide, scaled.tolist(), strict=True)) / _ONE
    impulse = np.ldexp(scaled, -PRECISION)
    rests = np.cumsum(np.abs(impulse[::-1]))
    cut = min(int(np.searchsorted(rests, tail_allowed)), len(impulse) - 1)
    return impulse[: len(impulse) - cut], lost + (float(rests[cut - 1]) if cut else 0)


def _widened(impulse: Floats) -> fmpz_poly:
    return fmpz_poly([int(value) for value in np.ldexp(impulse, PRECISION).tolist()])


def _kernels(stage: Stage) -> dict[str, dict[int, int]]:
    """For each signal that a stage reads, the weight of each delay, times 2^PRECISION."""
    if isinstance(stage, Mode | CicStage):
        wide = stage.wide_kernel if isinstance(stage, Mode) else [n * _ONE for n in stage.counts]
        tap, spacing = stage.source, stage.section.stride
        return {tap.source: {tap.delay + k * spacing: value for k, value in enumerate(wide)}}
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
