"""The cheapest way to cut a filter into subfilters."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from ...design.core.errors import DesignError
from ...fixedpoint.core.graph import INPUT, OUTPUT, Graph, Node
from ..options import Hardware
from .cuts import Cut, cuts_of, inner_output
from .prices import price_of
from .subfilter import Subfilter, subfilters_for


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


@dataclass(frozen=True, order=True)
class _Price:
    """Before the LUTs count the places where a word may be held back until its beat is full."""

    hold_ups: int = 0
    luts: float = 0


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
    """The shortest path from the first cut to the last, by dynamic programming."""
    cuts = cuts_of(graph, nodes, output)
    best: dict[Cut, tuple[_Price, list[Subfilter]]] = {cuts[0]: (_Price(), [])}
    for place, end in enumerate(cuts[1:], 1):
        ways = []
        for start in (cut for cut in cuts[:place] if cut in best):
            arriving = math.ceil(ticks_a_clock / graph.strides[start.signal])
            is_wide_cut = arriving > 1 and start.position > 0
            if start.position == 0:
                arriving = math.ceil(hardware.lanes / hardware.channels)
            part = _part(graph, nodes[start.position : end.position], (start.signal,), end.signal)
            options = list(subfilters_for(part, hardware, ticks_a_clock, arriving))
            before, subfilters = best[start]
            for option in options:
                luts = price_of(option) if len(cuts) > 2 or len(options) > 1 else 0
                hold_ups = before.hold_ups + is_wide_cut + 2 * option.holds_back
                price = _Price(hold_ups, before.luts + luts)
                ways.append((price, [*subfilters, option]))
        if ways:
            best[end] = min(ways, key=lambda way: way[0])
    if cuts[-1] not in best:
        raise DesignError("a stage that changes the rate by a fraction must be a plain FIR filter")
    return best[cuts[-1]][1]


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
