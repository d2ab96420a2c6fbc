"""report.html: one file that shows everything about a build, and needs no network."""

from __future__ import annotations

import base64
import re

from matplotlib.figure import Figure

from ...fixedpoint.core.graph import Graph
from ...hdl.export.beats import beats, stream_rules
from ...hdl.export.declarations import all_ports, instantiation
from ...hdl.export.templating import render
from ...hdl.options import Hardware
from ..search.candidate import Candidate
from . import summary
from .diagram import design_diagram
from .figures import Record
from .plots import Plots, svg_text

# A datasheet beside a design.json of format 1 has its estimates under "Cost", and no "Hardware".
_HARDWARE_HEADING = re.compile("<h2>(?:Hardware|Ports and timing)</h2>")
_FORMAT_1_ESTIMATES = re.compile(r"<p>At [\d,]+ clocks? a sample .*?</table>\n", re.DOTALL)

_RATE_KEYS = ("interpolation", "decimation", "inner_decimation")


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
    figures = {
        "response": plots.response(),
        "passband": plots.passband(),
        "group delay": plots.group_delay(),
        "impulse response": plots.impulse(),
    }
    if changes_rate := max(report[key] for key in _RATE_KEYS) > 1:
        figures["aliases or images"] = plots.folding()
    # A chain's poles belong to one stage's rate, and its zeros to all.
    if not report["stages"]:
        figures["poles and zeros"] = plots.poles_and_zeros()
        if plots.has_poles:
            figures["crowded poles"] = plots.poles_and_zeros(close_up=True)
    design = render(
        __file__,
        "report.html.j2",
        report=report,
        summary=summary,
        figure=summary.figure,
        plots=[(name, _data_address(figure)) for name, figure in figures.items()],
        changes_rate=changes_rate,
        stages_plot=report["stages"] and _data_address(plots.stages()),
        diagram=design_diagram(winner.quantized.design, report),
    )
    return design + _hardware_sections(report, winner.quantized.graph, hardware, spec_lines)


def rebuilt_datasheet(
    earlier: str, report: Record, graph: Graph, hardware: Hardware, spec_lines: list[str]
) -> str:
    """Give an earlier datasheet new sections on the hardware.

    Parameters
    ----------
    earlier : str
        The page, from this or an earlier release. If it is not this filter's, a short
        opening stands in for it.
    report : dict
        What report.json holds now.
    graph : Graph
    hardware : Hardware
    spec_lines : list of str
        The spec as TOML.

    Returns
    -------
    str
        An HTML page.
    """
    design, *rest = _HARDWARE_HEADING.split(earlier, maxsplit=1)
    if rest and f"<h1>{report['name']}</h1>" in design:
        design = _FORMAT_1_ESTIMATES.sub("", design, count=1)
    else:
        design = render(__file__, "recovered.html.j2", report=report, figure=summary.figure)
    return design + _hardware_sections(report, graph, hardware, spec_lines)


def _hardware_sections(
    report: Record, graph: Graph, hardware: Hardware, spec_lines: list[str]
) -> str:
    ports = all_ports(graph, hardware)
    return render(
        __file__,
        "hardware.html.j2",
        report=report,
        summary=summary,
        figure=summary.figure,
        ports=ports,
        beats=beats(graph, hardware),
        stream_rules=stream_rules(graph, hardware),
        instantiation=instantiation(report["name"], ports),
        spec="\n".join(spec_lines),
    )


def _data_address(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg_text(figure).encode()).decode()
