"""Builds a chain: each subfilter's core in its shell, and what regroups the words between them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial

from amaranth.hdl import Cat, Const, Module, ResetSignal, Signal, Value
from amaranth.lib import stream, wiring

from ...fixedpoint.core.graph import Graph
from ..common.arithmetic import split_words
from ..common.core import Core
from ..common.stream_shell import StreamShell
from ..options import Hardware
from .cuts import varies_in_time
from .gearbox import Gearbox
from .layout import chain_layout
from .pacer import BeatShape, Pacer
from .picker import SamplePicker
from .stuffer import ZeroStuffer
from .subfilter import Subfilter
from .transposer import Transposer
from .waiting_room import WaitingRoom


@dataclass(frozen=True, eq=False)
class Beats:
    """A stream inside the chain, with `lanes` words a beat, `latency` clocks after the input."""

    payload: Value
    valid: Value
    ready: Value
    lanes: int
    latency: int = 0

    @property
    def bits(self) -> int:
        """The width of a word."""
        return len(self.payload) // self.lanes


@dataclass(frozen=True, eq=False)
class BuiltCore:
    """A subfilter and its core."""

    subfilter: Subfilter
    core: Core


class Chain:
    """Adds all of a filter's hardware to a module.

    Parameters
    ----------
    m : Module
    graph : Graph
    hardware : Hardware
    source : Beats
        The input, as signed words.

    Attributes
    ----------
    cores : list of BuiltCore
        In signal order.
    output : Beats
        Saturated, and in the lanes of the output port.
    """

    def __init__(self, m: Module, graph: Graph, hardware: Hardware, source: Beats) -> None:
        self._m, self._graph, self._hardware = m, graph, hardware
        self._layout = layout = chain_layout(graph, hardware)
        self._names: set[str] = set()
        self._conditions: list[Value] = []
        self.cores: list[BuiltCore] = []
        lanes = hardware.output_lanes(graph.interpolation, graph.decimation)
        self._taken = source.valid & source.ready
        is_open = Signal(name="is_input_open")
        entrance = Signal(name="is_first_ready")
        beats = replace(source, valid=source.valid & is_open, ready=entrance)

        for subfilter in layout.subfilters:
            beats = self._prepared(beats, subfilter)
            is_last = subfilter is layout.subfilters[-1]
            if is_last and layout.has_bypass:
                beats = self._joined(source, beats)
            beats = self._computed(beats, subfilter, lanes if is_last else None)
        beats = self._regrouped(beats, lanes, "output")
        if varies_in_time(graph) and not layout.has_bypass:
            beats = self._paced(beats)
        self.output = beats

        if len(self._names) > 2:
            self._conditions += [self._is_awake(), ~ResetSignal(allow_reset_less=True)]
        m.d.comb += [is_open.eq(Cat(self._conditions).all()), source.ready.eq(entrance & is_open)]

    def _is_awake(self) -> Signal:
        """High once every core has cleared its RAMs, so that no word is held up on its way."""
        is_awake = Signal(name="is_awake")
        were_ready = Signal(len(self.cores), name="were_ready")
        self._m.d.sync += were_ready.eq(were_ready | Cat(own.core.i.ready for own in self.cores))
        self._m.d.sync += is_awake.eq(were_ready.all())
        return is_awake

    def _through(self, beats: Beats, name: str, part: wiring.Component, lanes: int = 0) -> Beats:
        """Send a stream through a part with ports `i` and `o`, and a `latency`."""
        self._add(name, part)
        self._m.d.comb += [
            part.i.payload.eq(beats.payload),
            part.i.valid.eq(beats.valid),
            beats.ready.eq(part.i.ready),
        ]
        port: stream.Interface = part.o
        latency = beats.latency + part.latency
        return Beats(port.payload, port.valid, port.ready, lanes or beats.lanes, latency)

    def _add(self, name: str, part: wiring.Component) -> None:
        self._names.add(name)
        self._m.submodules[name] = part

    def _name(self, subfilter: Subfilter, role: str) -> str:
        return role if len(self._layout.subfilters) == 1 else f"{subfilter.signal}_{role}"

    def _regrouped(self, beats: Beats, lanes: int, name: str, lead: int = 0) -> Beats:
        if beats.lanes == lanes and not lead:
            return beats
        gearbox = Gearbox(beats.bits, (beats.lanes, lanes), lead)
        return self._through(beats, f"{name}_gearbox", gearbox, lanes)

    def _prepared(self, beats: Beats, subfilter: Subfilter) -> Beats:
        """The beats as the subfilter's core takes them."""
        name, factor = partial(self._name, subfilter), subfilter.stuffing
        turns = subfilter.hardware.channels
        if subfilter.thinning > 1:
            channels = self._hardware.channels
            picker = SamplePicker(
                beats.bits * channels, beats.lanes // channels, subfilter.thinning
            )
            beats = self._through(beats, name("picker"), picker, channels)
        elif factor > 1 and subfilter.input_lanes == subfilter.copies:
            beats = self._regrouped(beats, subfilter.copies, name("stuffer"))
            if turns > 1:
                # The channels come evenly spaced, and must leave in a row.
                beats = self._through(
                    beats, name("channels"), WaitingRoom(len(beats.payload), turns)
                )
            beats = self._through(
                beats, name("stuffer"), ZeroStuffer(len(beats.payload), factor, turns)
            )
        elif factor > 1:
            # Several samples are due in a clock, so the zeros become lanes of their own.
            samples = math.ceil(beats.lanes / subfilter.copies)
            beats = self._regrouped(beats, samples * subfilter.copies, name("stuffer"))
            words = split_words(beats.payload, samples)
            spread = Cat(Cat(word, Const(0, len(word) * (factor - 1))) for word in words)
            beats = replace(beats, payload=spread, lanes=beats.lanes * factor)
        return self._regrouped(beats, subfilter.input_lanes, name("input"), subfilter.lead)

    def _computed(self, beats: Beats, subfilter: Subfilter, port_lanes: int | None) -> Beats:
        """Build the core. `port_lanes` are the output port's, if that is what comes next."""
        name = partial(self._name, subfilter)
        core, turns = subfilter.choice.build(), subfilter.hardware.channels
        self.cores.append(BuiltCore(subfilter, core))
        is_alone = not self._names and len(self._layout.subfilters) == 1
        feeds_port = is_alone and core.output_lanes == port_lanes and subfilter.phases == 1
        shell = StreamShell(
            len(core.i.payload),
            len(core.o.payload),
            subfilter.graph.output_bits * core.output_lanes,
            # Another part reads at its own pace, while the channels' words come in a row.
            in_flight=core.in_flight + (0 if feeds_port else turns + 1),
            spacing=1
            if subfilter.polyphase or core.burst > 1
            else subfilter.hardware.clocks_per_sample,
            lanes=core.output_lanes,
            burst=core.burst,
        )
        self._add(name("core"), core)
        wiring.connect(self._m, shell.core, core)
        beats = replace(beats, latency=beats.latency + core.latency)
        beats = self._through(beats, name("shell"), shell, core.output_lanes)
        if turns > 1 and subfilter.phases > 1:
            beats = self._regrouped(beats, subfilter.copies, name("phases"))
            transposer = Transposer(len(beats.payload), turns, subfilter.phases)
            beats = self._through(beats, name("transposer"), transposer)
        return beats

    def _beats_under_way(self, latency: int) -> int:
        """The most input beats that come at the full rate while one waits for its output."""
        # On top of its latency, a word may wait for every channel's turn in each core.
        waits = (
            (own.hardware.channels + 1) * own.hardware.clocks_per_sample * _frame(own)
            for own in self._layout.subfilters
        )
        return math.ceil((latency + sum(waits)) / self._hardware.clocks_per_sample) + 1

    def _joined(self, source: Beats, inner: Beats) -> Beats:
        """The input beside the inner path's output, each sample with its own."""
        m, is_ready = self._m, Signal(name="is_bypass_ready")
        self._conditions.append(is_ready)
        room = WaitingRoom(len(source.payload), self._beats_under_way(inner.latency))
        bypass = self._through(replace(source, valid=self._taken, ready=is_ready), "bypass", room)
        bypass = self._regrouped(bypass, inner.lanes, "bypass")
        valid, ready = Signal(name="are_both_valid"), Signal(name="is_sum_ready")
        m.d.comb += valid.eq(bypass.valid & inner.valid)
        m.d.comb += [own.ready.eq(valid & ready) for own in (bypass, inner)]
        return replace(inner, payload=Cat(bypass.payload, inner.payload), valid=valid, ready=ready)

    def _paced(self, beats: Beats) -> Beats:
        graph, hardware = self._graph, self._hardware
        pacer = Pacer(
            len(beats.payload),
            BeatShape.of(hardware.lanes, hardware.channels, graph.interpolation),
            BeatShape.of(beats.lanes, hardware.channels, graph.decimation),
            self._beats_under_way(beats.latency),
        )
        self._m.d.comb += pacer.taken.eq(self._taken)
        self._conditions.append(pacer.room)
        return self._through(beats, "pacer", pacer)


def _frame(subfilter: Subfilter) -> int:
    """The most input beats of one channel that lie between two starts of its core."""
    return math.ceil(subfilter.graph.decimation / subfilter.graph.interpolation)
