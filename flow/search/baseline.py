"""The best direct FIR filter, which every result is set beside.

The shortest one is seldom the cheapest. A few more taps leave a margin, in which wide constants
shrink to one multiplier tile and small ones to powers of two; and a halfband has half its taps
zero. Each such plan is costed without designing it, and only the best are designed.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from ...design.core.given_mask import GivenMask
from ...design.core.mask import Mask
from ...design.core.network import Fir, sections
from ...design.core.plan import Design
from ...design.methods.equiripple import MAX_TAPS, estimate_length, evened_mask, sketched_taps
from ...design.methods.halfband import halfband_fir, mirrored_mask, with_alternate_zeros
from ...design.structures.direct import direct_fir, given_fir
from ...fixedpoint.core.cost import Cost
from ...fixedpoint.quantizer import Quantized
from ...fixedpoint.sizing.direct_cost import direct_cost, estimated_taps
from .candidate import stated_limits
from .problem import Problem
from .request import Request

_TIGHTEST_USAGES = (0.998, 0.97)
"""Shares of the tolerance for the shortest filter; the second leaves rounding more."""

_ROOMY_USAGES = (0.9, 0.7, 0.45, 0.2)
"""The same for longer filters. The last has up to half again as many taps."""

_QUICK_TAPS = 1200
"""Up to this length a filter is designed in a moment."""

_MANY_TAPS = 1 << 16
"""Beyond this length even an estimate takes seconds, so only one usage is weighed."""

_MANY_TAPS_USAGE = 0.45

_CLOSE, _CLOSE_TILES = 1.05, 4
"""The shortest filter is designed too if its estimate is within this factor and these tiles."""

_ROUGH_ESTIMATE = 1.5
"""By this factor an estimate may be too low at worst."""


@dataclass(frozen=True)
class Baseline:
    """The direct FIR's figures. Unless `is_estimate`, they are those of `fir` as it is built."""

    taps: int
    multiplies_per_sample: float
    dsp18_per_sample: float
    memory_bits: int
    delay_samples: float
    is_estimate: bool

    @classmethod
    def of(cls, fir: Quantized) -> Baseline:
        """Take the figures from a quantized `fir` structure."""
        return cls._from(fir.design, fir.cost, fir.graph.interpolation, is_estimate=False)

    @classmethod
    def _from(
        cls, design: Design, cost: Cost, interpolation: int, *, is_estimate: bool
    ) -> Baseline:
        (fir,) = sections(design.network)
        figures = cost.multiplies_per_sample, cost.dsp18_per_sample, cost.memory_bits
        return cls(len(fir.taps), *figures, design.delay / interpolation, is_estimate)


@dataclass(frozen=True, eq=False)
class DirectPlan:
    """One way to design the direct FIR filter.

    Parameters
    ----------
    problem : Problem
        The target.
    request : Request
        The word lengths and the decimation.
    usage : float
        The share of the tolerance that the float design may take.
    posed : Mask or None
        A tighter mask to design to, in place of the problem's own.
    is_halfband : bool
        Whether every other tap is zero. `posed` is then symmetric.
    is_given : bool
        Whether it is the filter that the mask was taken from, tap for tap.
    """

    problem: Problem
    request: Request
    usage: float
    posed: Mask | None = None
    is_halfband: bool = False
    is_given: bool = False

    def designs(self) -> list[Design]:
        """Design the filter, as a variant of the search does."""
        return [self._design]

    @cached_property
    def estimate(self) -> Baseline:
        """Its figures, found without running the exchange at full length."""
        target, precision = self.problem.target, self.request.precision
        if isinstance(target, Mask) and not self.is_given:
            mask = self.posed or target
            taps = sketched_taps(mask, self.usage)
            taps = with_alternate_zeros(taps, mask) if self.is_halfband else taps
            design = Design("fir", "sketch", Fir(taps), (len(taps) - 1) / 2)
        else:
            design = self._design
        (fir,) = sections(design.network)
        is_kept = (self.problem.is_exact or self.is_given) and not precision.coefficient_bits
        taps = fir.taps if is_kept else estimated_taps(design, target, self.usage, precision)
        up, down = self.request.interpolation, self.request.decimation
        # A power of two keeps the rounded taps as short as they are.
        taps = taps * 2.0 ** round(math.log2(self.problem.gain))
        cost = direct_cost(taps, fir.delay, precision, down, up)
        return Baseline._from(design, cost, up, is_estimate=True)

    @cached_property
    def _design(self) -> Design:
        target = self.posed or self.problem.target
        if self.is_given and isinstance(target, GivenMask):
            return given_fir(target)
        if self.is_halfband and isinstance(target, Mask):
            return halfband_fir(target, self.usage)
        return direct_fir(target, usage=self.usage, keep_start=self.problem.is_causal)


