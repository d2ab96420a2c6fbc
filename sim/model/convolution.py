"""The float model's output in output LSBs, which the error bound is measured from."""

from __future__ import annotations

import numpy as np
import scipy

from ...design.arrays import Floats
from ...fixedpoint.graph import Graph
from .bit_true import Words


def ideal_output(graph: Graph, impulse: Floats, words: Words) -> Floats:
    """The words convolved with `impulse`, decimated, and clipped to the output's range."""
    scale, top = graph.input.lsb / graph.output.lsb, 2.0 ** (graph.output_bits - 1)
    taps = impulse[: len(words)].reshape(-1, *[1] * (words.ndim - 1))
    full = scipy.signal.oaconvolve(words * scale, taps, axes=0)
    return np.asarray(full[: len(words) : graph.decimation].clip(-top, top - 1))


def ideal_uncertainty(graph: Graph, impulse: Floats) -> float:
    """How far, in output LSBs, double precision may put `ideal_output` off."""
    return float(2.0**-46 * np.abs(impulse).sum() / graph.output.lsb)
