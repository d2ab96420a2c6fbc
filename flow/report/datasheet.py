"""report.html: one file that shows everything about a build, and needs no network."""

from __future__ import annotations

import base64

from matplotlib.figure import Figure

from ...hdl.export.declarations import all_ports, instantiation
from ...hdl.export.templating import render
from ...hdl.options import Hardware
from ..search.candidate import Candidate
from . import summary
from .diagram import diagram
from .figures import Record
from .plots import Plots, svg_text


def datasheet(report: Record, winner: Candidate, hardware: Hardware, spec_lines: list[str]) -> str:
    """Write the datasheet.

    Parameters
    ----------
    report : dict
        What report.json holds.
    winner : Candidate
        The filter, for the plots and the diagram.
    hardware : Hardware
        Its layout, for the ports.
    spec_lines : list of str
        The spec as TOML.

    Returns
    -------
    str
        An HTML page with its plots inside.
    """
    plots = Plots(winner, summary.filter_rate(report))
    ports = all_ports(winner.quantized.graph, hardware)
    figures = {
        "response": plots.response(),
        "passband": plots.passband(),
        "group delay": plots.group_delay(),
        "impulse response": plots.impulse(),
        "poles and zeros": plots.poles_and_zeros(),
    }
    if plots.has_poles:
        figures["crowded poles"] = plots.poles_and_zeros(close_up=True)
    return render(
        __file__,
        "report.html.j2",
        report=report,
        summary=summary,
        figure=summary.figure,
        plots=[(name, _data_address(figure)) for name, figure in figures.items()],
        diagram=diagram(winner.quantized.design.network),
        ports=ports,
        instantiation=instantiation(report["name"], ports),
        spec="\n".join(spec_lines),
    )


def _data_address(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg_text(figure).encode()).decode()
