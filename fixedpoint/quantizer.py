"""From a float design to a sized graph with a derived bound on its error."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from ..design.core.arrays import Floats, overlay
from ..design.core.errors import DesignError
from ..design.core.network import Network, convolve
from ..design.core.plan import Design
from ..design.core.spurs import inner_path, largest_spur, spur_limit
from ..design.core.target import Target
from .analysis.branches import worst_gain
from .analysis.gains import Gains
from .analysis.impulse import Impulses, exact_impulses
from .core.cost import Cost, cost_of
from .core.graph import OUTPUT, Graph
from .core.numbers import Rounding
from .core.options import Precision
from .lowering.mode import SLACK, Mode
from .lowering.network import build_stages
from .lowering.stages import stage_nodes, stage_taps
from .sizing.coefficients import pinned_coefficients, shortest_coefficients, unseen_error
from .sizing.widths import Sizing, choose_widths

_RARE_REFRESH = (64, 8)
"""Refresh periods, in lengths, that a mode on the unit circle gets where they cost nothing."""

_LONGEST_RARE_PERIOD = 1 << 20
"""In samples. The bound follows an error through a whole period, step by step."""

_USAGE_LIMITS = (0.9995, 0.997, 0.98, 0.9)
"""The search judges on a coarse grid. Where the fine one disagrees, it tries the next of these."""


@dataclass(frozen=True, eq=False)
class Quantized:
    """A design in fixed point, as `quantize` gives it.

    The costly figures are worked out when they are first asked for.

    Parameters
    ----------
    design : Design
        The float design that it was made from.
    precision : Precision
        What was asked of its words.
    gains : Gains
        Its stages, with their final coefficients, and the worst-case gains between them.
    sizing : Sizing
        Its graph, each node's share of the bound and each signal's peak.
    unseen : float
        An infinite `impulse` goes on at least until the rest of it sums to this.
    """

    design: Design
    precision: Precision
    gains: Gains
    sizing: Sizing
    unseen: float = math.inf

    @property
    def graph(self) -> Graph:
        """The signal-flow graph, with a format on every signal."""
        return self.sizing.graph

    @cached_property
    def cost(self) -> Cost:
        """Multipliers and memory."""
        return cost_of(self.graph)

    @property
    def modes(self) -> list[Mode]:
        """The recursions."""
        return [stage for stage in self.gains.stages if isinstance(stage, Mode)]

    @cached_property
    def _impulses(self) -> Impulses:
        harmless = _reserve(self.precision) * self.graph.output.lsb / 2
        return exact_impulses(self.gains, min(harmless, self.unseen))

    @property
    def impulse(self) -> Floats:
        """The impulse response with the coefficients as quantized, at L times the input rate.

        Where the rate drops inside, it is that of the filter's time-invariant part.
        """
        return self._impulses.whole

    @property
    def inner_decimation(self) -> int:
        """The factor by which the rate drops inside, to rise again; 1 if it does not."""
        return self.gains.sampler.stride if self.gains.sampler else 1

    @property
    def impulse_down(self) -> Floats | None:
        """The response before the rate drops inside, as quantized; None if it does not."""
        return self.inner_path[0] if self.inner_path else None

    @property
    def impulse_up(self) -> Floats | None:
        """The response after the rate has dropped inside, as quantized; None if it does not."""
        return self.inner_path[2] if self.inner_path else None

    @property
    def inner_path(self) -> tuple[Floats, int, Floats] | None:
        """`impulse_down`, `inner_decimation` and `impulse_up`; None if the rate does not drop."""
        return self._impulses.inner_path

    @property
    def error_bound_lsb(self) -> float:
        """For any input, no output word is further than this from input * `impulse`, clipped.

        With a change of rate that convolution is `scipy.signal.upfirdn`. Where the rate drops
        inside, the spurs of `inner_path` are added to it.
        """
        return self.sizing.bound + self._impulses.missed / self.graph.output.lsb

    @cached_property
    def float_error_bound_lsb(self) -> float:
        """The same bound against the float design, whose coefficients are not quantized."""
        difference = overlay([self.impulse, -self.design.network.impulse()])
        apart = 0.0
        if self.inner_path and (designed := inner_path(self.design.network)):
            # The inner paths differ on the way down and on the way up. Without their
            # time-invariant parts, `difference` is that of the paths around them.
            (down, period, up), (float_down, _, float_up) = self.inner_path, designed
            before, after = float_down.impulse(), float_up.impulse()
            apart = worst_gain(overlay([down, -before])) * worst_gain(up, period)
            apart += worst_gain(before) * worst_gain(overlay([up, -after]), period)
            invariant = [-convolve(down, up) / period, convolve(before, after) / period]
            difference = overlay([difference, *invariant])
        apart += worst_gain(difference, self.graph.interpolation)
        return self.error_bound_lsb + SLACK * apart / self.graph.output.lsb

    @property
    def limit_cycle_lsb(self) -> int:
        """The largest output word that can persist once the input has been zero for long."""
        # Exact and refreshed modes come to rest with their source. Only the others run freely.
        restless = {mode.name for mode in self.modes if not mode.is_exact and mode.period is None}
        inner = 0.0
        for stage in self.gains.stages:
            if stage.name in restless or any(tap.source in restless for tap in stage_taps(stage)):
                restless.add(stage.name)
                inner += sum(self.sizing.shares.get(node.name, 0) for node in stage_nodes(stage))
        return int(inner) if OUTPUT in restless else 0


def quantize(
    design: Design,
    target: Target | None,
    precision: Precision,
    *,
    decimation: int = 1,
    interpolation: int = 1,
    attempt: int = 0,
) -> Quantized:
    """Shorten the coefficients within `target` and size every register within the error allowed.

    Parameters
    ----------
    design : Design
        The float design.
    target : Mask, Match or None
        What the response must keep to. Without one the coefficients stay as they are.
    precision : Precision
        The port widths, the error allowed and any pinned widths.
    decimation, interpolation : int
        M and L, in lowest terms. The design's network is at L times the input rate, and its
        response over L keeps to `target`.
    attempt : int
        From 0 to 3. Each further attempt leaves more of the target's tolerance unspent.

    Returns
    -------
    Quantized
        Judged on the coarse grid only; `confirmed` gives the verdict.

    Raises
    ------
    DesignError
        If the design leaves no margin, or no widths keep the error within what is allowed.
    BadInputError
        If a pinned signal does not exist, L and M are not in lowest terms, or they stand beside a
        `Downsample`.

    Examples
    --------
    Linear interpolation by 2 needs no multiplier, and only the output is rounded:

    >>> from fewtaps.design import Design, Fir
    >>> design = Design("fir", "", Fir([0.5, 1, 0.5]), delay=1)
    >>> found = quantize(design, None, Precision(input_bits=8, output_bits=8), interpolation=2)
    >>> found.cost.dsp18_per_sample, found.error_bound_lsb, found.impulse.tolist()
    (0, 0.5, [0.5, 1.0, 0.5])
    """
    network: Network = design.network
    if precision.coefficient_bits:
        network = pinned_coefficients(network, precision.coefficient_bits)
    elif target is not None:
        port_bits = precision.multiplier_ports[1]
        network = shortest_coefficients(
            design, target, _USAGE_LIMITS[attempt], port_bits, interpolation
        )

    def sized(rarity: int) -> Quantized:
        stages = build_stages(
            network, decimation=decimation, interpolation=interpolation, rarity=rarity
        )
        gains = Gains(stages, interpolation)
        budget = precision.max_error_lsb - _reserve(precision)
        sizing = choose_widths(gains, precision, budget)
        # With short words, a tail that moves no output can still fill a deep stopband.
        unseen = math.inf if target is None else unseen_error(target)
        return Quantized(design, precision, gains, sizing, unseen)

    # A rare refresh leaves the auxiliary copy idle for longer, but lets errors grow.
    often = sized(1)
    lengths = [mode.period for mode in often.modes if mode.period and mode.on_circle]
    if lengths and not precision.is_pinned:
        for rarity in (own for own in _RARE_REFRESH if own * max(lengths) <= _LONGEST_RARE_PERIOD):
            with suppress(DesignError):  # errors live longer, and may outgrow every width
                rare = sized(rarity)
                if rare.cost.dsp18_per_sample <= often.cost.dsp18_per_sample:
                    return rare
    return often


def confirmed(first: Quantized, target: Target) -> Quantized:
    """Check a result's exact response on the fine grid; if it misses, tighten and try again.

    Parameters
    ----------
    first : Quantized
        What `quantize` gave.
    target : Mask or Match
        What its response, over the interpolation, and any spurs must keep to.

    Returns
    -------
    Quantized
        `first`, or the same design with longer coefficients. What pinned widths break is let pass,
        for the caller to report.

    Raises
    ------
    DesignError
        If no attempt keeps both the target and `max_error_lsb`.
    """
    result = first
    for attempt in range(1, len(_USAGE_LIMITS) + 1):
        precision = result.precision
        usage = target.usage(result.impulse / result.graph.interpolation, result.design.delay)
        if result.inner_path is not None:
            usage = max(usage, largest_spur(*result.inner_path) / spur_limit(target))
        kept = result.error_bound_lsb <= precision.max_error_lsb or precision.is_pinned
        if kept and (usage <= 1 or precision.coefficient_bits):
            return result
        if not kept or attempt == len(_USAGE_LIMITS):
            break
        ratio = {"decimation": result.graph.decimation, "interpolation": result.graph.interpolation}
        result = quantize(result.design, target, precision, **ratio, attempt=attempt)
    raise DesignError(
        f"after quantization the response takes {usage:.3f} of its tolerance and the error bound "
        f"is {result.error_bound_lsb:.4g} LSB"
    )


def _reserve(precision: Precision) -> float:
    """Output LSBs set aside for the impulse response being finite and in double precision."""
    return min(0.01, (precision.max_error_lsb - Rounding(precision.rounding).worst) / 50)
