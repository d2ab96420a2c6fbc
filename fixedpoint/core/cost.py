"""What a graph costs, for each input sample."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from .graph import Graph, Term
from .numbers import tiles


@dataclass(frozen=True, order=True)
class Cost:
    """What a filter takes. Costs compare as fewtaps prefers: tiles first, then memory.

    Parameters
    ----------
    dsp18_per_sample : float
        Multiplications of 18 by 18 bits (tiles) for each input sample.
    memory_bits : int
        The bits of all delay lines of one channel.
    multiplies_per_sample : float
        Products of any width for each input sample. Zero and powers of two are free.
    additions_per_sample : float
        Additions for each input sample, those of pre-adders included.
    """

    dsp18_per_sample: float
    memory_bits: int
    multiplies_per_sample: float
    additions_per_sample: float


def term_tiles(graph: Graph, term: Term) -> int:
    """Count the 18 by 18 multiplications that one product takes.

    Parameters
    ----------
    graph : Graph
        Gives the width of the operand.
    term : Term
        The product.

    Returns
    -------
    int
        The tiles for each use; 0 where the constant is a power of two.
    """
    return term.constant.tiles * tiles(graph.operand(term).bits)


def multiplier_turns(graph: Graph, ports: tuple[int, int]) -> float:
    """Count the multiplications on a multiplier of any shape.

    Parameters
    ----------
    graph : Graph
        A sized filter.
    ports : (int, int)
        The bits of the multiplier's signed ports, for the signal and for the constant.

    Returns
    -------
    float
        Its turns for each input sample.
    """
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
