"""The worst-case error at the output, and the worst-case size of every signal.

Each node adds an error of bounded size to an exact linear filter: its rounding, the bits its
operands drop, and what the rounding of a tail constant leaves over. The gains do the rest.
"""

from __future__ import annotations

import math

import numpy as np

from ..core.graph import INPUT, Graph, Node, Refresh, Sum, Term
from ..lowering.cic import CicStage
from ..lowering.mode import SLACK, Mode
from ..lowering.stages import Stage
from .gains import Gains


def node_errors(graph: Graph, ideal: dict[str, Node]) -> dict[str, float]:
    """Bound the error that each node adds.

    Parameters
    ----------
    graph : Graph
        The sized filter.
    ideal : dict of str to Node
        Each node with unrounded tail constants and whole operands.

    Returns
    -------
    dict of str to float
        The most that each node's value can differ from what its ideal twin makes of the same
        inputs, where the filter's full scale is 1. For a polyphase sum it is that of the worst
        branch.
    """
    errors = {}
    for node in graph.nodes:
        result = graph.formats[node.name]
        error = graph.rounding.worst * result.lsb if dropped_bits(graph, node) else 0.0
        if isinstance(node, Sum):
            misses = leftovers(node, ideal[node.name])
            own = [_term_error(graph, *pair) for pair in zip(node.terms, misses, strict=True)]
            if any(own):
                error += SLACK * max(sum(own[k] for k in phase) for phase in graph.phases(node))
        errors[node.name] = error
    return errors


def _term_error(graph: Graph, term: Term, leftover: float) -> float:
    """A rounded constant errs on the largest operand, and rounding to odd by under one LSB."""
    if not (leftover or term.dropped):
        return 0.0
    operand = graph.operand(term)
    narrowing = abs(float(term.constant)) * operand.lsb if term.dropped else 0.0
    return abs(leftover) * operand.limit + narrowing


def dropped_bits(graph: Graph, node: Node) -> int:
    """Count the low bits that a node's rounding takes away.

    Parameters
    ----------
    graph : Graph
        The sized filter.
    node : Sum or Refresh
        One of its nodes.

    Returns
    -------
    int
        0 for a node that is exact.
    """
    if isinstance(node, Sum):
        finest = graph.accumulator(node).fraction_bits
    else:
        finest = graph.formats[node.fresh or node.usual].fraction_bits
    return max(finest - graph.formats[node.name].fraction_bits, 0)


def leftovers(node: Sum, ideal: Node) -> list[float]:
    """Find what the rounding of a sum's tail constants leaves over.

    Parameters
    ----------
    node, ideal : Sum
        The sum as sized, and its twin with unrounded constants.

    Returns
    -------
    list of float
        For each term, its constant less the ideal one.
    """
    assert isinstance(ideal, Sum)
    pairs = zip(node.terms, ideal.terms, strict=True)
    return [
        0.0 if a.constant == b.constant else float(a.constant.value - b.constant.value)
        for a, b in pairs
    ]


def output_errors(gains: Gains, errors: dict[str, float]) -> dict[str, float]:
    """Refer the nodes' errors to the output.

    Parameters
    ----------
    gains : Gains
        The filter's gains.
    errors : dict of str to float
        As `node_errors` gives them.

    Returns
    -------
    dict of str to float
        The share of each node that errs, where full scale is 1. Their sum is the bound.
    """
    return {name: gains.weights[name] * error for name, error in errors.items() if error}


def signal_peaks(
    gains: Gains, ideal: dict[str, Node], errors: dict[str, float]
) -> dict[str, float]:
    """Bound the magnitude of every signal, for any input in [-1, 1].

    The input and the errors are all disturbances of known size, so the gains add them up. This
    takes for granted that nothing has overflowed so far, and shows that nothing does next.

    Parameters
    ----------
    gains : Gains
        The filter's gains.
    ideal : dict of str to Node
        Each node with unrounded tail constants.
    errors : dict of str to float
        As `node_errors` gives them; empty for the peaks of the exact filter.

    Returns
    -------
    dict of str to float
        Each signal's peak. All signals of a CIC have that of its output.
    """
    injected = [1.0, *(_stage_error(stage, errors) for stage in gains.stages)]
    peaks = dict(zip(gains.index, (np.array(injected) @ gains.between).tolist(), strict=True))
    for stage in gains.stages:
        if isinstance(stage, Mode):
            _inner_peaks(stage, ideal, errors, peaks)
        elif isinstance(stage, CicStage):
            # Only its output need fit. The other signals are right modulo the same range.
            peaks |= {node.name: peaks[stage.name] for node in stage.nodes()}
    return {name: peak * (1 if name == INPUT else SLACK) for name, peak in peaks.items()}


def _stage_error(stage: Stage, errors: dict[str, float]) -> float:
    if not isinstance(stage, Mode):
        return errors.get(stage.name, 0)
    weights = stage.error_weights()
    return math.fsum(weights[name] * errors[name] for name in weights if errors.get(name))


def _inner_peaks(
    mode: Mode, ideal: dict[str, Node], errors: dict[str, float], peaks: dict[str, float]
) -> None:
    """Add the mode's other signals to `peaks`, which holds its source's and its output's."""
    indices = range(mode.order)
    if mode.period is not None:
        # The error weights cover the sum that is about to be replaced as well as the output.
        peaks[mode.signal("state", 0)] = peaks[mode.name]
        # The auxiliary copy holds a part of the response, and errors no older than the length.
        own = sum(errors.get(mode.signal(role, i), 0) for role in ("aux", "feed") for i in indices)
        peaks[mode.signal("aux", 0)] = float(
            np.abs(mode.kernel).sum() * peaks[mode.source.source]
            + np.abs(mode.echo[: mode.section.length]).sum() * own
        )

    def peak(name: str) -> float:
        """Every loop passes through state 0, so from there the triangle inequality will do."""
        if name not in peaks:
            node = ideal[name]
            if isinstance(node, Refresh):
                exact = max(peak(tap.source) for tap in node.taps)
            else:
                exact = sum(abs(float(t.constant)) * peak(t.tap.source) for t in node.terms)
            peaks[name] = exact + errors.get(name, 0)
        return peaks[name]

    for name in ideal:
        if name.startswith(f"{mode.label}_"):
            peak(name)
