"""What a graph costs, for each input sample."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from .graph import Graph, Term
from .numbers import tiles


@dataclass(frozen=True, order=True)
class Cost:
    """Ordered as fewtaps prefers: 18-bit multiplier tiles first, then delay memory."""

    dsp18_per_sample: float
    memory_bits: int
    multiplies_per_sample: float
    additions_per_sample: float


def term_tiles(graph: Graph, term: Term) -> int:
    """The 18 by 18 multiplications that one product takes."""
    return term.constant.tiles * tiles(graph.operand(term).bits)


def multiplier_turns(graph: Graph, ports: tuple[int, int]) -> float:
    """The multiplications for each input sample on a multiplier with ports of these widths."""
    return graph.interpolation * math.fsum(
        tiles(graph.operand(term).bits, ports[0])
        * tiles(term.constant.bits, ports[1])
        / graph.period(node, term)
        for node in graph.sums()
        for term in node.terms
        if not term.constant.is_free
    )


def cost_of(graph: Graph) -> Cost:
    """Count a graph's work and memory.

    Parameters
    ----------
    graph : Graph
        A sized filter.

    Returns
    -------
    Cost
        For each input sample. A term counts as often as it meets a sample of its source.
    """
    dsp18 = multiplies = additions = Fraction(0)
    for node in graph.sums():
        phases = graph.phases(node)
        rate = Fraction(graph.interpolation, node.stride * len(phases))
        for phase in phases:
            terms = [node.terms[position] for position in phase]
            dsp18 += rate * sum(term_tiles(graph, term) for term in terms)
            multiplies += rate * sum(not term.constant.is_free for term in terms)
            additions += rate * max(sum(len(term.taps) for term in terms) - 1, 0)
    memory = sum(depth * graph.formats[name].bits for name, depth in graph.depths.items())
    return Cost(_tidy(dsp18), memory, _tidy(multiplies), _tidy(additions))


def _tidy(count: Fraction) -> float:
    return int(count) if count.denominator == 1 else float(count)
