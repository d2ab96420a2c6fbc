"""The float model's output in output LSBs, which the error bound is measured from."""

from __future__ import annotations

import numpy as np
import scipy

from ...design.core.arrays import Floats
from ...fixedpoint.core.graph import Graph
from .ports import Words, input_values

InnerPath = tuple[Floats, int, Floats]
"""Where the rate drops inside: the response before the drop, its factor, and the response after."""

_FFT_TAPS = 30
"""An FFT costs about this many taps for every sample, also those that are then thrown away."""


def ideal_output(
    graph: Graph, impulse: Floats, words: Words, inner: InnerPath | None = None
) -> Floats:
    """Filter words in floating point, change their rate, and clip them to the output's range.

    Parameters
    ----------
    graph : Graph
        Gives the formats of the input and the output, and the change of rate L/M.
    impulse : ndarray of float
        The response from n = 0, at L times the input rate.
    words : ndarray of int
        The input from rest, as at the port, of shape (n,) or (n, channels).
    inner : (ndarray, int, ndarray), optional
        The inner path of a multirate filter, as `Quantized.inner_path` gives it. Its spurs are
        added to the output.

    Returns
    -------
    ndarray of float
        ceil(nL/M) unrounded outputs, in output LSBs.
    """
    top = 2.0 ** (graph.output_bits - 1)
    values = input_values(graph, words).astype(np.float64) * (graph.input.lsb / graph.output.lsb)
    output = _resampled(values, impulse, graph.interpolation, graph.decimation)
    if inner is not None:
        down, period, up = inner
        before = _resampled(values, down, 1, 1)
        # The path keeps one sample in `period`; its time-invariant part takes a share of each.
        spurs = -before / period
        spurs[::period] += before[::period]
        output += _resampled(spurs, up, 1, 1)
    return np.asarray(output.clip(-top, top - 1))


def _resampled(values: Floats, impulse: Floats, up: int, down: int) -> Floats:
    """The first ceil(n up / down) samples of `scipy.signal.upfirdn`."""
    count = -(-len(values) * up // down)
    if count and min(up, down) > 1 and len(impulse) < _FFT_TAPS * up * down:
        return np.asarray(
            scipy.signal.upfirdn(np.pad(impulse, (0, up)), values, up, down, 0)[:count]
        )
    output = np.zeros((count, *values.shape[1:]))
    for first in range(min(up, len(output))):
        # Outputs `up` apart share a polyphase branch, and lie `down` inputs apart.
        newest, branch = divmod(first * down, up)
        taps = impulse[branch::up][: len(values)].reshape(-1, *[1] * (values.ndim - 1))
        if len(taps):
            full = scipy.signal.oaconvolve(values, taps, axes=0)
            output[first::up] = full[newest : len(values) : down]
    return output


def ideal_uncertainty(graph: Graph, impulse: Floats, inner: InnerPath | None = None) -> float:
    """How far double precision may put `ideal_output` off.

    Parameters
    ----------
    graph, impulse, inner
        As for `ideal_output`.

    Returns
    -------
    float
        The distance in output LSBs.
    """
    step = graph.interpolation
    gain = max(np.abs(impulse[branch::step]).sum() for branch in range(step))
    if inner is not None:
        gain += 2 * np.abs(inner[0]).sum() * np.abs(inner[2]).sum() / inner[1]
    return float(2.0**-46 * gain / graph.output.lsb)
