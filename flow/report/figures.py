"""A design's poles, modes and registers as plain tables, for report.json and the datasheet."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...design.core import mode_figures
from ...design.core.network import Fir, sections
from ...design.core.operations import operation_counts
from ...design.core.plan import Design
from ...fixedpoint.analysis.bound import dropped_bits
from ...fixedpoint.core.graph import INPUT, OUTPUT, Refresh
from ...fixedpoint.lowering.mode import Mode
from ...fixedpoint.quantizer import Quantized

Record = dict[str, Any]


def float_design(design: Design, interpolation: int = 1) -> Record:
    """Describe what the design stage made.

    Parameters
    ----------
    design : Design
        A float design.
    interpolation : int
        L. The design is at L times the input rate.

    Returns
    -------
    dict
        Its structure, its delay in input samples and its poles, and a direct FIR's taps. Complex
        numbers are [real, imaginary], and frequencies are in cycles a sample of the design.
    """

    def pair(value: complex | None) -> list[float] | None:
        return None if value is None else [float(value.real), float(value.imag)]

    poles = [
        {
            "pole": pair(pole.value),
            "radius": float(abs(pole.value)),
            "frequency": float(abs(np.angle(pole.value)) / (2 * np.pi)),
            "side": pole.side,
            "weight": pair(pole.weight),
            "factors": pole.factors and int(pole.factors),
            "length": pole.length and int(pole.length),
        }
        for pole in design.poles
    ]
    record: Record = {
        "structure": design.structure,
        "form": design.form,
        "method": design.note,
        "delay_samples": whole_if_possible(design.delay / interpolation),
        "poles": poles,
    }
    is_one_rate = not design.stages and interpolation == 1
    if is_one_rate and all(isinstance(section, Fir) for section in sections(design.network)):
        record["operations"] = operation_counts(design.network)._asdict()
    if isinstance(design.network, Fir):
        record["taps"] = design.network.impulse().tolist()
    return record


def whole_if_possible(value: float) -> float:
    """Make a number fit for JSON, which would show a whole float with ".0".

    Parameters
    ----------
    value : float
        Any finite number.

    Returns
    -------
    int or float
    """
    return int(value) if value % 1 == 0 else float(value)


def mode_table(quantized: Quantized) -> list[Record]:
    """Describe each recursion, with Wang and Smith's figures at a significance of one output LSB.

    Parameters
    ----------
    quantized : Quantized
        A design in fixed point.

    Returns
    -------
    list of dict
        Lengths are in input samples, and frequencies in cycles an input sample. A figure that does
        not apply to a mode is None.
    """
    return [_mode(mode, quantized) for mode in quantized.modes]


def _mode(mode: Mode, quantized: Quantized) -> Record:
    graph, section = quantized.graph, mode.section
    step = section.stride / graph.interpolation  # input samples to one step of the recursion
    pole, state = section.poles[np.argmax(np.abs(section.poles))], graph.formats[mode.name]
    shares = [v for name, v in quantized.sizing.shares.items() if name.startswith(f"{mode.label}_")]
    record = {
        "name": mode.label,
        "radius": section.radius,
        "frequency": float(abs(np.angle(pole)) / (2 * np.pi * step)),
        "length": section.length and whole_if_possible(section.length * step),
        "refresh_period": mode.period and whole_if_possible(mode.period * step),
        "is_exact": bool(mode.is_exact),
        "state_bits": state.bits,
        "error_bound_lsb": math.fsum(shares),
        "significant_length": None,
        "precision_floor_db": None,
        "longest_safe_length": None,
    }
    # The worst-case gain from the state to the output, which refers its LSB to the output's.
    onward = quantized.gains.between[quantized.gains.index[mode.name], -1]
    weight = float(np.abs(mode.kernel).max() * onward)
    if not mode.on_circle and 0 < section.radius != 1 and weight:
        decay = (min(section.radius, 1 / section.radius), weight, graph.output.lsb)
        record["significant_length"] = mode_figures.significant_length(*decay) * step
        record["precision_floor_db"] = mode_figures.precision_floor_db(*decay)
    if mode.period and onward:

        def safe_length(signal: str) -> float:
            noises = (graph.output.lsb, float(graph.formats[signal].lsb * onward))
            return mode_figures.longest_safe_length(max(section.radius, 1), *noises)

        # (40) is for errors that grow for two lengths, as those of the auxiliary copy do. The
        # state's are replaced after one, which is why it is the narrower.
        safe = min(safe_length(mode.signal("aux", 0)), 2 * safe_length(mode.name))
        record["longest_safe_length"] = safe * step
    return record


def register_table(quantized: Quantized) -> list[Record]:
    """Give each signal's format, and what set its integer and its fraction bits.

    Parameters
    ----------
    quantized : Quantized
        A design in fixed point.

    Returns
    -------
    list of dict
        The peak is for inputs in [-1, 1), and the share of the bound is in output LSBs.
    """
    graph, sizing, precision = quantized.graph, quantized.sizing, quantized.precision
    reasons = {INPUT: "input_bits", OUTPUT: "output_bits"}
    for node in graph.nodes:
        if isinstance(node, Refresh):
            reason = f"as {node.usual}"
        elif precision.data_bits or node.name in precision.signal_bits:
            reason = "pinned"
        else:
            reason = "its share of the bound" if dropped_bits(graph, node) else "exact"
        reasons.setdefault(node.name, reason)
    return [
        {
            "name": name,
            "bits": graph.formats[name].bits,
            "fraction_bits": graph.formats[name].fraction_bits,
            "peak": float(sizing.peaks[name]),
            "fraction_set_by": reasons[name],
            "error_bound_lsb": float(sizing.shares.get(name, 0)),
            "stride": int(stride),
            "stored": int(graph.depths[name]),
        }
        for name, stride in graph.strides.items()
    ]
