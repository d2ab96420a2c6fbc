"""What a subfilter will take of the chip, roughly and in LUTs.

Only the differences matter. They weigh a DSP block that stands half idle in a core of its own
against the memories and control of a programmed unit that several stages share.
"""

from __future__ import annotations

import math

from ...fixedpoint.core.cost import multiplier_turns
from ...fixedpoint.core.graph import Graph
from ...fixedpoint.core.numbers import tiles
from ..choice import SHORTEST_PROGRAM, why_pipelined
from ..folded.schedule.costs import block_ram_luts, ram_price
from ..folded.schedule.taps import tap_plan
from ..options import Hardware
from ..pipelined.schedule import spacings_of
from .subfilter import Subfilter

_SHELL = 60
"""A core's queue and counters, before the LUTs that grow with its words."""

_LOOPING_CORE = 120
"""The intake, sequencer and ring addresses of a core that loops over its products."""

_UNIT = 200
_UNIT_BIT = 12
"""A programmed unit's control, and its adders, shifters and multiplexers for each bit of width."""

_UNIT_MEMORIES = 2


def price_of(subfilter: Subfilter, *, is_planned: bool) -> float:
    """Estimate a subfilter's share of the chip.

    Parameters
    ----------
    subfilter : Subfilter
    is_planned : bool
        Whether to plan its core, and price that. Otherwise this is quick, and hopes for the
        cheapest kind of core with every multiplier busy.

    Returns
    -------
    float
        LUTs. A DSP block counts as the LUTs that the family's typical chip has for each of them.
    """
    graph, hardware = subfilter.graph, subfilter.hardware
    chip, bits = hardware.chip, graph.formats[graph.outputs[0]].bits
    block = chip.capacity["luts"] / chip.capacity["dsps"]
    around = _SHELL + 2 * bits * subfilter.copies
    if subfilter.stuffing > 1 and subfilter.input_lanes > subfilter.copies:
        around += subfilter.stuffing * subfilter.input_lanes * graph.input.bits
    if plan := subfilter.polyphase:
        ring = ram_price(graph.input.bits * subfilter.input_lanes, 16 + plan.rows, chip).luts
        rom = ram_price(chip.dsp_ports[1], plan.steps * plan.rows, chip).luts / 2
        each = ring + rom + 2 * bits * plan.copies
        return around + _LOOPING_CORE + plan.dsp_blocks * block + len(plan.multipliers) * each

    if is_planned:
        choice = subfilter.choice
        _, luts = _ESTIMATES[choice.kind](graph, hardware) or (0, 0)
        return around + choice.multipliers * block + luts * subfilter.instances
    kinds = ["pipelined"] if why_pipelined(graph) else list(_ESTIMATES)
    estimates = filter(None, (_ESTIMATES[kind](graph, hardware) for kind in kinds))
    return around + subfilter.instances * min(count * block + luts for count, luts in estimates)


def _pipelined(graph: Graph, hardware: Hardware) -> tuple[int, float] | None:
    spacings, (port, constant_port) = spacings_of(graph, hardware), hardware.multiplier_ports
    load = luts = 0.0
    for node in graph.sums():
        turns = sum(
            tiles(graph.operand(term).bits, port) * tiles(term.constant.bits, constant_port)
            for term in node.terms
            if not term.constant.is_free
        )
        load += turns / spacings[node.stride]
        luts += len(node.taps) * graph.formats[node.name].bits + turns * port
    for signal, depth in graph.depths.items():
        words = depth * hardware.channels
        luts += ram_price(graph.formats[signal].bits, words, hardware.chip).luts if words else 0
    return math.ceil(load), luts


def _fir(graph: Graph, hardware: Hardware) -> tuple[int, float] | None:
    plan = tap_plan(graph, hardware)
    if plan is None:
        return None
    adders = (len(plan.multipliers) + 1) * 3 * graph.formats[graph.outputs[0]].bits
    return plan.dsp_blocks, _LOOPING_CORE + adders + sum(own.plan.luts for own in plan.memories)


def _programmed(graph: Graph, hardware: Hardware) -> tuple[int, float] | None:
    clocks, chip = hardware.clocks_per_sample, hardware.chip
    if clocks * graph.decimation < max(SHORTEST_PROGRAM, len(graph.outputs)):
        return None
    turns = multiplier_turns(graph, hardware.multiplier_ports)
    words = sum(max(len(node.taps) / 2, 1) / node.stride for node in graph.nodes)
    units = math.ceil(max(turns, words) / clocks)
    widest = max(own.bits for own in graph.formats.values())
    unit = _UNIT + _UNIT_BIT * widest + _UNIT_MEMORIES * block_ram_luts(chip)
    program = ram_price(2 * chip.dsp_ports[1], math.ceil(words * graph.decimation), chip).luts
    return units * bool(turns), _LOOPING_CORE + units * unit + program


_ESTIMATES = {"pipelined": _pipelined, "FIR": _fir, "programmed": _programmed}
"""For each kind of core: its multipliers and its LUTs, or None if it cannot be built."""
