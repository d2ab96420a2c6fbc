"""From a spec to a filter, and from the filter to its build folder."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from ..design.core.arrays import Floats
from ..design.core.plan import Design
from ..design.methods.qmf import in_step
from ..fixedpoint.core.graph import Graph
from ..fixedpoint.quantizer import Quantized
from ..hdl.export.names import check_name_suits_tools
from ..hdl.export.verilog import Verilog, to_verilog
from ..hdl.filter import StreamFilter
from ..sim.model import Model
from .folder import design_file
from .folder.design_file import DesignFile
from .folder.header import spec_lines, verilog_header
from .folder.ownership import earlier_files
from .folder.replacing import check_writable
from .folder.writing import folder_files, impulse_files, write_folder
from .report.contents import report_of
from .report.figures import Record
from .search.candidate import Candidate
from .search.choice import Choice, Progress, search
from .search.problem import Problem
from .spec.document import Spec, naming
from .spec.responses import QMF_PARTS, Qmf

if TYPE_CHECKING:
    from .report.plots import Plots


@dataclass(frozen=True, eq=False)
class Filter:
    """A designed and quantized filter, as `design_filter` returns it.

    Attributes
    ----------
    spec : Spec
        What was asked for.
    others : dict
        The rest of a filter bank, by part. Empty for any other kind.
    """

    spec: Spec
    _choice: Choice
    _problem: Problem
    others: dict[str, Filter] = field(default_factory=dict)

    @property
    def quantized(self) -> Quantized:
        """The design in fixed point, with its cost and its error bounds."""
        return self._choice.winner.quantized

    @property
    def design(self) -> Design:
        """The float design."""
        return self.quantized.design

    @property
    def graph(self) -> Graph:
        """The signal-flow graph."""
        return self.quantized.graph

    @property
    def impulse(self) -> Floats:
        """The impulse response with the coefficients as quantized."""
        return self.quantized.impulse

    @cached_property
    def report(self) -> Record:
        """What report.json holds."""
        return report_of(self.spec, self._choice, self._verilog, self._problem)

    def model(self) -> Model:
        """A new bit-true model, at rest."""
        return Model(self.graph)

    def component(self) -> StreamFilter:
        """A new Amaranth component."""
        return StreamFilter(self.graph, self.spec.layout())

    def verilog(self) -> str:
        """The text of the Verilog file."""
        return self._verilog.text

    def plots(self) -> Plots:
        """Matplotlib figures of the response."""
        from .report.plots import Plots  # Matplotlib takes a second to import

        return Plots(self._choice.winner, self.spec.filter_rate)

    def write(self, folder: str | PathLike[str]) -> list[Path]:
        """Write the build folder, all or nothing. An earlier build there is replaced.

        Parameters
        ----------
        folder : path
            It is made if it does not exist.

        Returns
        -------
        list of Path
            The files written.

        Raises
        ------
        BadInputError
            If the folder cannot be written, a file of the user's is in the way, or a tool has taken
            the spec's name.
        """
        return write_folder(Path(folder), self.spec.name, self._files())

    @cached_property
    def _header(self) -> list[str]:
        return verilog_header(self.spec, self._choice.winner)

    @cached_property
    def _verilog(self) -> Verilog:
        with naming(self.spec.path):
            check_name_suits_tools(self.spec.name)
        return to_verilog(self.graph, self.spec.name, self.spec.layout(), header=self._header)

    def _files(self) -> dict[str, str]:
        from .report.datasheet import datasheet

        spec, hardware = self.spec, self.spec.layout()
        stored = DesignFile(
            name=spec.name,
            spec=spec.to_dict(),
            sample_rate=spec.sample_rate,
            hardware=hardware,
            graph=self.graph,
            network=self.design.network,
            delay_samples=self._choice.winner.delay,
            error_bound_lsb=self.quantized.error_bound_lsb,
            float_error_bound_lsb=self.quantized.float_error_bound_lsb,
            header=self._header,
            files=[],
        )
        return folder_files(
            stored,
            self.verilog(),
            impulse_files(self.impulse, self.quantized.inner_path),
            report=self.report,
            datasheet=datasheet(self.report, self._choice.winner, hardware, spec_lines(spec)),
            parts={part: other._files() for part, other in self.others.items()},
        )


def design_filter(spec: Spec | str | PathLike[str], *, progress: Progress | None = None) -> Filter:
    """Design and quantize what a spec asks for. Nothing is written.

    Parameters
    ----------
    spec : Spec or path
        The spec, or its file.
    progress : callable, optional
        Takes a line of text for each step of the search, and for each warning.

    Returns
    -------
    Filter
        The best that the search found.

    Raises
    ------
    BadInputError
        If the spec or its coefficient file is wrong.
    DesignError
        If nothing meets the spec.
    """
    spec = spec if isinstance(spec, Spec) else Spec.load(spec)
    tell = progress or (lambda _: None)
    if isinstance(spec.filter, Qmf) and spec.filter.part is None:
        return _filter_bank(spec, tell)
    problem = spec.problem()
    for note in (*spec.warnings, *problem.notes):
        tell(note)
    with naming(spec.path):
        return Filter(spec, search(spec.request(), problem, tell), problem)


def check_folder(spec: Spec, folder: Path) -> None:
    """Fail now, and not after the search, if the build could not be written.

    Parameters
    ----------
    spec : Spec
        What will be built.
    folder : Path
        Where it will be written.

    Raises
    ------
    BadInputError
        If a tool has taken the spec's name, or a file of the user's is in the way.
    """
    with naming(spec.path):
        check_name_suits_tools(spec.name)
    names = [f"{spec.name}.v", "impulse.txt", "report.html", "report.json", design_file.FILE_NAME]
    check_writable(folder, names, earlier_files(folder, spec.name, None))


def _filter_bank(spec: Spec, progress: Progress) -> Filter:
    """All four filters. Aliasing cancels only if the two on each side have one delay."""
    filters = {}
    for part in QMF_PARTS:
        label = part.replace("-", "_")
        own = spec.changed(
            part=part,
            name=None if part == QMF_PARTS[0] else f"{spec.name[:49]}_{label}",
            decimation=1 if part.startswith("synthesis") else None,
        )
        progress(f"the {part} filter")
        filters[label] = design_filter(own, progress=progress)
    labels = list(filters)
    for pair in (labels[:2], labels[2:]):
        designs = in_step(*(filters[label].design for label in pair))
        for label, design in zip(pair, designs, strict=True):
            filters[label] = _with_design(filters[label], design)
    return replace(filters.pop(labels[0]), others=filters)


def _with_design(found: Filter, design: Design) -> Filter:
    if design.delay == found.design.delay:
        return found
    with naming(found.spec.path):
        winner = Candidate.of(design, found._problem, found.spec.request()).confirmed()
    return replace(found, _choice=replace(found._choice, winner=winner))
