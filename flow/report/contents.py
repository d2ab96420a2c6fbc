"""report.json: every figure of a build."""

from __future__ import annotations

import math
from dataclasses import asdict, replace

import numpy as np

from ...design.core.given_mask import GivenMask
from ...design.core.mask import Mask
from ...design.core.spectrum import grid_size, response_grid
from ...design.core.spurs import largest_spur
from ...design.structures.multistage import estimated_tiles
from ...fixedpoint.analysis.branches import worst_gain
from ...fixedpoint.noise import predicted_noise_lsb
from ...hdl.export.verilog import Verilog
from ..search.candidate import Candidate
from ..search.choice import Choice
from ..search.problem import Problem
from ..search.structures.multistage import chain_request
from ..spec.document import Spec
from .chain import built_stages
from .figures import Record, float_design, mode_table, register_table, whole_if_possible
from .hardware import hardware_figures
from .mask_match import mask_match, tiles_as_mask
from .tolerance_cost import tolerance_cost

_WORTH_SUGGESTING, _FEW_TILES = 0.7, 6
"""A chain is suggested if its estimate is below this share, of more than these tiles."""


def report_of(spec: Spec, choice: Choice, verilog: Verilog, problem: Problem) -> Record:
    """Gather every figure of a build.

    Parameters
    ----------
    spec : Spec
        What was asked for.
    choice : Choice
        The search's winner, and what it was compared with.
    verilog : Verilog
        The winner's hardware.
    problem : Problem
        The spec in the design stage's terms.

    Returns
    -------
    dict
        Plain data for JSON. docs/build-folder.md describes its keys.
    """
    winner, hardware = choice.winner, spec.layout()
    quantized, graph, cost = winner.quantized, winner.quantized.graph, winner.quantized.cost
    design = float_design(quantized.design, graph.interpolation)
    design.pop("taps", None)
    return {
        "name": spec.name,
        "structure": quantized.design.structure,
        **hardware_figures(graph, hardware, verilog),
        "sample_rate": spec.sample_rate,
        "inner_decimation": quantized.inner_decimation,
        "gain": spec.filter.gain,
        "lookahead": _lookahead(spec, winner),
        "delay_samples": whole_if_possible(winner.delay),
        "rounding": graph.rounding.value,
        "max_error_lsb": quantized.precision.max_error_lsb,
        "error_bound_lsb": quantized.error_bound_lsb,
        "float_error_bound_lsb": quantized.float_error_bound_lsb,
        "rms_noise_lsb": predicted_noise_lsb(quantized),
        "limit_cycle_lsb": quantized.limit_cycle_lsb,
        "worst_case_gain": worst_gain(quantized.impulse, graph.interpolation),
        "multiplies_per_sample": cost.multiplies_per_sample,
        "additions_per_sample": cost.additions_per_sample,
        "dsp18_per_sample": cost.dsp18_per_sample,
        "memory_bits": cost.memory_bits * hardware.channels,
        "shortfalls": winner.shortfalls,
        "response": _response(spec, choice, problem),
        "direct_fir": asdict(choice.baseline)
        | {"memory_bits": choice.baseline.memory_bits * hardware.channels},
        "conventional_chain": _conventional(choice, hardware.channels),
        "chain_estimates": _chain_estimates(spec, problem, winner),
        "search": _search(choice),
        "stages": built_stages(quantized),
        "design": design,
        "modes": mode_table(quantized),
        "registers": register_table(quantized),
        "notes": [*spec.warnings, *problem.notes],
    }


def _conventional(choice: Choice, channels: int) -> Record | None:
    """The figures of the best chain that has only CIC, halfband and FIR stages."""
    if (chain := choice.conventional) is None:
        return None
    cost = chain.quantized.cost
    return {
        "stages": chain.quantized.design.note,
        "is_chosen": chain is choice.winner,
        "multiplies_per_sample": cost.multiplies_per_sample,
        "dsp18_per_sample": cost.dsp18_per_sample,
        "memory_bits": cost.memory_bits * channels,
        "delay_samples": whole_if_possible(chain.delay),
    }


