"""The cheapest way to cut a filter into subfilters."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations

from ...design.core.errors import DesignError
from ...fixedpoint.core.graph import INPUT, OUTPUT, Graph, Node
from ..options import Hardware
from .cuts import Cut, cuts_of, inner_output
from .prices import price_of
from .subfilter import Subfilter, subfilters_for

_MOST_ROUNDS = 5
"""Paths whose cores are planned. Later ones seldom differ by more than the estimates' error."""


@dataclass(frozen=True, eq=False)
class ChainLayout:
    """A filter as subfilters in a row.

    Attributes
    ----------
    subfilters : list of Subfilter
        Each reads the one before it.
    has_bypass : bool
        Whether the last also reads the filter's input.
    """

    subfilters: list[Subfilter]
    has_bypass: bool


@dataclass(eq=False)
class _Span:
    """A subfilter between two cuts, with the places where it may hold a word back."""

    start: Cut
    end: Cut
    subfilter: Subfilter
    hold_ups: int
    luts: float = 0
    is_planned: bool = False


def chain_layout(graph: Graph, hardware: Hardware) -> ChainLayout:
    """Cut a filter where that makes it smaller, or where no one core could compute it.

    Parameters
    ----------
    graph : Graph
    hardware : Hardware

    Returns
    -------
    ChainLayout
        A filter with one rate throughout is one subfilter.

    Raises
    ------
    DesignError
        If a stage with a fractional ratio is more than a plain FIR filter.
    """
    words_a_clock = Fraction(hardware.lanes, hardware.clocks_per_sample)
    ticks_a_clock = words_a_clock / hardware.channels * graph.interpolation
    inner = inner_output(graph)
    if inner is None:
        return ChainLayout(_cheapest(graph, graph.nodes, OUTPUT, hardware, ticks_a_clock), False)
    path = _cheapest(graph, graph.nodes[:-1], inner, hardware, ticks_a_clock)
    last = _part(graph, graph.nodes[-1:], (INPUT, inner), OUTPUT)
    return ChainLayout([*path, next(subfilters_for(last, hardware, ticks_a_clock, 1))], True)


def _cheapest(
    graph: Graph, nodes: tuple[Node, ...], output: str, hardware: Hardware, ticks_a_clock: Fraction
) -> list[Subfilter]:
    """The shortest path from the first cut to the last.

    Planning a core is slow, so every span starts with a hopeful price. Only those on the best path
    are planned, until that path has no hopeful price left.
    """
    cuts = cuts_of(graph, nodes, output)
    spans = []
    for start, end in sorted(combinations(cuts, 2), key=lambda pair: pair[1].position):
        arriving = math.ceil(ticks_a_clock / graph.strides[start.signal])
        # A beat of several samples inside the chain leaves only once it is full.
        is_wide_cut = arriving > 1 and start.position > 0
        if start.position == 0:
            arriving = math.ceil(hardware.lanes / hardware.channels)
        part = _part(graph, nodes[start.position : end.position], (start.signal,), end.signal)
        spans += [
            _Span(start, end, own, (is_wide_cut and own.thinning == 1) + 2 * own.holds_back)
            for own in subfilters_for(part, hardware, ticks_a_clock, arriving)
        ]
    if len(spans) == 1:
        return [own.subfilter for own in _shortest_path(cuts, spans)]
    for span in spans:
        span.luts = price_of(span.subfilter, is_planned=False)
    for _ in range(_MOST_ROUNDS):
        path = _shortest_path(cuts, spans)
        if all(span.is_planned for span in path):
            break
        for span in path:
            span.luts, span.is_planned = price_of(span.subfilter, is_planned=True), True
    return [own.subfilter for own in _shortest_path(cuts, [s for s in spans if s.is_planned])]


def _shortest_path(cuts: list[Cut], spans: list[_Span]) -> list[_Span]:
    """By dynamic programming, over spans in the order of their ends."""

    def price(path: list[_Span]) -> tuple[int, float]:
        return sum(span.hold_ups for span in path), sum(span.luts for span in path)

    best: dict[Cut, list[_Span]] = {cuts[0]: []}
    for span in spans:
        if span.start in best:
            path = [*best[span.start], span]
            best[span.end] = min(best.get(span.end, path), path, key=price)
    if cuts[-1] not in best:
        raise DesignError("a stage that changes the rate by a fraction must be a plain FIR filter")
    return best[cuts[-1]]


def _part(graph: Graph, nodes: tuple[Node, ...], inputs: tuple[str, ...], output: str) -> Graph:
    """Some nodes as a graph of their own. Only the filter's output is saturated."""
    names = [*inputs, *(node.name for node in nodes)]
    return replace(
        graph,
        nodes=nodes,
        formats={name: graph.formats[name] for name in names},
        output_bits=graph.output_bits if output == OUTPUT else graph.formats[output].bits,
        interpolation=graph.strides[inputs[0]],
        inputs=inputs,
        outputs=(output,),
    )
