"""The rows of a sweep as a Pareto front, as CSV and as a plot."""

from __future__ import annotations

import csv
import io

import numpy as np

from ..report.figures import Record
from ..report.summary import Table, figure

AXES = ("structure", "coefficient_bits", "data_bits", "max_error_lsb")

_COST = "dsp18_per_sample"
_AGAINST = {
    "error_bound_lsb": "error bound, LSB",
    "memory_bits": "memory, bits",
    "delay_samples": "delay, samples",
}
_COLUMNS = (
    *("row", *AXES, "status", "on_front", "form", _COST, "multiplies_per_sample", *_AGAINST),
    *("rms_noise_lsb", "tolerance_used", "reason", "command"),
)


def with_front(rows: list[Record]) -> list[Record]:
    """Number the rows, and mark those that no other beats in cost, error, memory and delay.

    Parameters
    ----------
    rows : list of dict
        The settings and the figures of each point.

    Returns
    -------
    list of dict
        Copies, with "row" counted from 1, and "on_front".
    """
    front = _front(rows, (_COST, *_AGAINST))
    return [{"row": k + 1, **row, "on_front": k in front} for k, row in enumerate(rows)]


def _front(rows: list[Record], keys: tuple[str, ...]) -> list[int]:
    """The indexes of the unbeaten rows, in order of the first key. Of equal rows, the first."""
    good = {
        k: tuple(row[key] for key in keys) for k, row in enumerate(rows) if row["status"] == "ok"
    }
    front: list[int] = []
    for k in sorted(good, key=good.__getitem__):
        if not any(np.less_equal(good[other], good[k]).all() for other in front):
            front.append(k)
    return front


def front_table(rows: list[Record]) -> Table:
    """The Pareto front, for a terminal.

    Parameters
    ----------
    rows : list of dict
        As `with_front` returns them.

    Returns
    -------
    Table
        Cheapest first.
    """
    heading = ["row", "structure", "constants", "signals", "tiles", "LSB", "memory", "delay"]
    best = sorted((row for row in rows if row["on_front"]), key=lambda row: row[_COST])
    return [heading] + [
        [
            *(str(row[key] or "auto") for key in ("row", *AXES[:3])),
            *(figure(row[key]) for key in (_COST, *_AGAINST)),
        ]
        for row in best
    ]


def csv_text(rows: list[Record]) -> str:
    """Write explore.csv. A cell that a spreadsheet would take for a formula gets an apostrophe.

    Parameters
    ----------
    rows : list of dict
        As `with_front` returns them.

    Returns
    -------
    str
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for row in rows:
        cells = [row.get(key) or "auto" if key in AXES else row.get(key) for key in _COLUMNS]
        writer.writerow(f"'{c}" if str(c).startswith(tuple("=+-@")) else c for c in cells)
    return text.getvalue()


def pareto_svg(rows: list[Record]) -> str:
    """Plot cost against error, memory and delay, with each panel's front joined and numbered.

    Parameters
    ----------
    rows : list of dict
        As `with_front` returns them.

    Returns
    -------
    str
        The text of an SVG file.
    """
    from matplotlib.figure import Figure

    from ..report.plots import svg_text

    drawing = Figure(figsize=(12, 4.2), layout="constrained")
    panels = drawing.subplots(1, len(_AGAINST), sharey=True)
    good = [row for row in rows if row["status"] == "ok"]
    for axes, (key, label) in zip(panels, _AGAINST.items(), strict=True):
        for name in dict.fromkeys(row["structure"] for row in good):
            own = [row for row in good if row["structure"] == name]
            axes.plot([r[key] for r in own], [r[_COST] for r in own], "o", alpha=0.7, label=name)
        front = [rows[k] for k in _front(rows, (key, _COST))]
        points = [(row[key], row[_COST]) for row in front]
        axes.plot(*np.transpose(points), color="0.4", drawstyle="steps-post", zorder=1)
        for row, point in zip(front, points, strict=True):
            axes.annotate(row["row"], point, (-4, -12), textcoords="offset points", fontsize=8)
        axes.set(xlabel=label, xscale=_scale(good, key), yscale=_scale(good, _COST))
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("18-bit multiplier tiles a sample")
    if good:
        drawing.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=7)
    return svg_text(drawing)


def _scale(rows: list[Record], key: str) -> str:
    values = [row[key] for row in rows] or [0]
    return "log" if 0 < 10 * min(values) <= max(values) else "linear"