def _chain_estimates(spec: Spec, problem: Problem, winner: Candidate) -> Record:
    """About the tiles of the chains that a filter with one rate must ask for, if far fewer."""
    request, tiles = spec.request(), winner.quantized.cost.dsp18_per_sample
    # Given taps allow no added delay, unless the spec says so.
    may_be_late = not problem.is_causal or request.max_delay is not None
    is_open = problem.allows_chains and may_be_late and not request.has_several_rates

    def estimate(*, multirate: bool) -> float | None:
        if not is_open or tiles <= _FEW_TILES or (winner.quantized.design.stages and not multirate):
            return None
        chain = replace(chain_request(problem, request), multirate=multirate)
        found = estimated_tiles(problem.target, chain)
        return found if found and found < _WORTH_SUGGESTING * tiles else None

    return {"multirate": estimate(multirate=True), "multistage": estimate(multirate=False)}


def _lookahead(spec: Spec, winner: Candidate) -> Record:
    """The samples that the loops reach back, and the clock in hertz if that chose them."""
    has_loops = any((mode.section.a % 1).any() for mode in winner.quantized.modes)
    is_chosen = has_loops and spec.hardware.lookahead is None
    return {
        "steps": spec.request().lookahead if has_loops else 1,
        "chosen_for_clock": spec.hardware.clock if is_chosen else None,
        "is_chosen": is_chosen,
    }


def _response(spec: Spec, choice: Choice, problem: Problem) -> Record:
    """How much of the target the float design and the quantized one take, and in what.

    Deviations are those of the response over the problem's gain, as the spec states them.
    """
    winner, is_given = choice.winner, spec.filter.kind == "file"
    quantized, target = winner.quantized, problem.target
    impulse, delay = quantized.impulse / problem.gain, quantized.design.delay
    interpolation = quantized.graph.interpolation
    gains = np.abs(response_grid(winner.response, grid_size(len(impulse), fine=False)))
    record: Record = {
        "usage": winner.usage,
        "float_usage": quantized.design.usage(target),
        "peak_gain": float(gains.max()),
    }
    if path := quantized.inner_path:
        record["spur_db"] = -20 * math.log10(largest_spur(*path) / problem.gain or 1e-300)
    if not isinstance(target, Mask):
        added = whole_if_possible(round(delay - target.delay) / interpolation)
        return record | {
            "tolerance": target.tolerance,
            "difference": winner.usage * target.tolerance,
            "added_delay_samples": added if problem.is_causal else None,
            "tolerance_cost": tolerance_cost(target.impulse, impulse) if is_given else None,
            "tiles_as_mask": tiles_as_mask(problem, spec.request(), choice),
        }
    if isinstance(target, GivenMask):
        match = mask_match(target, impulse, delay, spec.filter_rate, interpolation)
        return record | {"mask_match": match}
    bands = [
        asdict(band) | {"reached": reached}
        for band, reached in zip(target.bands, target.deviations(impulse, delay), strict=False)
    ]
    stops = [band["reached"] for band in bands if not band["gain"]]
    return record | {
        "deviation": max(band["reached"] for band in bands if band["gain"]),
        "attenuation_db": -20 * math.log10(max(*stops, 1e-300)) if stops else None,
        "bands": bands,
    }


def _search(choice: Choice) -> Record:
    candidates = [
        {
            "candidate": row.label,
            "dsp18_per_sample": row.cost and row.cost.dsp18_per_sample,
            "memory_bits": row.cost and row.cost.memory_bits,
            "delay_samples": row.delay and whole_if_possible(row.delay),
            "verdict": row.verdict,
        }
        for row in choice.rows
    ]
    return {"reason": choice.reason, "beyond_limits": choice.beyond, "candidates": candidates}
