"""A chain's stages as a plain table, for report.json, the summary and the datasheet."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import pairwise

from ...design.core.network import Cic, Downsample, Fir, Parallel, Series, elements
from ...design.core.plan import ChainStage, Design
from ...fixedpoint.core.cost import term_tiles
from ...fixedpoint.core.graph import Node, Sum
from ...fixedpoint.lowering.network import build_stages
from ...fixedpoint.lowering.stages import stage_nodes
from ...fixedpoint.quantizer import Quantized
from .figures import Record, whole_if_possible


def float_stages(design: Design, *, with_taps: bool = False) -> list[Record]:
    """Describe each stage of a float design.

    Parameters
    ----------
    design : Design
        Any design.
    with_taps : bool
        Whether to add `taps`: each stage's impulse response at its own rate, for `upfirdn`.

    Returns
    -------
    list of dict
        In signal order; empty unless it is a chain. `output_rate` is a multiple of the chain's
        input rate. `length` counts an FIR stage's taps, or the samples in a CIC's sum.
    """
    records, rate = [], Fraction(1)
    for stage in design.stages:
        rate *= Fraction(stage.interpolation, stage.decimation)
        ratio = {"interpolation": stage.interpolation, "decimation": stage.decimation}
        records.append({"kind": stage.kind, **ratio, "output_rate": float(rate), **_size(stage)})
        if with_taps:
            records[-1]["taps"] = stage.network.impulse().tolist()
    return records


def _size(stage: ChainStage) -> Record:
    first = next(elements(stage.network))
    if isinstance(first, Cic):
        return {"length": first.length, "order": first.order, "spacing": first.stride}
    if isinstance(fir := stage.network, Fir):
        return {"length": len(fir.taps), "order": None, "spacing": fir.stride}
    return {"length": None, "order": None, "spacing": None}


def built_stages(quantized: Quantized) -> list[Record]:
    """Describe each stage of a design in fixed point.

    Parameters
    ----------
    quantized : Quantized
        Any design.

    Returns
    -------
    list of dict
        As `float_stages`, with the bits of its output and of its widest word, and its cost for
        each input sample of the chain.
    """
    graph, records = quantized.graph, float_stages(quantized.design)
    for record, nodes in zip(records, _nodes_by_stage(quantized), strict=True):
        uses = [
            (term, Fraction(graph.interpolation, graph.period(node, term)))
            for node in nodes
            if isinstance(node, Sum)
            for term in node.terms
        ]
        tiles = sum(rate * term_tiles(graph, term) for term, rate in uses)
        products = sum(rate for term, rate in uses if not term.constant.is_free)
        # Rounding may leave a stage without a node of its own.
        bits = [graph.formats[node.name].bits for node in nodes] or [graph.output_bits]
        record |= {
            "output_bits": graph.output_bits if record is records[-1] else bits[-1],
            "widest_bits": max(bits),
            "dsp18_per_sample": whole_if_possible(float(tiles)),
            "multiplies_per_sample": whole_if_possible(float(products)),
        }
    return records


def _nodes_by_stage(quantized: Quantized) -> list[list[Node]]:
    """Lowering keeps the order, so a chain's first stages lower to the graph's first nodes."""
    design, lowered = quantized.design, quantized.gains.stages
    if not design.stages:
        return []
    chain = design.network.parts[-1] if isinstance(design.network, Parallel) else design.network
    assert isinstance(chain, Series)
    stops = [k + 1 for k, part in enumerate(chain.parts) if not isinstance(part, Downsample)]
    interpolation = quantized.graph.interpolation
    ends = [
        len(build_stages(Series(chain.parts[:stop]), interpolation=interpolation))
        for stop in stops[:-1]
    ]
    sized = {node.name: node for node in quantized.graph.nodes}
    groups = [[sized[node.name] for node in stage_nodes(own)] for own in lowered]
    return [
        [node for group in groups[start:end] for node in group]
        for start, end in pairwise([0, *ends, len(groups)])
    ]


def stage_name(stage: Record) -> str:
    """A stage of `float_stages` in a few words, without its ratio."""
    names = {"cic": "CIC", "fir": "FIR", "tiir": "TIIR", "iir": "IIR"}
    name = str(names.get(stage["kind"], stage["kind"]))
    if stage["order"]:
        is_plain = stage["length"] == stage["interpolation"] * stage["decimation"]
        name += f" of {stage['length']:,}" * (not is_plain) + f", order {stage['order']}"
    elif stage["length"]:
        name += f", {stage['length']:,} taps"
    return name + f", {stage['spacing']:,} apart" if (stage["spacing"] or 1) > 1 else name


def rate_text(multiple: float, sample_rate: float | None) -> str:
    """A multiple of the input rate for people: in hertz, if the input rate is known."""
    if not sample_rate:
        return f"{Fraction(multiple).limit_denominator(1 << 24)} fs"
    hertz = multiple * sample_rate
    power = min(max(math.floor(math.log10(hertz) / 3), 0), 3)
    return f"{hertz / 1000**power:.6g} {('', 'k', 'M', 'G')[power]}Hz"
