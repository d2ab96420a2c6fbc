"""One design in fixed point, as the search and the report see it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

from ...design.core.arrays import Floats
from ...design.core.gain import with_gain
from ...design.core.network import Fir, delayed
from ...design.core.plan import Design
from ...design.core.target import Match, Target
from ...design.structures.direct import AS_GIVEN
from ...design.structures.lookahead import lookahead_within
from ...fixedpoint.quantizer import Quantized, confirmed, quantize
from .problem import Problem
from .request import Request

MAX_MEMORY_BITS = 1 << 28


@dataclass(frozen=True)
class Limits:
    """The most delay, in input samples, and delay memory, in bits, that a result may have."""

    delay: float = math.inf
    memory_bits: float = math.inf

    def excess(self, delay: float, memory_bits: int = 0) -> str | None:
        """Which limit these figures exceed, if any."""
        if delay > self.delay:
            return f"a delay of {delay:,.6g} samples, over {self.delay:,.6g}"
        if memory_bits > self.memory_bits:
            return f"{memory_bits:,} bits of memory, over {self.memory_bits:,.0f}"
        return None


@dataclass(frozen=True, eq=False)
class Candidate:
    """A quantized design, and the target that its `response` keeps to."""

    quantized: Quantized
    target: Target

    @classmethod
    def of(cls, design: Design, problem: Problem, request: Request) -> Candidate:
        """Quantize a design as the spec asks."""
        is_kept = (problem.is_exact and isinstance(design.network, Fir)) or design.form == AS_GIVEN
        target = problem.built_target(request.interpolation)
        quantized = quantize(
            with_gain(design, problem.gain),
            None if is_kept else target,
            request.precision,
            decimation=request.decimation,
            interpolation=request.interpolation,
        )
        return cls(quantized, target)

    @property
    def response(self) -> Floats:
        """The impulse response over L, whose gain is that from the input to the output."""
        return self.quantized.impulse / self.quantized.graph.interpolation

    @property
    def delay(self) -> float:
        """The group delay, in input samples."""
        return self.quantized.design.delay / self.quantized.graph.interpolation

    def confirmed(self) -> Candidate:
        """Checked on the fine grid, and tightened if it missed."""
        return Candidate(confirmed(self.quantized, self.target), self.target)

    @cached_property
    def usage(self) -> float:
        """The share of the target's tolerance that the quantized response takes."""
        return self.target.usage(self.response, self.quantized.design.delay)

    @property
    def shortfalls(self) -> list[str]:
        """How pinned widths break the promise. Widths that fewtaps chooses never do."""
        quantized, found = self.quantized, []
        if not quantized.precision.is_pinned:
            return []
        if self.usage > 1:
            found.append(f"the response takes {self.usage:.3g} times its tolerance")
        if quantized.error_bound_lsb > (allowed := quantized.precision.max_error_lsb):
            found.append(
                f"the error bound is {quantized.error_bound_lsb:.4g} LSB, "
                f"over the {allowed:g} allowed"
            )
        return found

    def excess(self, limits: Limits) -> str | None:
        """Which limit it exceeds, if any."""
        return limits.excess(self.delay, self.quantized.cost.memory_bits)


def stated_limits(request: Request) -> Limits:
    """The spec's own limits, and fewtaps's on memory."""
    delay, memory = request.max_delay, request.max_memory_bits
    most = MAX_MEMORY_BITS // request.hardware.channels
    return Limits(
        math.inf if delay is None else delay, most if memory is None else min(memory, most)
    )


def pipelined(design: Design, request: Request, target: Target) -> Design:
    """The design with the look-ahead that the spec asks for."""
    if request.lookahead == 1:
        return design
    return lookahead_within(design, request.lookahead, target, request.interpolation)


def on_time(design: Design, problem: Problem, request: Request) -> Design:
    """A design that would come before a given filter, held back as far as the limits allow."""
    if not problem.is_causal or not isinstance(problem.target, Match):
        return design
    latest = min(problem.target.delay, stated_limits(request).delay * request.interpolation)
    early = math.floor(latest - design.delay + 1e-6)
    if early <= 0:
        return design
    return replace(design, network=delayed(design.network, early), delay=design.delay + early)
