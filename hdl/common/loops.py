"""A graph's nodes in groups: those of one feedback loop together, each after what it reads."""

from __future__ import annotations

from collections import defaultdict

import scipy

from ...fixedpoint.graph import INPUT, Graph, Node


def loop_groups(graph: Graph) -> list[list[Node]]:
    """Find a graph's loops, which are its strongly connected components.

    Parameters
    ----------
    graph : Graph
        Any graph.

    Returns
    -------
    list of list of Node
        Each loop, and each other node alone, after all that it reads. The order stays near the
        graph's own, which keeps words from waiting long.
    """
    index = {node.name: k for k, node in enumerate(graph.nodes)}
    reads = scipy.sparse.lil_array((len(index),) * 2)
    for node in graph.nodes:
        reads[index[node.name], [index[s] for s in {t.source for t in node.taps} - {INPUT}]] = 1
    labels = scipy.sparse.csgraph.connected_components(reads, connection="strong")[1].tolist()
    members: dict[int, list[Node]] = defaultdict(list)
    sources: dict[int, set[int]] = defaultdict(set)
    for node, label, row in zip(graph.nodes, labels, reads.rows, strict=True):
        members[label].append(node)
        sources[label] |= {labels[k] for k in row} - {label}
    groups = []
    while members:
        label = next(label for label in members if not any(k in members for k in sources[label]))
        groups.append(members.pop(label))
    return groups
