"""A filter's pace in input samples, whatever its rates and lanes."""

from __future__ import annotations

from ...fixedpoint.core.graph import Graph
from ...hdl.export.beats import beats
from ...hdl.options import Hardware


def slowest_step(graph: Graph) -> int:
    """The input samples from one value of the filter's slowest signal to the next, rounded up."""
    return -(-max(graph.strides.values()) // graph.interpolation)


def samples_to_flush(graph: Graph, hardware: Hardware) -> int:
    """The input samples after which all that came before them has left in full beats."""
    taken, given = beats(graph, hardware)
    return taken.samples - 1 - (-given.samples * graph.decimation // graph.interpolation)


def samples_in(clocks: int, hardware: Hardware) -> int:
    """The input samples, each of all channels, that a filter takes in so many clocks."""
    return clocks * hardware.lanes // (hardware.clocks_per_sample * hardware.channels)
