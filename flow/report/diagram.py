"""A section diagram of a float design, as nested boxes that the datasheet lays out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...design.core.network import Cic, Downsample, Fir, Network, Parallel, Series
from ...design.core.plan import Design
from .chain import rate_text, stage_name
from .figures import Record
from .summary import figure


@dataclass(frozen=True)
class Box:
    """One section of the diagram, or a group of them.

    Attributes
    ----------
    kind : str
        "series" or "parallel" for a group; otherwise the style of the section.
    lines : tuple of str
        A section's text.
    parts : tuple of Box
        A group's members.
    """

    kind: str
    lines: tuple[str, ...] = ()
    parts: tuple[Box, ...] = ()


def design_diagram(design: Design, report: Record) -> Box:
    """Lay out a built design: a chain stage by stage, and any other as `diagram` does.

    Parameters
    ----------
    design : Design
        The float design.
    report : dict
        What report.json holds, for the rates, widths and costs.

    Returns
    -------
    Box
        The outermost box. In a chain, a box of the kind "signal" stands between each two stages.
    """
    if not design.stages:
        return diagram(design.network)

    def signal(bits: int, rate: float) -> Box:
        return Box(
            "signal", (rate_text(rate, report["sample_rate"]), f"{bits} bit{'s' * (bits > 1)}")
        )

    boxes = [signal(report["input"]["bits"], 1)]
    for stage in report["stages"]:
        changes = (("up", stage["interpolation"]), ("down", stage["decimation"]))
        change = ", ".join(f"{way} by {factor:,}" for way, factor in changes if factor > 1)
        tiles = f"{figure(stage['dsp18_per_sample'], 3)} tiles"
        style = "mode" if stage["kind"] in ("tiir", "iir") else "chain"
        boxes.append(Box(style, (stage_name(stage), change, tiles)))
        boxes.append(signal(stage["output_bits"], stage["output_rate"]))
    chain = Box("series", parts=tuple(boxes))
    if isinstance(design.network, Parallel):
        return Box("parallel", parts=(diagram(design.network.parts[0]), chain))
    return chain


def diagram(network: Network) -> Box:
    """Lay out a float design.

    A chain of factors whose spacing doubles is one box, as a cascade has hundreds.

    Parameters
    ----------
    network : Network
        The design's network.

    Returns
    -------
    Box
        The outermost box.
    """
    if isinstance(network, Series | Parallel):
        parts = [diagram(part) for part in network.parts]
        if isinstance(network, Series):
            parts = [_chain(run) if len(run) > 1 else diagram(run[0]) for run in _runs(network)]
        kind = "series" if isinstance(network, Series) else "parallel"
        return parts[0] if len(parts) == 1 else Box(kind, parts=tuple(parts))
    if isinstance(network, Downsample):
        return Box("fir", (f"keep 1 in {network.period:,}",))
    details = [f"every {network.stride:,}"] * (network.stride > 1)
    details += [f"delayed {network.delay:,}"] * (network.delay > 0)
    if isinstance(network, Cic):
        return Box("fir", (f"CIC of {network.length:,}, order {network.order}", *details))
    if isinstance(network, Fir):
        taps = np.count_nonzero(network.taps)
        return Box("fir", ("gain" if taps == 1 else f"FIR, {taps:,} taps", *details))
    grows = network.radius > 1 + 1e-7
    cut = [f"cut at {network.length * network.stride:,}"] if network.length else []
    title = f"{'reversed mode' if grows else 'mode'}, radius {network.radius:.5f}"
    return Box("growing" if grows else "mode", (title, ", ".join([*cut, *details])))


def _runs(series: Series) -> list[list[Network]]:
    runs: list[list[Network]] = []
    for part in series.parts:
        last = runs[-1][-1] if runs else None
        if isinstance(part, Fir) and isinstance(last, Fir) and part.stride == 2 * last.stride:
            runs[-1].append(part)
        else:
            runs.append([part])
    return runs


def _chain(run: list[Network]) -> Box:
    strides = [part.stride for part in run if isinstance(part, Fir)]
    return Box("chain", (f"{len(run)} FIR factors", f"spaced {strides[0]:,} to {strides[-1]:,}"))
