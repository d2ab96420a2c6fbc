"""Signals in the order in which they can be worked out, with each feedback loop kept together."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Collection, Mapping
from graphlib import TopologicalSorter

import numpy as np
import scipy


def strong_components(sources: Mapping[str, Collection[str]]) -> list[list[str]]:
    """Group signals by feedback loop.

    Parameters
    ----------
    sources : mapping
        For each signal, those that it reads. Any that are not keys themselves are ignored.

    Returns
    -------
    list of list of str
        Each loop, and each signal that lies on none, after all that it reads. Otherwise the order
        stays that of `sources`.
    """
    index = {name: k for k, name in enumerate(sources)}
    edges = [(index[s], index[name]) for name, own in sources.items() for s in own if s in index]
    matrix = scipy.sparse.coo_array(
        (np.ones(len(edges)), tuple(np.array(edges, dtype=int).reshape(-1, 2).T)),
        shape=(len(index),) * 2,
    )
    labels = scipy.sparse.csgraph.connected_components(matrix, connection="strong")[1].tolist()
    first: dict[int, int] = {}
    groups: dict[int, list[str]] = defaultdict(list)
    for name, k in index.items():
        groups[first.setdefault(labels[k], k)].append(name)

    sorter = TopologicalSorter[int](dict.fromkeys(groups, ()))
    for source, reader in edges:
        if labels[source] != labels[reader]:
            sorter.add(first[labels[reader]], first[labels[source]])
    sorter.prepare()
    ready: list[int] = []
    ordered = []
    while sorter.is_active():
        for group in sorter.get_ready():
            heapq.heappush(ready, group)
        sorter.done(group := heapq.heappop(ready))
        ordered.append(groups[group])
    return ordered
