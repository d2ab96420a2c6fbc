"""A graph's nodes in groups: those of one feedback loop together, each after what it reads."""

from __future__ import annotations

from collections import defaultdict
from graphlib import TopologicalSorter

import numpy as np
import scipy

from ...fixedpoint.graph import INPUT, Graph, Node


def loop_groups(graph: Graph) -> list[list[Node]]:
    """The strongly connected components, in an order that stays near the graph's own."""
    index = {node.name: k for k, node in enumerate(graph.nodes)}
    edges = sorted(
        {(index[t.source], index[n.name]) for n in graph.nodes for t in n.taps if t.source != INPUT}
    )
    sources, readers = np.array(edges, dtype=int).reshape(-1, 2).T
    matrix = scipy.sparse.coo_array(
        (np.ones(len(edges)), (sources, readers)), shape=(len(index),) * 2
    )
    labels = scipy.sparse.csgraph.connected_components(matrix, connection="strong")[1].tolist()
    members: dict[int, list[Node]] = defaultdict(list)
    for node, label in zip(graph.nodes, labels, strict=True):
        members[label].append(node)

    sorter = TopologicalSorter[int](dict.fromkeys(members, ()))
    for source, reader in edges:
        if labels[source] != labels[reader]:
            sorter.add(labels[reader], labels[source])
    sorter.prepare()
    ready: list[int] = []
    groups = []
    while sorter.is_active():
        ready = sorted([*ready, *sorter.get_ready()], key=lambda k: -index[members[k][0].name])
        sorter.done(ready[-1])
        groups.append(members[ready.pop()])
    return groups
