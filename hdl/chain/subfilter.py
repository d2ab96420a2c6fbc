"""A run of a graph's nodes, made ready for one core."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain, count

from ...fixedpoint.core.graph import INPUT, OUTPUT, Graph
from ..choice import CoreChoice, choose_core
from ..options import MAX_CLOCKS, Hardware
from ..polyphase.core import PolyphaseCore
from ..polyphase.plan import PolyphasePlan, polyphase_plan
from .bank import CoreBank
from .unfolding import frames_of, unfolded

_MOST_PHASES = 64
"""For each lane. A greater rise in rate is left to a polyphase core, or gets its zeros stuffed."""


@dataclass(frozen=True, eq=False)
class Subfilter:
    """What one core computes, and how its words must be handed to it.

    Attributes
    ----------
    signal : str
        Its output's name in the whole filter.
    graph : Graph
        Unfolded, unless there is a `polyphase` plan.
    hardware : Hardware
        The clocks for each of the core's input beats, and the channels that take turns on it.
    copies : int
        The channels that it works on side by side.
    input_lanes : int
        The words in the core's input beat; with two inputs, those of each.
    beats_a_clock : Fraction
        How often it takes one at the filter's full rate.
    lead : int
        Zeros before the first word, so that a beat ends with an output's newest sample.
    stuffing : int
        The rate is raised by this factor, with zeros, before the core.
    thinning : int
        Only one sample in so many reaches the core, as it reads no others.
    instances : int
        Equal cores that share out the `copies`. The graph is that of one.
    polyphase : PolyphasePlan or None
    holds_back : bool
        Whether an output may have to wait for inputs that it does not depend on.
    """

    signal: str
    graph: Graph
    hardware: Hardware
    copies: int
    input_lanes: int
    beats_a_clock: Fraction
    lead: int = 0
    stuffing: int = 1
    thinning: int = 1
    instances: int = 1
    polyphase: PolyphasePlan | None = None
    holds_back: bool = False

    @property
    def phases(self) -> int:
        """The samples of one channel that the core gives before it turns to the next channel."""
        return 1 if self.polyphase else len(self.graph.outputs) * self.instances // self.copies

    @cached_property
    def choice(self) -> CoreChoice:
        """Its kind of core. Planning that may take seconds."""
        if (plan := self.polyphase) is None:
            one = choose_core(self.graph, self.hardware)
            if self.instances == 1:
                return one
            bank = partial(CoreBank, self.graph, one.build, self.instances)
            return replace(one, multipliers=one.multipliers * self.instances, build=bank)
        reason = f"it is a plain FIR filter that changes the rate by {plan.up}/{plan.down}"
        build = partial(PolyphaseCore, self.graph, self.hardware, plan)
        return CoreChoice("polyphase", reason, plan.dsp_blocks, build)


def subfilters_for(
    part: Graph, hardware: Hardware, ticks_a_clock: Fraction, arriving: int
) -> Iterator[Subfilter]:
    """The ways in which one core can compute a part of a filter.

    Parameters
    ----------
    part : Graph
        Its strides count the whole filter's ticks, and `interpolation` is its input's.
    hardware : Hardware
        The whole filter's.
    ticks_a_clock : Fraction
        How fast time passes at the full rate.
    arriving : int
        The samples of one channel in each beat that comes to it.

    Yields
    ------
    Subfilter
        None, if it has a fractional ratio and is no plain FIR filter.
    """
    yield from _unfolded(part, hardware, ticks_a_clock, arriving)
    reads = [
        (n.stride, tap.delay) for n in part.nodes for tap in n.taps if tap.source in part.inputs
    ]
    read_stride = math.gcd(*chain.from_iterable(reads))
    thinning, rest = divmod(read_stride, part.interpolation)
    if 1 < arriving <= thinning and not rest and len(part.inputs) == 1:
        thinned = _unfolded(replace(part, interpolation=read_stride), hardware, ticks_a_clock, 1)
        yield from (replace(own, thinning=thinning) for own in thinned)
    stuffed_stride = math.gcd(part.interpolation, *(stride for stride, _ in reads))
    if stuffed_stride == part.interpolation:
        return
    samples, copies = ticks_a_clock / part.interpolation, _copies(part, hardware, ticks_a_clock)
    lanes = _sharing(arriving, samples)
    if plan := polyphase_plan(part, hardware, samples, copies, lanes):
        beats = samples * plan.turns / lanes
        layout = _layout(hardware, copies, beats)
        yield Subfilter(
            part.outputs[0], part, layout, copies, lanes * copies, beats, polyphase=plan
        )
        if part.interpolation % part.decimation:
            return
    stuffed = replace(part, interpolation=stuffed_stride)
    for own in _unfolded(stuffed, hardware, ticks_a_clock, 1):
        yield replace(own, stuffing=part.interpolation // stuffed_stride)


def _copies(part: Graph, hardware: Hardware, ticks_a_clock: Fraction) -> int:
    """Channels take turns as far as the faster of the two sides allows."""
    words = ticks_a_clock * hardware.channels / min(part.interpolation, part.decimation)
    return min(hardware.fewest_lanes(words), hardware.channels)


def _layout(hardware: Hardware, copies: int, beats_a_clock: Fraction) -> Hardware:
    clocks = min(math.floor(1 / beats_a_clock), MAX_CLOCKS)
    return replace(
        hardware, clocks_per_sample=clocks, channels=hardware.channels // copies, lanes=1
    )


def _sharing(arriving: int, samples_a_clock: Fraction) -> int:
    """The fewest lanes that keep up, and that an arriving beat fills a whole number of times."""
    least = math.ceil(samples_a_clock)
    return next((n for n in range(least, arriving + 1) if arriving % n == 0), least)


def _unfolded(
    part: Graph, hardware: Hardware, ticks_a_clock: Fraction, arriving: int
) -> Iterator[Subfilter]:
    step, strides = part.interpolation, set(part.strides.values())
    samples, copies = ticks_a_clock / step, _copies(part, hardware, ticks_a_clock)

    def fits(lanes: int) -> bool:
        """Whether a frame holds whole periods of each signal, or each period whole frames."""
        return all(lanes * step % stride == 0 or stride % (lanes * step) == 0 for stride in strides)

    only_falls = all(
        node.stride % part.strides[tap.source] == 0 for node in part.nodes for tap in node.taps
    )
    if samples <= 1:
        lanes = 1
    else:
        # If the rate rises, no frame may wait for the next beat: its first outputs are due now.
        least = math.ceil(samples) if only_falls else _sharing(arriving, samples)
        lanes = next(filter(fits, count(least)))
    frames = frames_of(part, lanes)
    phases = max(frames[name] // stride for name, stride in part.strides.items())
    if not fits(lanes) or phases > _MOST_PHASES * lanes:
        return
    lead = min(lanes, part.decimation // step) - 1 if only_falls and arriving % lanes else 0
    holds_back = not only_falls and arriving % lanes > 0
    beats = samples * hardware.channels / (copies * lanes)
    layout = _layout(hardware, copies, beats)
    whole = Subfilter(part.outputs[0], part, layout, copies, lanes * copies, beats, lead * copies)
    is_plain = phases == step == 1 and (part.inputs, part.outputs) == ((INPUT,), (OUTPUT,))
    # A folded core takes one word at a time, so each channel in a beat may get one of its own.
    can_fold = lanes == len(part.inputs) == 1 and layout.clocks_per_sample * part.decimation > step
    for instances in sorted({1, copies if can_fold else 1}):
        is_ready = is_plain and instances == copies
        graph = part if is_ready else unfolded(part, lanes, lead=lead, copies=copies // instances)
        if graph is not None:
            yield replace(whole, graph=graph, instances=instances, holds_back=holds_back)
