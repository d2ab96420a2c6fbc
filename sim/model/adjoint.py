"""The weight that each past input has in any signal of a graph, rounding apart.

A refresh makes a graph vary in time, so an impulse response does not tell this. The graph is run
backward from one instant instead (its adjoint): a signal's weight at some age passes to all that
the signal read then. Ages count ticks back from that instant.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from graphlib import TopologicalSorter

import numpy as np
import scipy

from ...design.core.arrays import Floats
from ...fixedpoint.core.graph import INPUT, Graph, Node, Refresh, Tap
from ...fixedpoint.lowering.cic import without_cics

_MOST_SHIFTED_ADDS = 32
"""A sum with more taps than this on one signal is passed through by FFT."""


class Adjoint:
    """Runs a graph backward in double precision.

    Parameters
    ----------
    graph : Graph
        The filter.
    span : int
        How many input samples to look back.

    Attributes
    ----------
    groups : list of list of Node
        The graph's feedback loops, and each other node alone. Readers stand before what they read.
        Of a CIC, whose other signals have no limit, there is only the output.
    """

    def __init__(self, graph: Graph, span: int) -> None:
        self._input_stride = graph.interpolation
        self._span = span * graph.interpolation
        # In double precision a CIC's integrators would pile up the rounding errors of its combs.
        self.groups = _groups(without_cics(graph.nodes))

    def input_weights(self, names: list[str], instant: int) -> Floats:
        """How some signals depend on the input at one instant.

        Parameters
        ----------
        names : list of str
            The signals.
        instant : int
            The time n, in ticks since the reset. The signals must have a value there.

        Returns
        -------
        ndarray of shape (span, len(names))
            Signal j at time n is the sum over k of ``weights[k, j] * x[n // L - k]``, where x
            holds the values of the input samples and L is the interpolation.
        """
        weights: dict[str, Floats] = defaultdict(lambda: np.zeros((self._span, len(names))))
        for column, name in enumerate(names):
            weights[name][0, column] = 1
        for group in self.groups:
            if not any(node.name in weights for node in group):
                continue
            inside = {node.name for node in group}
            arrived = np.stack([weights[node.name] for node in group], axis=1)
            # The nodes of a loop share a stride, and between its ticks they are zero.
            arrived[(instant - np.arange(self._span)) % group[0].stride != 0] = 0
            settled = self._around_loop(group, arrived, instant)
            for position, node in enumerate(group):
                del weights[node.name]
                reads = defaultdict(list)
                for tap, factor in self._reads(node, instant):
                    if tap.source not in inside:
                        reads[tap.source].append((tap.delay, factor))
                for source, taps in reads.items():
                    weights[source] += self._spread(settled[:, position], taps)
        return weights[INPUT][instant % self._input_stride :: self._input_stride]

    def _reads(self, node: Node, instant: int) -> Iterator[tuple[Tap, float | Floats]]:
        """Each tap within the span and its factor, which for a refresh depends on the age."""
        if isinstance(node, Refresh):
            is_fresh = (instant - np.arange(self._span) + node.lead) % node.period < node.run
            yield Tap(node.usual), (~is_fresh).astype(np.float64)
            if node.fresh is not None:
                yield Tap(node.fresh), is_fresh.astype(np.float64)
            return
        for term in node.terms:
            for tap, sign in zip(term.taps, (1, term.mirror_sign), strict=False):
                if tap.delay < self._span:
                    yield tap, sign * float(term.constant)

    def _spread(self, weights: Floats, taps: list[tuple[int, float | Floats]]) -> Floats:
        """A reader's weights, as they fall on a signal that it reads through these taps."""
        if len(taps) > _MOST_SHIFTED_ADDS:
            delays, factors = zip(*taps, strict=True)
            kernel = np.bincount(delays, factors)[:, None]
            return np.asarray(scipy.signal.fftconvolve(weights, kernel, axes=0)[: self._span])
        total = np.zeros_like(weights)
        for delay, factor in taps:
            total[delay:] += (weights * np.reshape(factor, (-1, 1)))[: self._span - delay]
        return total

    def _around_loop(self, group: list[Node], arrived: Floats, instant: int) -> Floats:
        """Add what a loop's nodes pass to each other. Unrolled, that is a triangular system."""
        positions = {node.name: position for position, node in enumerate(group)}
        size = len(group)
        rows, columns, values = [], [], []
        for reader, node in enumerate(group):
            for tap, factor in self._reads(node, instant):
                if tap.source in positions:
                    ages = np.arange(self._span - tap.delay)
                    rows.append((ages + tap.delay) * size + positions[tap.source])
                    columns.append(ages * size + reader)
                    values.append(np.broadcast_to(factor, self._span)[ages])
        if not rows:
            return arrived
        unknowns = self._span * size
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        passed = scipy.sparse.csr_array(entries, shape=(unknowns, unknowns))
        system = scipy.sparse.eye_array(unknowns, format="csr") - passed
        solved = scipy.sparse.linalg.spsolve_triangular(system, arrived.reshape(unknowns, -1))
        return np.asarray(solved, dtype=np.float64).reshape(arrived.shape)


def _groups(nodes: list[Node]) -> list[list[Node]]:
    """The strongly connected components, in reverse signal order both among and inside them."""
    index = {node.name: number for number, node in enumerate(nodes)}
    reads = np.zeros((len(index), len(index)), dtype=bool)
    for reader, node in enumerate(nodes):
        reads[reader, [index[tap.source] for tap in node.taps if tap.source != INPUT]] = True
    _, labels = scipy.sparse.csgraph.connected_components(reads, connection="strong")
    members: dict[int, list[Node]] = defaultdict(list)
    readers: dict[int, set[int]] = {}
    for number, label in reversed(list(enumerate(labels.tolist()))):
        members[label].append(nodes[number])
        readers.setdefault(label, set()).update(set(labels[reads[:, number]].tolist()) - {label})
    return [members[label] for label in TopologicalSorter(readers).static_order()]
