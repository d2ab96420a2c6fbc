"""What all plots share: their colours, their frame, and curves of few points."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...design.core.arrays import Floats

CURVE, LIMIT = "#1f5fa8", "#c23b22"
_COLUMNS = 900


def new_figure(title: str) -> tuple[Figure, Axes]:
    """An empty plot of the datasheet's size, under a title."""
    figure = Figure(figsize=(5.6, 3.2))
    figure.subplots_adjust(left=0.14, right=0.96, bottom=0.16, top=0.9)
    axes = figure.add_subplot()
    axes.set_title(title, loc="left", fontsize=11)
    axes.grid(color="0.9")
    return figure, axes


def decibels(gain: Floats) -> Floats:
    """Magnitudes in decibels, with a floor under the zeros."""
    return np.asarray(20 * np.log10(np.maximum(gain, 1e-15)))


def envelope(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Few points that draw the same picture, on a linear or a logarithmic axis."""
    if len(x) <= 4 * _COLUMNS:
        return x, y
    steps = np.r_[np.linspace(0, len(x) - 1, _COLUMNS), np.geomspace(1, len(x) - 1, _COLUMNS // 2)]
    starts = np.unique(steps.astype(int))
    extremes = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
    return np.repeat(x[starts], 2), extremes.ravel()
