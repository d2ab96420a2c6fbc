"""What a stage is likely to cost once it has word lengths, in 18 by 18 multiplier tiles."""

from __future__ import annotations

import math

from .goal import ChainGoal
from .request import ChainRequest
from .steps import Step, StepKind

_TILE_BITS = 17
"""Magnitude bits of one port of a multiplier."""

_ADDER_BITS_A_TILE = 400
"""Small FPGAs have 600 to 900 LUTs for each multiplier. Without a price a CIC would be free."""

_IDLE_SHARE = 0.08
"""What an adder costs for its area alone, as a share of its price at the highest rate."""

_STAGE_BITS = 20
"""The control and the registers of one more stage, as bits of an adder at its output rate."""

_GUARD_BITS = 4
"""How much wider than the output an operand is, for its headroom, pre-adder and rounding."""

_ROUND_TRIP_GUARD_BITS = 7
"""The same where twice as many stages share the bound, and those on the way up have gain."""

_STAGE_AREA = 0.02
"""The tiles that one more stage is worth, however seldom it works: its memory and its control."""


def step_price(step: Step, goal: ChainGoal, request: ChainRequest, *, droop: float = 0) -> float:
    """Estimate the tiles that a stage takes for each input sample of the chain.

    Parameters
    ----------
    step : Step
        The stage.
    goal : ChainGoal
        Its depth sets the width of the constants.
    request : ChainRequest
        The ratio and the widths of the words.
    droop : float
        Nepers of droop that are made up after this stage, which raises its errors.

    Returns
    -------
    float
        Tiles, with adders at a small price. On a round trip it covers the way back up too.
    """
    period = request.sample_period(step.stride * step.down)
    drop = period // request.sample_period(step.stride)
    guard = _ROUND_TRIP_GUARD_BITS if request.is_round_trip else _GUARD_BITS
    inner_bits = request.output_bits + guard + droop / math.log(2)

    def price(interpolation: int, reads_input: bool) -> float:
        # A pre-adder makes an operand one bit wider than the input.
        widest = request.input_bits + 1 if reads_input else math.inf
        if step.kind is StepKind.CIC:
            width = min(inner_bits, widest) + step.size * math.log2(step.down)
            return (_STAGE_BITS + step.size * (drop + 1) * width) / _ADDER_BITS_A_TILE
        return _price_a_slow_sample(step, goal, interpolation, inner_bits, widest)

    if request.is_round_trip:
        way_up = price(drop, False) if drop > 1 else 0
        return (price(1, step.stride == 1) + way_up) / period + 2 * _area(step, inner_bits)
    if request.is_transposed:
        each = price(drop, step.is_sharp)
    else:
        each = price(step.up, step.stride * step.up == request.interpolation)
    clocks = max(request.interpolation / request.decimation, 1)
    return each * request.interpolation / period + clocks * _area(step, inner_bits)


def _area(step: Step, bits: float) -> float:
    """The price of a stage, and of a CIC's wide adders, being there at all."""
    if step.kind is not StepKind.CIC:
        return _STAGE_AREA
    width = bits + step.size * math.log2(step.down)
    return _STAGE_AREA + _IDLE_SHARE * 2 * step.size * width / _ADDER_BITS_A_TILE


def _price_a_slow_sample(
    step: Step, goal: ChainGoal, interpolation: int, inner_bits: float, widest: float
) -> float:
    """The work for each sample on the side of the stage that is its output in a decimator."""
    depth = -math.log2(min(goal.floor, goal.deviation))
    # Taps spread over many octaves, and the small ones need fewer bits on both ports.
    spread = 0.6 * depth
    operand = min(_mean_tiles(inner_bits, spread), _mean_tiles(widest, 0))
    product = operand * _mean_tiles(depth, spread) + inner_bits / _ADDER_BITS_A_TILE
    overhead = _STAGE_BITS / _ADDER_BITS_A_TILE
    match step.kind:
        case StepKind.HALFBAND:
            return overhead + product * (step.size + 1) / 4
        case StepKind.TIIR:
            # Each state has a forward mode, and a backward one with its copy and its tail.
            return step.size * (1.3 * (inner_bits - 8) + 3 * (step.down - 1) * product)
        case StepKind.CASCADE:
            factors = math.log2(2 * goal.length / (step.stride * step.down))
            # Decimating, it meets all its zeros first, and its poles then raise what they left.
            swing = 6 + (2 * step.size if step.down > 1 else 0)
            wide_product = _mean_tiles(inner_bits + swing, 0) * _mean_tiles(depth + 6, spread)
            return step.size * (factors + step.down) * wide_product
        case StepKind.IIR:
            return 1.5 * step.size * _mean_tiles(inner_bits + 6, 0)
        case _:
            # Mirrored taps share a product only if they fall into the same polyphase branch.
            products = math.ceil(step.size / 2) if interpolation <= 2 else step.size
            free = 1 if step.kind.droops else 0
            return overhead + product * (products - free) / step.up


def _mean_tiles(bits: float, spread: float) -> float:
    """The ports filled by words whose widths are spread evenly from `bits` downward."""
    if math.isinf(bits):
        return math.inf
    limits = range(_TILE_BITS + 1, math.ceil(bits), _TILE_BITS)
    return 1 + sum(min((bits - limit) / max(spread, 1e-9), 1) for limit in limits)
