"""Split a ratio into stages, and rank the splits by their estimated price.

Stages that remove images lead from the input rate down to the sharp stage. The cheapest ways to
each rate in between are found once, by dynamic programming.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from .goal import ChainGoal
from .minimax import MAX_STAGE_TAPS
from .prices import step_price
from .request import ChainRequest
from .sizes import equalizer_step, image_steps, sharp_steps
from .steps import Layout, Step, StepKind

MAX_DROOP = 1.6
"""In nepers, about 14 dB. Making it up raises every earlier rounding error by as much."""

_LENGTH_A_NEPER = 0.06
"""The share by which an equalizing stage grows for each neper of droop."""

_KEPT = 4
"""Ways to each rate that are followed further, for each degree of droop."""

_MOST_RATES = 160
_LARGE_PRIME = 5

_MULTIPLIER_FREE_BITS = 2
"""An input this narrow comes at a high rate, and is first decimated by adders alone."""

_Ratio = tuple[int, int]


@dataclass(frozen=True)
class _Front:
    """The stages that lead to some rate."""

    steps: tuple[Step, ...] = ()
    price: float = 0
    droop: float = 0
    is_equalized: bool = False


def ranked_layouts(goal: ChainGoal, request: ChainRequest) -> list[Layout]:
    """List the promising chains for a goal.

    Parameters
    ----------
    goal : ChainGoal
        What the chain must achieve.
    request : ChainRequest
        The ratio, the word lengths and the limit on the delay.

    Returns
    -------
    list of Layout
        The cheapest first; empty if the rate can drop nowhere.
    """
    fronts: dict[_Ratio, list[_Front]] = {(1, 1): [_Front()]}
    for ratio in _inner_ratios(goal, request):
        arrivals = [
            front
            for earlier, ways in fronts.items()
            for front in _extended(ways, earlier, ratio, goal, request)
        ]
        if arrivals:
            fronts[ratio] = _pruned(arrivals)
    layouts = [
        priced_layout(goal, steps, request)
        for ratio, ways in fronts.items()
        for steps in _finished(ways, ratio, goal, request)
        if max(step.size for step in steps) < 0.9 * MAX_STAGE_TAPS
        and _delay(steps, goal, request) <= request.max_delay
    ]
    is_narrow = request.input_bits <= _MULTIPLIER_FREE_BITS and not request.is_transposed
    return sorted(
        layouts,
        key=lambda layout: (is_narrow and layout.steps[0].kind is not StepKind.CIC, layout.price),
    )


def priced_layout(goal: ChainGoal, steps: tuple[Step, ...], request: ChainRequest) -> Layout:
    """Put a price on a chain's steps, as `step_price` does on each."""
    droop = sum(step.droop for step in steps) * (1 + request.is_round_trip)
    return Layout(goal, steps, sum(step_price(s, goal, request, droop=droop) for s in steps))


