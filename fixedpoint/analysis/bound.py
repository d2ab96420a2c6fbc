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
    """The most that each node's value can differ from what its ideal twin makes of its inputs."""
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
    """How many low bits the node's rounding takes away."""
    if isinstance(node, Sum):
        finest = graph.accumulator(node).fraction_bits
    else:
        finest = graph.formats[node.fresh or node.usual].fraction_bits
    return max(finest - graph.formats[node.name].fraction_bits, 0)


def leftovers(node: Sum, ideal: Node) -> list[float]:
    """For each term, its constant less the ideal one."""
    assert isinstance(ideal, Sum)
    pairs = zip(node.terms, ideal.terms, strict=True)
    return [
        0.0 if a.constant == b.constant else float(a.constant.value - b.constant.value)
        for a, b in pairs
    ]


def output_errors(gains: Gains, errors: dict[str, float]) -> dict[str, float]:
    """Each node's share of the bound on the output's error."""
    return {name: gains.weights[name] * error for name, error in errors.items() if error}


def signal_peaks(
    gains: Gains, ideal: dict[str, Node], errors: dict[str, float]
) -> dict[str, float]:
    """The largest magnitude that each signal can reach for inputs in [-1, 1], errors included."""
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
