"""The impulse response of a stored graph, for when nothing but the graph is left."""

from __future__ import annotations

import re
from collections import defaultdict

import numpy as np

from ...design.core.arrays import Floats
from ...design.core.network import Recursive
from ..core.graph import Graph, Sum, Tap
from ..lowering.cic import without_cics
from ..lowering.mode import Mode
from ..lowering.stages import SAMPLER, Sampler, Stage
from .gains import Gains, tap_weights
from .impulse import Impulses, exact_impulses

_MODE_SIGNAL = re.compile(r"(mode\d+)_(feed|aux|aux_kept|state|kept)\d+")

_TAIL_LSB = 1e-6
"""An infinite response goes on until its rest moves no output by this much."""


def recovered_impulses(graph: Graph) -> Impulses:
    """The responses with the coefficients as quantized, against which the graph's bound holds.

    A graph's own response differs a little, since the constants that cancel a tail are rounded.

    Parameters
    ----------
    graph : Graph
        As the quantizer gave it.

    Returns
    -------
    Impulses
        The same as those of `Quantized`, except that an infinite one may end elsewhere.
    """
    sums = {node.name: node for node in without_cics(graph.nodes) if isinstance(node, Sum)}
    stages: dict[str, Stage] = {}
    for name, node in sums.items():
        if not (found := _MODE_SIGNAL.fullmatch(name)):
            stages[name] = Sampler(name, node.terms, node.stride) if name == SAMPLER else node
        elif found[1] not in stages:
            stages[found[1]] = _mode(found[1], sums)
    gains = Gains([*stages.values()], graph.interpolation)
    return exact_impulses(gains, _TAIL_LSB * graph.output.lsb)


def _mode(label: str, sums: dict[str, Sum]) -> Mode:
    """Read a mode's coefficients back from the terms of its states and its feeds."""
    order = sum(name.startswith(f"{label}_state") for name in sums)
    a, spacing = np.r_[1.0, np.zeros(order)], 1
    inputs: dict[Tap, Floats] = defaultdict(lambda: np.zeros(order))
    for index in range(order):
        names = f"{label}_state{index}", f"{label}_feed{index}"
        for node in (sums[name] for name in names if name in sums):
            for source, weights in tap_weights(node).items():
                for delay, weight in weights.items():
                    if source in (f"{label}_state0", f"{label}_kept0"):
                        a[index + 1], spacing = -float(weight), delay
                    elif not source.startswith(f"{label}_"):
                        inputs[Tap(source, delay)][index] = float(weight)
    newest, *oldest = sorted(inputs, key=lambda tap: tap.delay)
    length = (oldest[0].delay - newest.delay) // spacing if oldest else None
    section = Recursive(inputs[newest], a, length, stride=spacing)
    return Mode(label, section, newest, sums[f"{label}_state0"].stride)