def _inner_ratios(goal: ChainGoal, request: ChainRequest) -> list[_Ratio]:
    """The shares of L and M that can be done before the sharp stage, by rising M."""
    up, down = request.falling_ratio
    widest = math.floor(0.5 / max(goal.span[1] - goal.span[0], 1e-7))

    def multiples(base: int) -> list[int]:
        every = (base * factor for factor in _smooth_numbers(widest // base)[1:])
        return [stride for stride in every if goal.zone(stride) is not None]

    spreads = multiples(down)
    if len(spreads) > _MOST_RATES:
        spreads = [stride for stride in spreads if math.gcd(stride // down, 35) == 1][:_MOST_RATES]
    # A large prime cannot be split. Stages can still spread the sharp one's taps before it.
    prime = max(divisor for divisor in _divisors(down) if len(_divisors(divisor)) <= 2)
    if up == 1 and prime >= _LARGE_PRIME:
        spreads += multiples(down // prime)[:_MOST_RATES]
    # No signal may be faster than the faster port, which is all that the clock is sure to allow.
    pairs = ((rise, fall) for fall in _divisors(down) for rise in _divisors(up))
    ratios = {(rise, fall) for rise, fall in pairs if rise < fall}
    return sorted(ratios | {(up, stride) for stride in spreads}, key=lambda ratio: ratio[::-1])


def _extended(
    fronts: list[_Front], start: _Ratio, end: _Ratio, goal: ChainGoal, request: ChainRequest
) -> Iterator[_Front]:
    """Each front with each stage that leads from one ratio to another."""
    if end[0] % start[0] or end[1] % start[1] or end[1] == start[1]:
        return
    stride = start[1] * request.falling_ratio[0] // end[0]
    for step in image_steps(goal, end[0] // start[0], end[1] // start[1], stride):
        # On a round trip a stage is passed twice, and its equalizing would be too.
        if step.kind.equalizes and request.is_round_trip:
            continue
        price = step_price(step, goal, request)
        for front in fronts:
            droop = front.droop + step.droop * (1 + request.is_round_trip)
            # A stage cannot mend the finer detail of a slower one.
            if droop > MAX_DROOP or (front.is_equalized and step.kind is not StepKind.HALFBAND):
                continue
            own = _equalizing(step, front) if step.kind.equalizes else step
            yield _Front(
                (*front.steps, own),
                front.price + price * own.size / step.size,
                droop,
                front.is_equalized or step.kind.equalizes,
            )


def _pruned(fronts: list[_Front]) -> list[_Front]:
    """The cheapest few of each sort, since droop is paid for only later."""
    sorts: dict[tuple[bool, int, bool], list[_Front]] = {}
    for front in sorted(fronts, key=lambda front: front.price):
        starts_with_cic = front.steps[0].kind is StepKind.CIC
        sort = front.is_equalized, math.ceil(2 * front.droop), starts_with_cic
        sorts.setdefault(sort, []).append(front)
    return [front for alike in sorts.values() for front in alike[:_KEPT]]


def _finished(
    fronts: list[_Front], ratio: _Ratio, goal: ChainGoal, request: ChainRequest
) -> Iterator[tuple[Step, ...]]:
    """Each front with a sharp stage that takes the rest of the ratio, and an equalizer if due."""
    up, down = request.falling_ratio
    stride, rest = ratio[1], down // math.gcd(down, ratio[1])
    if up == down and stride == 1:
        return
    for sharp in sharp_steps(goal, up // ratio[0], rest, stride):
        if rest > 1 and down % stride and sharp.kind is not StepKind.FIR:
            continue
        for front in fronts:
            if sharp.kind.equalizes:
                if not front.is_equalized:
                    yield *front.steps, _equalizing(sharp, front)
            elif front.is_equalized or not front.droop:
                yield *front.steps, sharp
            else:
                if before := equalizer_step(goal, stride, front.droop):
                    yield *front.steps, _equalizing(before, front), sharp
                if rest > 1 and (after := equalizer_step(goal, stride * rest, front.droop)):
                    yield *front.steps, sharp, _equalizing(after, front)


def _equalizing(step: Step, front: _Front) -> Step:
    """The step, grown to make up for the passbands of the stages before it."""
    if step.kind is not StepKind.FIR:
        return step
    # Ripples take a filter that is a few times as long as the one that made them.
    rippled = sum(s.size * s.stride for s in front.steps if s.kind is StepKind.ROUGH)
    size = max(step.size * (1 + _LENGTH_A_NEPER * front.droop), 2.5 * rippled / step.stride)
    return replace(step, size=round(size))


def _delay(steps: tuple[Step, ...], goal: ChainGoal, request: ChainRequest) -> float:
    """The least group delay that the steps are likely to have."""
    lengths_of_fir = {StepKind.TIIR: 0.9, StepKind.CASCADE: 0, StepKind.IIR: 0}
    total = 0.0
    for step in steps:
        if step.kind.has_poles:
            total += lengths_of_fir[step.kind] * goal.length
        else:
            span = step.size * (step.down - 1) if step.kind is StepKind.CIC else step.size - 1
            total += span * step.stride * (1 + (request.is_round_trip and step.down > 1))
    return 0.97 * total / 2


def _divisors(number: int) -> list[int]:
    small = [k for k in range(1, math.isqrt(number) + 1) if number % k == 0]
    return sorted({*small, *(number // k for k in small)})


def _smooth_numbers(most: int) -> list[int]:
    """Those up to `most` with no prime factor above 7."""
    numbers = [1]
    for prime in (2, 3, 5, 7):
        for number in numbers:
            if number * prime <= most:
                numbers.append(number * prime)
    return sorted(set(numbers))
