"""Where a graph can be cut into subfilters that only a stream of words joins."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate

from ...fixedpoint.core.graph import INPUT, OUTPUT, Graph, Node, Sum


@dataclass(frozen=True)
class Cut:
    """The first `position` nodes give the others nothing but `signal`."""

    position: int
    signal: str


def varies_in_time(graph: Graph) -> bool:
    """Whether the rate drops and then rises again, so that outputs are known ahead of their time.

    Parameters
    ----------
    graph : Graph

    Returns
    -------
    bool
    """
    return any(graph.interpolation % s and graph.decimation % s for s in graph.strides.values())


def inner_output(graph: Graph) -> str | None:
    """Find a path around a lower inner rate, as in a highpass that is the input less a lowpass.

    Parameters
    ----------
    graph : Graph

    Returns
    -------
    str or None
        The signal that the last node joins with the input. None if there is no such path.
    """
    last = graph.nodes[-1]
    sources = {tap.source for tap in last.taps}
    others = sources - {INPUT}
    if not varies_in_time(graph) or INPUT not in sources or len(others) != 1 or OUTPUT in others:
        return None
    (inner,) = others
    return inner if graph.strides[inner] == last.stride == graph.interpolation else None


def cuts_of(graph: Graph, nodes: tuple[Node, ...], output: str) -> list[Cut]:
    """The places where a cut may pay: beside each change of rate, and at a CIC filter's ends.

    Parameters
    ----------
    graph : Graph
        Gives the strides.
    nodes : tuple of Node
        Those to cut, which read only each other and the input.
    output : str
        The signal that they give.

    Returns
    -------
    list of Cut
        In signal order, with one before the first node and one behind the last.
    """
    made = {INPUT: 0} | {node.name: place + 1 for place, node in enumerate(nodes)}
    last_read = {output: len(nodes) + 1}
    # Counts the feedback paths that a cut at each position would sever.
    loops = [0] * (len(nodes) + 2)
    for place, node in enumerate(nodes, 1):
        for source in {tap.source for tap in node.taps}:
            last_read[source] = max(last_read.get(source, 0), place)
            if made[source] > place:
                loops[place] += 1
                loops[made[source]] -= 1
    possible, alive = [], {INPUT}
    for place, severed in enumerate(list(accumulate(loops))[1 : len(nodes)], 1):
        alive = {name for name in (*alive, nodes[place - 1].name) if last_read.get(name, 0) > place}
        if len(alive) == 1 and INPUT not in alive and not severed:
            possible.append(Cut(place, *alive))

    wrapping = {node.name for node in nodes if isinstance(node, Sum) and node.wraps}
    cuts = [Cut(0, INPUT), *possible, Cut(len(nodes), output)]
    kinds = [(graph.strides[cut.signal], cut.signal in wrapping) for cut in cuts]
    inner = (cuts[k] for k in range(1, len(cuts) - 1) if len(set(kinds[k - 1 : k + 2])) > 1)
    return [cuts[0], *inner, cuts[-1]]
