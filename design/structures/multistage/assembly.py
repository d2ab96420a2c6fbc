"""Join designed stages into one network, in the order that the signal meets them."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...core.gain import scaled
from ...core.network import (
    Cic,
    Downsample,
    Fir,
    Network,
    Parallel,
    Recursive,
    Series,
    stretched,
)
from ...core.plan import ChainStage, Design
from .request import ChainRequest
from .stage_filters import StageFilter
from .steps import Layout, Step, StepKind

CONVENTIONAL = "conventional"
"""The form of a chain that has only CIC, halfband and FIR stages."""


def assembled(layout: Layout, filters: list[StageFilter], request: ChainRequest) -> Design:
    """Make the design of a whole chain.

    Parameters
    ----------
    layout : Layout
        The steps, laid out as a decimator.
    filters : list of StageFilter
        One for each step.
    request : ChainRequest
        The direction and the ratio of the chain that is wanted.

    Returns
    -------
    Design
        Its network is at L times the input rate, with L times the request's gain.
    """
    goal, steps = layout.goal, layout.steps
    period = steps[-1].stride
    passes = [1 + (request.is_round_trip and step.down > 1) for step in steps]
    networks = [_cheaply_scaled(step, own) for step, own in zip(steps, filters, strict=True)]

    # The stages' gains are now whatever was cheapest, and one stage makes up for them all.
    level = request.gain * request.interpolation
    gain = goal.gain * level * (-1 if goal.is_complement else 1)
    centre = _loudest(layout)
    for step, own, (_, scale), count in zip(steps, filters, networks, passes, strict=True):
        # Outside the first Nyquist zone, a stage of even length may turn the signal over.
        turned = own.network.response(centre * step.stride)[0] * np.exp(
            2j * np.pi * centre[0] * step.stride * own.delay
        )
        sign = -1 if turned.real < 0 and not step.kind.has_poles else 1
        gain /= (sign * scale * own.unit) ** count
    stages = [
        _chain_stage(step, network, request)
        for step, (network, _) in zip(steps, networks, strict=True)
    ]
    if request.is_round_trip:
        way_up = [_raised(_transposed(stage)) for stage in stages[::-1] if stage.decimation > 1]
        gain *= period / math.prod(_power_of_two(stage.interpolation) for stage in way_up)
    elif request.is_transposed:
        stages = [_transposed(stage) for stage in stages]
    if not request.is_round_trip:
        gain /= math.prod(_power_of_two(stage.interpolation) for stage in stages)
        stages = [_raised(stage) for stage in stages]
    holder = max(range(len(steps)), key=lambda k: (steps[k].kind.equalizes, steps[k].is_sharp))
    stages[holder] = replace(stages[holder], network=scaled(stages[holder].network, gain))

    delay = sum(
        own.delay * step.stride * count
        for step, own, count in zip(steps, filters, passes, strict=True)
    )
    if request.is_transposed:
        stages.reverse()
    parts = [stretched(stage.network, stage.stride) for stage in stages]
    if request.is_round_trip:
        parts += [Downsample(period), *(stretched(s.network, s.stride) for s in way_up)]
        stages += way_up
    network: Network = Series(tuple(parts))
    if goal.is_complement:
        network = Parallel((Fir([goal.gain * level], delay=round(delay)), network))
    unusual = [step.kind.value for step in steps if step.kind.has_poles]
    return Design(
        "multistage",
        f"{unusual[0]} at a low rate" if unusual else CONVENTIONAL,
        network,
        delay,
        tuple(pole for own in filters for pole in own.poles),
        "the input less " * goal.is_complement + ", ".join(map(_described, stages)),
        tuple(stages),
        level,
    )


def _loudest(layout: Layout) -> np.ndarray:
    """A frequency at which the response is surely large and positive."""
    frequencies = np.linspace(*layout.goal.passband, 64)
    return frequencies[[layout.goal.corridor(frequencies).low.argmax()]]


def _cheaply_scaled(step: Step, own: StageFilter) -> tuple[Network, float]:
    """The stage with a gain near 1 that costs no product, and the factor that took it there."""
    network = own.network
    if isinstance(network, Cic):
        scale = 2.0 ** -math.ceil(math.log2(network.gain))
        return Series((network, Fir([scale]))), scale
    if isinstance(network, Fir) and step.kind.droops:
        # The largest tap becomes a power of two, which is free and needs no rounding.
        largest = float(np.abs(network.taps).max())
        power = 2.0 ** math.floor(math.log2(largest / np.abs(network.taps).sum()))
        return Fir(network.taps / largest * power), power / largest
    if step.kind is StepKind.TIIR and step.down > 1:
        return _recursions_last(network), 1
    return network, 1


def _recursions_last(network: Network) -> Network:
    """Put each look-ahead recursion behind its taps, where it runs at the lower rate."""
    match network:
        case Series(parts):
            (loop,) = (part for part in parts if isinstance(part, Recursive))
            taps = Series(tuple(part for part in parts if part is not loop)).impulse()
            first = int(np.flatnonzero(taps)[0])
            return Series((Fir(taps[first:], delay=first + loop.delay), replace(loop, delay=0)))
        case Parallel(parts):
            return Parallel(tuple(map(_recursions_last, parts)))
        case _:
            return network


def _chain_stage(step: Step, network: Network, request: ChainRequest) -> ChainStage:
    """The stage at the rate that it really has, where its taps may stand apart."""
    kind = "fir" if step.kind in (StepKind.NOTCHES, StepKind.ROUGH) else step.kind.value
    stride, period = map(request.sample_period, (step.stride, step.stride * step.down))
    spread = stretched(network, step.stride // stride)
    return ChainStage(kind, step.up, period // stride, spread, stride)


def _transposed(stage: ChainStage) -> ChainStage:
    """The same response, with the change of rate turned round."""

    def reversed_order(network: Network) -> Network:
        match network:
            case Series((Cic(), Fir())):
                return network
            case Series((Fir() as taps, Recursive() as loop)) if loop.stride > 1:
                # The delay stays in front, where it holds the narrow words of the lower rate.
                late = taps.delay % loop.stride
                return Series((replace(loop, delay=taps.delay - late), replace(taps, delay=late)))
            case Series(parts):
                return Series(parts[::-1])
            case Parallel(parts):
                return Parallel(tuple(map(reversed_order, parts)))
            case _:
                return network

    network = reversed_order(stage.network) if stage.decimation > 1 else stage.network
    return ChainStage(stage.kind, stage.decimation, stage.interpolation, network, stage.stride)


def _raised(stage: ChainStage) -> ChainStage:
    """With about the gain that restores the level of a signal after zeros are put into it."""
    return replace(stage, network=scaled(stage.network, _power_of_two(stage.interpolation)))


def _power_of_two(factor: int) -> int:
    return 1 << factor.bit_length() - 1


def _described(stage: ChainStage) -> str:
    factor = stage.interpolation * stage.decimation
    ratio = f" {stage.interpolation}/{stage.decimation}" * (factor > 1)
    match stage.network:
        case Series((Cic(length=length, order=order), _)):
            summed = f"length {length} and " * (length != factor)
            return f"CIC{ratio} of {summed}order {order}"
        case Fir(taps=taps):
            name = "FIR" if stage.kind == "fir" else stage.kind
            return f"{name}{ratio} of {len(taps)} taps"
        case _:
            return f"{'cascade' if stage.kind == 'cascade' else stage.kind.upper()}{ratio}"
