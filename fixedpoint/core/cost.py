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
    return math.fsum(
        tiles(graph.operand(term).bits, ports[0])
        * tiles(term.constant.bits, ports[1])
        / node.stride
        for node in graph.sums()
        for term in node.terms
        if not term.constant.is_free
    )


def cost_of(graph: Graph) -> Cost:
    """Count a graph's work and memory."""
    dsp18 = multiplies = additions = Fraction(0)
    for node in graph.sums():
        dsp18 += Fraction(sum(term_tiles(graph, term) for term in node.terms), node.stride)
        multiplies += Fraction(sum(not term.constant.is_free for term in node.terms), node.stride)
        additions += Fraction(max(len(node.taps) - 1, 0), node.stride)
    memory = sum(depth * graph.formats[name].bits for name, depth in graph.depths.items())
    return Cost(_tidy(dsp18), memory, _tidy(multiplies), _tidy(additions))


def _tidy(count: Fraction) -> float:
    return int(count) if count.denominator == 1 else float(count)
