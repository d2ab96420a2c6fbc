"""A graph's nodes in groups: those of one feedback loop together, each after what it reads."""

from __future__ import annotations

from ...fixedpoint.core.graph import Graph, Node
from .ordering import strong_components


def loop_groups(graph: Graph) -> list[list[Node]]:
    """The nodes of each feedback loop, and every other node alone, after all that they read."""
    nodes = {node.name: node for node in graph.nodes}
    sources = {name: {tap.source for tap in node.taps} for name, node in nodes.items()}
    return [[nodes[name] for name in names] for names in strong_components(sources)]
