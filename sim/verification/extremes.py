"""Input that drives signals of a graph to both ends of what they can reach.

A signal is a weighted sum of past inputs, so it peaks when each of them is at full scale with the
sign of its weight. An auxiliary recursion is cleared at every refresh and peaks only late in its
run, so its pattern must also end at the right phase of the refresh period. Behind a rise in
rate the weights depend on the phase too, and the polyphase branch with the largest is sought.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...design.core.arrays import Floats
from ...fixedpoint.core.graph import OUTPUT, Graph, Node, Refresh
from ..model import ProbedModel, Words
from ..model.adjoint import Adjoint
from ..model.ports import input_values, port_range

_NEGLIGIBLE = 1e-7
"""The share of a peak that the oldest inputs, left out of its pattern, may carry."""

_AS_GOOD_AS_REACHED = 0.999
_PHASES_TRIED = 16
_PIECE = 1 << 18


@dataclass(frozen=True, eq=False)
class Peak:
    """How a signal depends on the input at the instants where it can be lowest, or highest.

    Attributes
    ----------
    signal : str
        Its name in the graph.
    sign : {-1, 1}
        Which of the two.
    weights : ndarray of float
        Its LSBs for each LSB of the input, the oldest input first.
    phase, period : int
        The instants are those n, in ticks, with n mod `period` equal to `phase`.
    """

    signal: str
    sign: int
    weights: Floats
    phase: int
    period: int


def peaks(graph: Graph, span: int) -> Iterator[Peak]:
    """Find every signal's peaks.

    Parameters
    ----------
    graph : Graph
        The filter.
    span : int
        How long it remembers, in input samples.

    Yields
    ------
    Peak
        Two for each node, the output first. Of a CIC's nodes, only its output has any.
    """
    adjoint, cycles = Adjoint(graph, span), _cycles(graph)
    rails = input_values(graph, port_range(graph))
    for group in adjoint.groups:
        names = [node.name for node in group]
        phases, period = _phases_to_try(group, cycles[names[0]], graph.interpolation)
        best: dict[tuple[str, int], tuple[float, int, Floats]] = {}
        for phase in phases:
            for name, weights in zip(names, adjoint.input_weights(names, phase).T, strict=True):
                # The input's range is lopsided, so each end may have its own best phase.
                for sign in (-1, 1):
                    reach = float(np.maximum(*np.outer(rails, sign * weights)).sum())
                    if (name, sign) not in best or reach > best[name, sign][0]:
                        best[name, sign] = reach, phase, weights
        for (name, sign), (_, phase, weights) in best.items():
            oldest_first = np.abs(weights[::-1]).cumsum()
            unneeded = np.searchsorted(oldest_first, oldest_first[-1] * _NEGLIGIBLE)
            scale = graph.input.lsb / graph.formats[name].lsb
            yield Peak(name, sign, weights[::-1][unneeded:] * scale, phase, period)


def _cycles(graph: Graph) -> dict[str, int]:
    """For each signal, the ticks after which its own rate and all those before it meet again."""
    cycles = dict(graph.strides)
    # The second pass carries them around the loops, whose nodes share a stride.
    for node in graph.nodes * 2:
        cycles[node.name] = math.lcm(node.stride, *{cycles[tap.source] for tap in node.taps})
    return cycles


def _phases_to_try(group: list[Node], cycle: int, interpolation: int) -> tuple[list[int], int]:
    """The phases at which a loop or a lone node may peak, and the period that they recur with."""
    clearing = next((n for n in group if isinstance(n, Refresh) and n.fresh is None), None)
    if clearing is None:
        # A refreshed state is replaced by what it should be, and so does not vary in time.
        # A branch's gain changes smoothly with its place between two inputs.
        branches = sorted(range(0, cycle, group[0].stride), key=lambda tick: tick % interpolation)
        places = {len(branches) * k // _PHASES_TRIED for k in range(_PHASES_TRIED)}
        return [branches[place] for place in sorted(places)], cycle
    step = min(tap.delay for node in group for tap in node.taps if tap.delay)
    steps_running = (clearing.period - clearing.run) // step
    # The sum is complete as the clearing begins, and its kept copy one step before. Behind another
    # filter, a part of the sum may be larger than the whole.
    early = {0, 1, *(steps_running * k // _PHASES_TRIED for k in range(_PHASES_TRIED))}
    return [(-clearing.lead - k * step) % clearing.period for k in sorted(early)], clearing.period


def extreme_inputs(
    model: ProbedModel, span: int, filler: Callable[[int], Words], flush: int
) -> tuple[Words, Words]:
    """Make the inputs that take the output, and every inner signal, to both extremes.

    Parameters
    ----------
    model : ProbedModel
        The filter's model, which is reset and run.
    span : int
        How long the filter remembers, in input samples.
    filler : callable
        Gives a number of input words, for the time between the patterns.
    flush : int
        The input samples that bring an output out of the filter.

    Returns
    -------
    for_output, for_inner_signals : ndarray of int
        Input words, each array to follow a reset.
    """
    found = list(peaks(model.graph, span))
    # A wrong word inside may take the whole span to come out.
    return (
        _joined(model, [p for p in found if p.signal == OUTPUT], filler, flush),
        _joined(model, [p for p in found if p.signal != OUTPUT], filler, span),
    )


def _joined(
    model: ProbedModel, wanted: list[Peak], filler: Callable[[int], Words], ending: int
) -> Words:
    """The pattern of each peak in turn, but for those whose work an earlier one has done."""
    graph, (lowest, highest) = model.graph, port_range(model.graph)
    narrow, up = np.min_scalar_type(min(lowest, -highest - 1)), graph.interpolation
    parts, length = [], 0
    model.reset()
    # The patterns that wait for a refresh come first, since they serve the refreshed states too.
    for peak in sorted(wanted, key=lambda peak: -peak.period):
        pattern = np.where(peak.sign * peak.weights > 0, highest, lowest)
        possible = round(float(input_values(graph, pattern) @ peak.weights))
        if _is_reached(model.extremes()[peak.signal][peak.sign > 0], possible):
            continue
        wait = (peak.phase - (length + len(pattern) - 1) * up) % peak.period // up
        for part in (*(filler(min(_PIECE, wait - k)) for k in range(0, wait, _PIECE)), pattern):
            model.run(part)
            parts.append(part.astype(narrow))
            length += len(part)
    return np.concatenate([*parts, filler(ending)], dtype=narrow)


def _is_reached(reached: int, possible: int) -> bool:
    """Whether a word is next to the extreme, and takes as many bits."""
    is_near = abs(reached) >= _AS_GOOD_AS_REACHED * abs(possible)
    return is_near and signed_bits(reached) >= signed_bits(possible)


def signed_bits(word: int) -> int:
    """The fewest bits of two's complement that hold `word`."""
    return max(word, ~word).bit_length() + 1
