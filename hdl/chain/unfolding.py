"""Unfolding: a graph that works on whole frames of samples, and so never raises its rate.

A signal with several values in a frame becomes as many signals, its *phases*, and each node is
copied for each of its phases. A copy
rounds what the node did, so no word changes. For y[n] = a x[n] + b x[n-1] on two lanes::

    y_0[m] = a x_0[m] + b x_1[m-1]
    y_1[m] = a x_1[m] + b x_0[m]

The same step turns an interpolator into its polyphase form: the terms that would read the zeros
between two input samples find no phase there, and drop out.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from ...fixedpoint.core.graph import INPUT, OUTPUT, Graph, Node, Sum, Tap, Term
from ...fixedpoint.core.numbers import Constant, Format
from ..common.counters import PacedRefresh
from ..common.loops import loop_groups

_ONE = Constant.of(1)


class _NotYetKnownError(Exception):
    """A phase reads a sample that only a later frame brings."""


def unfolded(graph: Graph, lanes: int, *, lead: int = 0, copies: int = 1) -> Graph | None:
    """Unfold a graph.

    Parameters
    ----------
    graph : Graph
        Its inputs have one stride, and it has one output.
    lanes : int
        The samples of each input in a frame.
    lead : int
        The first frame begins with this many zeros, before sample 0.
    copies : int
        Channels that are worked out side by side.

    Returns
    -------
    Graph or None
        Its time counts frames. Its inputs and outputs run sample by sample and, within a sample,
        copy by copy; with two inputs, all of the first's come first. None if an output would need
        a sample of a later frame, as at a fractional ratio.
    """
    try:
        return _Unfolding(graph, lanes, lead, copies).result()
    except _NotYetKnownError:
        return None


def frames_of(graph: Graph, lanes: int) -> dict[str, int]:
    """The ticks in each signal's frame: all its values in a frame are worked out at one go.

    Parameters
    ----------
    graph : Graph
    lanes : int
        The input samples in a frame.

    Returns
    -------
    dict
        A multiple of the signal's stride, and of the frame of all that it reads.
    """
    frames = dict.fromkeys(graph.inputs, lanes * graph.interpolation)
    for group in loop_groups(graph):
        read = {frames.get(tap.source, 1) for node in group for tap in node.taps}
        frame = math.lcm(lanes * graph.interpolation, *read, *(node.stride for node in group))
        frames |= {node.name: frame for node in group}
    return frames


class _Unfolding:
    def __init__(self, graph: Graph, lanes: int, lead: int, copies: int) -> None:
        self._graph, self._copies = graph, copies
        self._frame, self._lead = lanes * graph.interpolation, lead * graph.interpolation
        self._frames = frames_of(graph, lanes)
        self._formats: dict[str, Format] = {}
        # A lone input or output gets the name by which the folded cores know it.
        self._aliases = {graph.inputs[0]: INPUT, graph.outputs[0]: OUTPUT}

    def result(self) -> Graph:
        graph, nodes = self._graph, list[Node]()
        order = {node.name: place for place, node in enumerate(graph.nodes)}
        for group in loop_groups(graph):
            loop = {node.name for node in group}
            # In a loop a phase reads the one before it without delay, so time comes first.
            phases = sorted((at, order[name]) for name in loop for at in self._offsets(name))
            for copy in range(self._copies):
                for offset, place in phases:
                    nodes += self._phase(graph.nodes[place], offset, copy, loop)
        inputs = tuple(name for signal in graph.inputs for name in self._lanes(signal))
        outputs = tuple(self._lanes(graph.outputs[0]))
        nodes = _needed(nodes, outputs)
        formats = {name: self._formats[name] for name in (*inputs, *(n.name for n in nodes))}
        return Graph(
            tuple(nodes), formats, graph.output_bits, graph.rounding, inputs=inputs, outputs=outputs
        )

    def _offsets(self, signal: str) -> range:
        """The ticks of a signal's values, from the start of a frame."""
        stride, frame = self._graph.strides[signal], self._frames[signal]
        first = -(self._lead // stride) * stride if frame == self._frame else 0
        return range(first, first + frame, stride)

    def _lanes(self, signal: str) -> list[str]:
        copies = range(self._copies)
        return [self._name(signal, at, copy) for at in self._offsets(signal) for copy in copies]

    def _name(self, signal: str, offset: int, copy: int) -> str:
        offsets, name = self._offsets(signal), self._aliases.get(signal, signal)
        name += f"_phase{offsets.index(offset)}" * (len(offsets) > 1)
        name += f"_channel{copy}" * (self._copies > 1)
        self._formats[name] = self._graph.formats[signal]
        return name

    def _tap(self, tap: Tap, offset: int, copy: int) -> Tap | None:
        """What a phase at `offset` reads there. None between the source's values."""
        offsets, tick = self._offsets(tap.source), offset - tap.delay
        if tick % offsets.step:
            return None
        frame = self._frames[tap.source]
        later, rest = divmod(tick - offsets.start, frame)
        if later > 0:
            raise _NotYetKnownError
        return Tap(
            self._name(tap.source, offsets.start + rest, copy), -later * frame // self._frame
        )

    def _phase(self, node: Node, offset: int, copy: int, loop: set[str]) -> Iterator[Node]:
        """A node's copy for one phase, after any nodes that help it."""
        name, stride = self._name(node.name, offset, copy), self._frames[node.name] // self._frame
        if not isinstance(node, Sum):
            taps = [self._tap(tap, offset, copy) for tap in node.taps]
            usual, *fresh = (tap.source for tap in taps if tap and not tap.delay)
            assert len(fresh) == (node.fresh is not None), "a refresh runs at its sources' rate"
            lead = (node.lead + offset) % node.period
            gate = node.period, lead, node.run
            yield PacedRefresh(name, usual, next(iter(fresh), None), *gate, stride, self._frame)
            return
        if self._is_integrator(node) and len(self._offsets(node.name)) > 1:
            yield from self._integrator(node, offset, copy)
            return
        terms = []
        for place, term in enumerate(node.terms):
            own = self._term(term, offset, copy)
            is_feedback = term.tap.source in loop
            if is_feedback and own and own.mirror and own.mirror.source != own.tap.source:
                # Two phases of a loop's signal may lie on different loops, so they meet first.
                pair = self._pair(own, f"{name}_pair{place}", stride)
                yield pair
                own = Term(own.constant, Tap(pair.name), dropped=own.dropped)
            terms += [own] if own else []
        yield Sum(name, tuple(terms), stride, node.wraps)

    def _term(self, term: Term, offset: int, copy: int) -> Term | None:
        tap = self._tap(term.tap, offset, copy)
        mirror = term.mirror and self._tap(term.mirror, offset, copy)
        if tap:
            return replace(
                term, tap=tap, mirror=mirror, mirror_sign=term.mirror_sign if mirror else 1
            )
        # Rounding to odd is symmetric about zero, so the sign may move into the constant.
        constant = Constant.of(term.mirror_sign * term.constant.value)
        return Term(constant, mirror, dropped=term.dropped) if mirror else None

    def _pair(self, term: Term, name: str, stride: int) -> Sum:
        """A term's pre-adder as a node of its own."""
        assert term.mirror is not None
        self._formats[name] = replace(term, dropped=0).operand(self._formats[term.tap.source])
        mirror = Term(Constant.of(term.mirror_sign), term.mirror)
        return Sum(name, (Term(_ONE, term.tap), mirror), stride)

    def _is_integrator(self, node: Sum) -> bool:
        """Whether a node adds whole words to its own last value, modulo its width."""
        formats = self._graph.formats
        own = [term for term in node.terms if term.tap.source == node.name]
        fraction_bits = self._graph.accumulator(node).fraction_bits
        is_exact = node.wraps and fraction_bits == formats[node.name].fraction_bits
        return is_exact and own == [Term(_ONE, Tap(node.name, node.stride))]

    def _integrator(self, node: Sum, offset: int, copy: int) -> Iterator[Sum]:
        """An integrator's phase as the last frame's total plus this frame's running sum.

        That leaves one adder in the loop, where plain unfolding would put one for each lane.
        """
        offsets, stride = self._offsets(node.name), self._frames[node.name] // self._frame
        name = self._name(node.name, offset, copy)
        fed = (
            self._term(term, offset, copy) for term in node.terms if term.tap.source != node.name
        )
        terms = [term for term in fed if term]
        if offset > offsets.start:
            before = self._name(node.name, offset - offsets.step, copy)
            terms.append(Term(_ONE, Tap(f"{before}_running")))
        running = Sum(f"{name}_running", tuple(terms), stride, wraps=True)
        self._formats[running.name] = self._formats[name]
        total = Tap(self._name(node.name, offsets[-1], copy), stride)
        yield running
        yield Sum(name, (Term(_ONE, total), Term(_ONE, Tap(running.name))), stride, wraps=True)


def _needed(nodes: list[Node], outputs: tuple[str, ...]) -> list[Node]:
    """The nodes on which an output depends."""
    by_name, needed, waiting = {node.name: node for node in nodes}, set(outputs), list(outputs)
    while waiting:
        sources = {tap.source for tap in by_name[waiting.pop()].taps} & by_name.keys()
        waiting += sources - needed
        needed |= sources
    return [node for node in nodes if node.name in needed]
