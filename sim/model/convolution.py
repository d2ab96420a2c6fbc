"""The float model's output in output LSBs, which the error bound is measured from."""

from __future__ import annotations

import numpy as np
import scipy

from ...design.core.arrays import Floats
from ...fixedpoint.core.graph import Graph
from .bit_true import Words


def ideal_output(graph: Graph, impulse: Floats, words: Words) -> Floats:
    """Convolve words with an impulse response, decimate, and clip to the output's range.

    Parameters
    ----------
    graph : Graph
        Gives the formats of the input and the output, and the decimation.
    impulse : ndarray of float
        The response, from n = 0.
    words : ndarray of int
        The input from rest, in input LSBs, of shape (n,) or (n, channels).

    Returns
    -------
    ndarray of float
        The unrounded output, in output LSBs.
    """
    scale, top = graph.input.lsb / graph.output.lsb, 2.0 ** (graph.output_bits - 1)
    taps = impulse[: len(words)].reshape(-1, *[1] * (words.ndim - 1))
    full = scipy.signal.oaconvolve(words * scale, taps, axes=0)
    return np.asarray(full[: len(words) : graph.decimation].clip(-top, top - 1))


def ideal_uncertainty(graph: Graph, impulse: Floats) -> float:
    """How far double precision may put `ideal_output` off.

    Parameters
    ----------
    graph, impulse
        As for `ideal_output`.

    Returns
    -------
    float
        The distance in output LSBs.
    """
    return float(2.0**-46 * np.abs(impulse).sum() / graph.output.lsb)
