"""Plots of what a change of rate folds where: for the whole filter, and for each stage."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from ...design.core.arrays import Floats
from ...design.core.mask import NYQUIST, Mask
from ...design.core.plan import ChainStage
from ...design.core.spectrum import fold, gain_on_grid, grid_size
from ...design.core.spurs import spur_levels, spur_limit
from ..search.candidate import Candidate
from .chain import float_stages, rate_text, stage_name
from .drawing import CURVE, LIMIT, decibels, envelope, new_figure

_UNWANTED = "#d9822b"
_ACROSS = 3
_MOST_IMAGES = 8.5


def folding_figure(candidate: Candidate, filter_rate: float | None) -> Figure:
    """Plot the strongest alias, image or spur at each frequency of the lowest rate.

    Parameters
    ----------
    candidate : Candidate
        A filter that changes the rate, or drops it inside.
    filter_rate : float or None
        L times the input rate, in hertz. Without it, frequencies are in cycles an input sample.

    Returns
    -------
    matplotlib.figure.Figure
    """
    quantized, graph = candidate.quantized, candidate.quantized.graph
    if path := quantized.inner_path:
        period, where, what = path[1], "inner", "spur"
        levels = spur_levels(*path)
        unwanted = levels[: len(levels) // 2 + 1]
        wanted = None
    else:
        period = max(graph.interpolation, graph.decimation)
        is_falling = period == graph.decimation
        where, what = ("output", "alias") if is_falling else ("input", "image")
        wanted, unwanted = _two_strongest(candidate.response, period)
    figure, axes = new_figure(f"The strongest {what}, dB")
    nyquist = NYQUIST / period * (filter_rate or graph.interpolation)
    for gain, colour, label in ((wanted, CURVE, "wanted"), (unwanted, _UNWANTED, what)):
        if gain is not None:
            curve = envelope(np.linspace(0, nyquist, len(gain)), decibels(gain))
            axes.plot(*curve, color=colour, linewidth=0.8, label=label)
    limit = 20 * math.log10(spur_limit(candidate.target))
    axes.axhline(limit, color=LIMIT, linewidth=1.2)
    top = float(decibels(unwanted if wanted is None else wanted).max())
    axes.set(xlim=(0, nyquist), ylim=(min(limit, top) - 30, max(limit, top) + 8))
    unit = "Hz" if filter_rate else "cycles an input sample"
    axes.set_xlabel(f"Frequency at the {where} rate, {unit}")
    _tidy_frequencies(axes, nyquist)
    if wanted is not None:
        axes.legend(loc="center left", fontsize=9)
    return figure


def _two_strongest(impulse: Floats, period: int) -> tuple[Floats, Floats]:
    """The gain in the Nyquist zone that passes most, and the largest in any other."""
    steps = max(grid_size(len(impulse), fine=False) // (2 * period), 1024)
    gain = gain_on_grid(impulse, 2 * steps * period)
    zones = np.lib.stride_tricks.sliding_window_view(gain, steps + 1)[::steps].copy()
    zones[1::2] = zones[1::2, ::-1]
    home = int(zones.sum(axis=1).argmax())
    return zones[home], np.delete(zones, home, axis=0).max(axis=0)


def stages_figure(candidate: Candidate, filter_rate: float | None) -> Figure:
    """Plot each stage's gain at its own rate, over the bands that it must remove.

    Parameters
    ----------
    candidate : Candidate
        A chain.
    filter_rate : float or None
        As for `folding_figure`.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each stage of the float design, with 0 dB at its largest gain in the passband.
    """
    design, interpolation = candidate.quantized.design, candidate.quantized.graph.interpolation
    rows = math.ceil(len(design.stages) / _ACROSS)
    height = 2.6 * rows + 0.3  # inches
    figure = Figure(figsize=(11.2, height))
    margins = {"left": 0.07, "right": 0.98, "bottom": 0.6 / height, "top": 1 - 0.3 / height}
    figure.subplots_adjust(**margins, wspace=0.2, hspace=0.35)
    passband = _passband(candidate)
    depth = 20 * math.log10(spur_limit(candidate.target) / np.abs(_gains(candidate)).max())
    input_rate = filter_rate and filter_rate / interpolation
    for place, (stage, record) in enumerate(zip(design.stages, float_stages(design), strict=True)):
        axes = figure.add_subplot(rows, _ACROSS, place + 1)
        rate = (filter_rate or interpolation) / stage.stride
        _stage_panel(axes, stage, np.sort(fold(passband * stage.stride)), rate)
        title = f"{place + 1}. {stage_name(record)}"
        at = rate_text(interpolation / stage.stride, input_rate)
        axes.set_title(f"{title}, at {at}", loc="left", fontsize=10)
        axes.set_ylim(min(depth, 0) - 30, 20)
    figure.supylabel("Gain, dB", fontsize=10, x=0.005)
    figure.supxlabel(
        "Frequency, " + ("Hz" if filter_rate else "cycles an input sample"), fontsize=10
    )
    return figure


def _stage_panel(axes: Axes, stage: ChainStage, passband: Floats, rate: float) -> None:
    impulse = stage.network.impulse()
    gain = gain_on_grid(impulse, max(grid_size(len(impulse), fine=False), 4096))
    grid = np.linspace(0, NYQUIST, len(gain))
    level = np.interp(np.linspace(passband[0], passband[1], 64), grid, gain).max()
    period = max(stage.interpolation, stage.decimation)
    # Where the stage has many images, only the first few are shown.
    highest = min(NYQUIST, _MOST_IMAGES / period)
    shown = grid <= highest
    axes.plot(
        *envelope(grid[shown] * rate, decibels(gain[shown] / level)), color=CURVE, linewidth=0.8
    )
    low, high = np.sort(fold(passband * period)) / period
    centres = np.arange(math.ceil(highest * period) + 1) / period
    for start in (*(centres + low), *(centres - high)):
        if abs(start - passband[0]) > 1e-9:
            ends = start * rate, (start + high - low) * rate
            axes.axvspan(*ends, color=_UNWANTED, alpha=0.3, linewidth=0)
    axes.axvspan(passband[0] * rate, passband[1] * rate, color="#2b8a3e", alpha=0.25, linewidth=0)
    axes.set_xlim(0, highest * rate)
    axes.grid(color="0.9")
    _tidy_frequencies(axes, highest * rate)


def _gains(candidate: Candidate) -> Floats:
    response = candidate.response
    return gain_on_grid(response, grid_size(len(response), fine=False))


def _passband(candidate: Candidate) -> Floats:
    """The lowest and the highest frequency that goes through the stages."""
    if path := candidate.quantized.inner_path:  # the filter itself may be their complement
        down, _, up = path
        size = grid_size(len(down), fine=False)
        gain = gain_on_grid(down, size) * gain_on_grid(up, size)
    elif isinstance(mask := candidate.target, Mask):
        passing = [band for band in mask.bands if band.gain]
        return np.array([passing[0].low, passing[-1].high])
    else:
        gain = _gains(candidate)
    return np.asarray(np.flatnonzero(gain > 0.7 * gain.max())[[0, -1]] * NYQUIST / (len(gain) - 1))


def _tidy_frequencies(axes: Axes, highest: float) -> None:
    if highest >= 1000:
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.locator_params(axis="x", nbins=6)
