"""From a target and a ratio to a few designs of whole chains."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ...core.errors import DesignError
from ...core.plan import Design
from ...core.spurs import spur_usage
from ...core.target import Target
from .assembly import CONVENTIONAL, assembled
from .goal import chain_goals
from .joint import joint_filters
from .layouts import priced_layout, ranked_layouts
from .request import ChainRequest
from .stage_filters import SLOW_TAPS
from .steps import Layout, StepKind

__all__ = ["CONVENTIONAL", "conventional_chains", "estimated_tiles", "recursive_chains"]

_MOST_USAGE = 0.975
"""A round whose chain takes more of the tolerance leaves too little for quantization."""

_ENOUGH, _MOST_TRIED, _OFFERED = 5, 24, 2

_WORTH_TRYING = 1.3
"""A layout is designed only if its estimate is within this factor of the best price."""

_WORK = 4e6
"""The squares of the stages' lengths, summed over the layouts designed: some seconds' worth."""


def conventional_chains(target: Target, request: ChainRequest) -> list[Design]:
    """Design the cheapest chains of CIC, halfband and FIR stages.

    Parameters
    ----------
    target : Mask or Match
        What the network's response over L must keep to, in cycles a sample at L times the input
        rate. Given taps must be symmetric.
    request : ChainRequest
        The change of rate, the word lengths and the limit on the delay.

    Returns
    -------
    list of Design
        One or two, with the lower estimated price first.

    Raises
    ------
    DesignError
        If no chain was found, with the reason.
    """
    layouts = [layout for layout in _layouts(target, request) if not _has_poles(layout)]
    found = _designed(layouts[:_MOST_TRIED], target, request, _ENOUGH)
    return [design for price, design in found[:_OFFERED] if price <= 1.1 * found[0][0]]


def recursive_chains(target: Target, request: ChainRequest) -> list[Design]:
    """Design the cheapest chain whose sharp stage has poles: a fitted TIIR, a cascade or an IIR.

    Parameters
    ----------
    target : Mask or Match
        As for `conventional_chains`. Only a mask gives any.
    request : ChainRequest
        The change of rate, the word lengths and the limit on the delay.

    Returns
    -------
    list of Design
        One; or none, where by its estimate it could not beat a conventional chain.

    Raises
    ------
    DesignError
        If one was promising but none could be designed, with the reason.
    """
    layouts = _layouts(target, request)
    rival = min((layout.price for layout in layouts if not _has_poles(layout)), default=None)
    # Layouts that differ only before the sharp stage would fail for the same reason.
    by_sharp_stage: dict[object, Layout] = {}
    for layout in filter(_has_poles, layouts):
        # Alone, only a TIIR whose poles are raised to p^M is none of the other structures.
        first = layout.steps[0]
        is_new = len(layout.steps) > 1 or (first.kind is StepKind.TIIR and first.down > 1)
        if is_new and (rival is None or layout.price <= _WORTH_TRYING * rival):
            by_sharp_stage.setdefault(next(s for s in layout.steps if s.is_sharp), layout)
    if not by_sharp_stage:
        return []
    return [_designed(list(by_sharp_stage.values())[:3], target, request, 1)[0][1]]


def estimated_tiles(target: Target, request: ChainRequest) -> float | None:
    """Price the most promising chain without designing it, in a fraction of a second.

    Parameters
    ----------
    target : Mask or Match
        As for `conventional_chains`.
    request : ChainRequest
        The change of rate, the word lengths and the limit on the delay.

    Returns
    -------
    float or None
        Multiplier tiles for each input sample, with a small price on adders; None if no chain
        suits the target.
    """
    try:
        return min((layout.price for layout in _layouts(target, request)), default=None)
    except DesignError:
        return None


def designed_layout(layout: Layout, target: Target, request: ChainRequest) -> tuple[float, Design]:
    """Design one layout.

    Parameters
    ----------
    layout : Layout
        The planned stages.
    target : Mask or Match
        What the result is checked against.
    request : ChainRequest
        The change of rate, the word lengths and the limit on the delay.

    Returns
    -------
    float
        The estimated tiles for each input sample, from the stages' true sizes.
    Design
        The cheapest of the rounds that keep to the target.

    Raises
    ------
    DesignError
        If none does.
    """
    found: list[tuple[float, Design]] = []
    reason = DesignError("the stages do not meet the target together")
    try:
        for filters in joint_filters(layout, request):
            pairs = zip(layout.steps, filters, strict=True)
            steps = tuple(replace(step, size=own.size) for step, own in pairs)
            price = priced_layout(layout.goal, steps, request).price
            if found and price >= found[-1][0]:
                break
            design = assembled(layout, filters, request)
            impulse = design.network.impulse() / design.gain
            usage = target.usage(impulse, design.delay)
            if design.delay > request.max_delay:
                reason = DesignError("its stages have more delay than is allowed")
            elif max(usage, spur_usage(design.network, target) / design.gain) <= _MOST_USAGE:
                found.append((price, design))
                if _has_poles(layout) or max(step.size for step in steps) > SLOW_TAPS:
                    break
    except DesignError as error:
        reason = error
    if not found:
        raise reason
    return found[-1]


def _layouts(target: Target, request: ChainRequest) -> list[Layout]:
    is_one_rate = request.interpolation == request.decimation
    goals = chain_goals(target, is_round_trip=request.is_round_trip, with_complement=is_one_rate)
    if not goals:
        raise DesignError("multistage needs a mask with a stopband, or symmetric taps")
    ranked = [layouts for goal in goals if (layouts := ranked_layouts(goal, request))]
    return min(ranked, key=lambda layouts: layouts[0].price, default=[])


def _designed(
    layouts: Iterable[Layout], target: Target, request: ChainRequest, enough: int
) -> list[tuple[float, Design]]:
    """Design layouts in turn until `enough` have succeeded, and sort them by price."""
    found: list[tuple[float, Design]] = []
    reason = DesignError(
        "no split into stages suits this filter: it passes too wide a band for a lower rate, or "
        "a stage would be too long or too late"
    )
    work = 0.0
    for layout in layouts:
        work += sum(step.size**2 for step in layout.steps) + 20 * layout.goal.length
        best = min((price for price, _ in found), default=None)
        if best and (len(found) == enough or work > _WORK or layout.price > _WORTH_TRYING * best):
            break
        if work > 4 * _WORK:
            break
        try:
            found.append(designed_layout(layout, target, request))
        except DesignError as error:
            reason = error
    if not found:
        raise reason
    return sorted(found, key=lambda pair: pair[0])


def _has_poles(layout: Layout) -> bool:
    return any(step.kind.has_poles for step in layout.steps)
