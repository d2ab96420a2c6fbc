"""The direct FIR filter's figures, which every result is set beside."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...design.direct import direct_length
from ...design.network import blocks
from ...design.target import Match
from ...fixedpoint.numbers import tiles
from ...fixedpoint.options import Precision
from ...fixedpoint.quantize import Quantized
from .problem import Problem


@dataclass(frozen=True)
class Baseline:
    """Unless `is_estimate`, these are the figures of the `fir` structure as fewtaps builds it."""

    taps: int
    multiplies_per_sample: float
    dsp18_per_sample: float
    memory_bits: int
    delay_samples: float
    is_estimate: bool

    @classmethod
    def of(cls, fir: Quantized) -> Baseline:
        """From the filter itself."""
        cost, (block,) = fir.cost, blocks(fir.design.network)
        figures = cost.multiplies_per_sample, cost.dsp18_per_sample, cost.memory_bits
        return cls(len(block.taps), *figures, fir.design.delay, is_estimate=False)

    @classmethod
    def estimated(cls, problem: Problem, precision: Precision, decimation: int) -> Baseline:
        """From its length alone, giving every coefficient just one multiplier port."""
        target = problem.target
        taps = direct_length(target)
        is_paired, delay = True, (taps - 1) / 2
        if isinstance(target, Match):
            is_paired = (
                target.usage(target.impulse[::-1], len(target.impulse) - 1 - target.delay) < 1
            )
            delay = target.delay if problem.is_causal else delay
        products = (math.ceil(taps / 2) if is_paired else taps) / decimation
        dsp18 = products * tiles(precision.input_bits + is_paired)
        return cls(
            taps, products, dsp18, (taps - 1) * precision.input_bits, delay, is_estimate=True
        )