class DirectPlans:
    """The plans for a problem's direct FIR filter.

    Parameters
    ----------
    problem : Problem
        The target.
    request : Request
        The word lengths, the decimation and the limits.

    Attributes
    ----------
    promising : list of DirectPlan
        Those worth designing, the cheapest by its estimate first.
    spare : list of DirectPlan
        Those to fall back on.
    fewest_taps : DirectPlan
        The shortest filter. A folded core spends a clock on a tap even if it is a power of two.
    estimate : Baseline
        The figures of the cheapest plan within the limits, or of any if none is.
    shortest : int
        About how many taps the shortest filter has.
    """

    def __init__(self, problem: Problem, request: Request) -> None:
        tightest = [DirectPlan(problem, request, usage) for usage in _TIGHTEST_USAGES]
        if problem.is_exact:
            tightest = [DirectPlan(problem, request, 0)]
        target, limits = problem.target, stated_limits(request)
        plans = tightest if problem.is_exact else list(_plans(tightest[0]))
        is_mask = isinstance(target, Mask)
        self.shortest = (
            estimate_length(target)
            if isinstance(target, Mask)
            else min(plan.estimate.taps for plan in plans)
        )

        def can_be_built(own: Baseline) -> bool:
            is_too_long = is_mask and own.taps > MAX_TAPS
            return not is_too_long and not limits.excess(own.delay_samples, own.memory_bits)

        plans.sort(key=lambda plan: (plan.estimate.dsp18_per_sample, plan.estimate.taps))
        within = [plan for plan in plans if can_be_built(plan.estimate)]
        self.estimate = (within or plans)[0].estimate
        # Estimates are some percent off, so where designing is quick the runner-up gets a turn.
        self.promising = within[: 2 if self.is_short else 1]
        close = _CLOSE * self.estimate.dsp18_per_sample + _CLOSE_TILES / request.decimation
        is_close = self.is_short and tightest[0].estimate.dsp18_per_sample <= close
        if not within or (is_close and tightest[0] not in self.promising):
            self.promising.append(tightest[0])
        self.fewest_taps = tightest[0]
        # A plain redesign may prove dearer than its estimate: its sketch is a halfband if the edges
        # are symmetric. So the user's own taps and the best true halfband get a turn if near.
        given = [plan for plan in within if plan.is_given]
        for plan in given + [plan for plan in within if plan.is_halfband][:1]:
            is_near = plan.estimate.dsp18_per_sample <= _ROUGH_ESTIMATE * close
            if is_near and plan not in self.promising and (plan.is_given or self.is_short):
                self.promising.append(plan)
        self.spare = [plan for plan in (*tightest, *within) if plan not in self.promising]

    @property
    def is_short(self) -> bool:
        """Whether the filter is designed in a moment."""
        return self.shortest <= _QUICK_TAPS


def _plans(shortest: DirectPlan) -> Iterator[DirectPlan]:
    target = shortest.problem.target
    length = estimate_length(target) if isinstance(target, Mask) else len(target.impulse)
    usages = _ROOMY_USAGES if length <= _MANY_TAPS else (_MANY_TAPS_USAGE,)
    if length <= _MANY_TAPS:
        yield shortest
    if isinstance(target, GivenMask) and target.given.meets_mask:
        yield replace(shortest, is_given=True)
    posed = evened_mask(target) if isinstance(target, Mask) else None
    yield from (replace(shortest, usage=usage, posed=posed) for usage in usages)
    mirrored = mirrored_mask(target) if isinstance(target, Mask) else None
    if mirrored and estimate_length(mirrored) < 2 * length:
        halfband = replace(shortest, posed=evened_mask(mirrored), is_halfband=True)
        yield halfband
        yield from (replace(halfband, usage=usage) for usage in usages)
