"""Which kind of core a graph gets, and why."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ..fixedpoint.core.cost import cost_of, multiplier_turns
from ..fixedpoint.core.graph import Graph
from .common.core import Core
from .folded.fir_core import FirCore
from .folded.programmed_core import ProgrammedCore
from .folded.schedule.planner import best_plan
from .folded.schedule.taps import tap_plan
from .folded.unit import unit_latencies
from .options import Hardware
from .pipelined.datapath import Datapath
from .pipelined.schedule import leanest_schedule

SHORTEST_PROGRAM = 12
"""With fewer clocks to an output, a unit's RAMs and control cost more than the adders it saves."""

_FEW_UNITS = 2
"""A programmed unit has several times the logic of an FIR core's multiplier, so it only stands in
for that core where this few will do."""


@dataclass(frozen=True, eq=False)
class CoreChoice:
    """A kind of core for a graph.

    Attributes
    ----------
    kind : str
        "pipelined", "FIR", "programmed" or "polyphase".
    reason : str
        Why it is that kind, as a clause for a summary.
    multipliers : int
    build : callable
        Makes the core.
    """

    kind: str
    reason: str
    multipliers: int
    build: Callable[[], Core]


def choose_core(graph: Graph, hardware: Hardware) -> CoreChoice:
    """Choose the leanest core that keeps up, without letting more clocks cost more multipliers.

    Parameters
    ----------
    graph : Graph
    hardware : Hardware

    Returns
    -------
    CoreChoice
    """
    folded, reason = _folded(graph, hardware)
    if folded is not None and graph.decimation >= SHORTEST_PROGRAM and _is_plain_fir(graph):
        return folded  # at any count of clocks, so there is no pipelined core to keep below
    shared = replace(hardware, clocks_per_sample=_pipelined_clocks(graph, hardware))
    if folded is not None:
        # The pipelined core makes simple constants of shifts and adds, which a folded one cannot.
        before = max(min(shared.clocks_per_sample, hardware.clocks_per_sample - 1), 1)
        limit = leanest_schedule(graph, replace(hardware, clocks_per_sample=before)).multipliers
        if folded.multipliers <= limit:
            return folded
        reason = f"the {folded.kind} core would take more multipliers, {folded.multipliers}"
    multipliers = leanest_schedule(graph, shared).multipliers
    return CoreChoice("pipelined", reason, multipliers, partial(Datapath, graph, shared))


def _pipelined_clocks(graph: Graph, hardware: Hardware) -> int:
    """The clocks for each sample over which the pipelined core is to share its multipliers.

    It stops once it has as few as a folded core would at the shortest program. Its adders outweigh
    them by then, and with fewer still, a folded core could only take over by adding some.
    """
    if len(graph.inputs) > 1 or any(node.wraps for node in graph.sums()):
        return hardware.clocks_per_sample
    if _is_plain_fir(graph):
        work = len(graph.nodes[0].taps) / 2
    else:
        work = multiplier_turns(graph, hardware.multiplier_ports) * graph.decimation

    def is_enough(clocks: int) -> bool:
        schedule = leanest_schedule(graph, replace(hardware, clocks_per_sample=clocks))
        return schedule.multipliers <= max(work // SHORTEST_PROGRAM, 1)

    most = min(hardware.clocks_per_sample, 2 * SHORTEST_PROGRAM)
    return 1 + bisect_left(range(1, most), True, key=is_enough)


def _is_plain_fir(graph: Graph) -> bool:
    return len(graph.nodes) == 1 and all(tap.source in graph.inputs for tap in graph.nodes[0].taps)


def why_pipelined(graph: Graph) -> str:
    """Why no folded core can compute a graph, whatever its clocks.

    Parameters
    ----------
    graph : Graph

    Returns
    -------
    str
        A clause for a summary. Empty if one can.
    """
    if len(graph.inputs) > 1:
        return f"it takes {len(graph.inputs)} words at a time"
    # A folded core aligns words by their ranges, and these sums overflow theirs on purpose.
    return "a CIC filter only adds" if any(node.wraps for node in graph.sums()) else ""


def _folded(graph: Graph, hardware: Hardware) -> tuple[CoreChoice | None, str]:
    """The better folded core, or else None and the reason."""
    if reason := why_pipelined(graph):
        return None, reason
    clocks = hardware.clocks_per_sample * graph.decimation
    plenty = f"there are {clocks:,} clocks for each output"
    fir = None
    if taps := tap_plan(graph, hardware):
        build = partial(FirCore, graph, hardware, taps)
        fir = CoreChoice("FIR", f"it is a plain FIR filter and {plenty}", taps.dsp_blocks, build)
        least = math.ceil(cost_of(graph).dsp18_per_sample / hardware.clocks_per_sample)
        if least > _FEW_UNITS or least >= fir.multipliers:
            return fir, ""
    if clocks < SHORTEST_PROGRAM:
        if clocks == 1:
            return fir, "an output is due in every clock"
        return fir, f"a program needs {SHORTEST_PROGRAM} clocks for each output, and has {clocks}"
    plan = best_plan(graph, hardware, unit_latencies(graph.rounding))
    if plan is None:
        return fir, "a feedback loop or a wide product would take a programmed unit too many clocks"
    if fir and (plan.multipliers > _FEW_UNITS or plan.multipliers >= fir.multipliers):
        return fir, ""
    return CoreChoice(
        "programmed", plenty, plan.multipliers, partial(ProgrammedCore, graph, plan)
    ), ""
