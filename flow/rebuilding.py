"""New hardware for a design that is already built: the same words, and no search."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from os import PathLike
from pathlib import Path, PurePosixPath

from ..design.core.errors import BadInputError
from ..fixedpoint.analysis.recovery import recovered_impulses
from ..fixedpoint.core.cost import cost_of
from ..fixedpoint.lowering.stages import SAMPLER
from ..hdl.export.names import check_name_suits_tools
from ..hdl.export.verilog import to_verilog
from .files.text import read_text
from .folder.design_file import FILE_NAME, DesignFile
from .folder.header import rebuilt_header, spec_lines, structure_named
from .folder.stored import read_impulse
from .folder.writing import folder_files, impulse_files, write_folder
from .report.datasheet import rebuilt_datasheet
from .report.figures import Record, whole_if_possible
from .report.hardware import hardware_figures
from .spec.document import Spec, naming

_MOST_BYTES = 1 << 28


@dataclass(frozen=True)
class Rebuilt:
    """What `rebuild` wrote.

    Attributes
    ----------
    reports : list of dict
        What report.json holds: the folder's own, and then those of the rest of a filter bank.
    files : list of Path
    """

    reports: list[Record]
    files: list[Path]


def rebuild(
    source: str | PathLike[str],
    destination: str | PathLike[str],
    *,
    clocks_per_sample: int | None = None,
    board: str | None = None,
    device: str | None = None,
) -> Rebuilt:
    """Write a build folder with new hardware, which gives the same words as an earlier build's.

    Parameters
    ----------
    source : str or path
        A build folder of this or any earlier release. Only its design.json must be there.
    destination : str or path
        The folder to write, all or nothing. It may be `source`.
    clocks_per_sample : int, optional
        The clocks that each input beat may take. By default, as before.
    board, device : str, optional
        The board, or the family of chips, to write the Verilog for. By default, as before.

    Returns
    -------
    Rebuilt

    Raises
    ------
    BadInputError
        If a file of the build is damaged, an option is out of range, or a file of the user's is in
        the way.
    """
    changes = {"clocks_per_sample": clocks_per_sample, "board": board, "device": device}
    files, reports = _rebuilt_files(Path(source), changes)
    return Rebuilt(reports, write_folder(Path(destination), reports[0]["name"], files))


def _rebuilt_files(
    folder: Path, changes: dict[str, int | str | None]
) -> tuple[dict[str, str], list[Record]]:
    earlier = DesignFile.read(folder)
    spec = Spec.from_dict(earlier.spec, folder / FILE_NAME).changed(**changes)
    with naming(spec.path):
        check_name_suits_tools(spec.name)
    graph, hardware = earlier.graph, spec.layout()
    header = rebuilt_header(earlier.header, spec)
    stored = replace(earlier, spec=spec.to_dict(), hardware=hardware, header=header)

    responses = _responses(folder, stored)
    parts = {part: _rebuilt_files(folder / part, changes) for part in _parts(folder, stored)}
    verilog = to_verilog(graph, stored.name, hardware, header=header)
    report = _design_figures(folder, stored) | hardware_figures(graph, hardware, verilog)
    page = _text_if_present(folder / "report.html")
    files = folder_files(
        stored,
        verilog.text,
        responses,
        report=report,
        datasheet=rebuilt_datasheet(page, report, graph, hardware, spec_lines(spec)),
        parts={part: files for part, (files, _) in parts.items()},
    )
    return files, [report, *(other for _, reports in parts.values() for other in reports)]


def _parts(folder: Path, stored: DesignFile) -> list[str]:
    """The subfolders that hold the other filters of a bank."""
    paths = (PurePosixPath(name).parts for name in stored.files)
    parts = [path[0] for path in paths if path[1:] == (FILE_NAME,) and path[0].isidentifier()]
    for part in parts:
        if not (folder / part / FILE_NAME).is_file():
            raise BadInputError(
                f"{folder / part}: no {FILE_NAME} here, and it is a part of this filter bank; "
                "restore it, or run `fewtaps build` again"
            )
    return parts


def _responses(folder: Path, stored: DesignFile) -> dict[str, str]:
    """The impulse files as they are, and those that are lost worked out again."""
    names = [name for name in stored.files if name.startswith("impulse_") and "/" not in name]
    if all((folder / name).exists() for name in ("impulse.txt", *names)):
        inner = {name: read_text(folder / name, limit=_MOST_BYTES) for name in names}
        return impulse_files(read_impulse(folder / "impulse.txt")) | inner
    found = recovered_impulses(stored.graph)
    return impulse_files(found.whole, found.inner_path)


def _design_figures(folder: Path, stored: DesignFile) -> Record:
    """The earlier report, or as much of it as design.json holds."""
    graph = stored.graph
    cost = cost_of(graph)
    figures = {
        "name": stored.name,
        "structure": structure_named(stored.header),
        "sample_rate": stored.sample_rate,
        "delay_samples": whole_if_possible(stored.delay_samples),
        "inner_decimation": graph.strides.get(SAMPLER, 1),
        "rounding": graph.rounding.value,
        "error_bound_lsb": stored.error_bound_lsb,
        "float_error_bound_lsb": stored.float_error_bound_lsb,
        **asdict(cost),
        "memory_bits": cost.memory_bits * stored.hardware.channels,
    }
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        earlier: Record = json.loads(_text_if_present(folder / "report.json"))
        if all(earlier[key] == figures[key] for key in ("name", "error_bound_lsb")):
            return figures | earlier
    return figures


def _text_if_present(path: Path) -> str:
    """Nothing for a file that is missing or unreadable, since a rebuild can do without it."""
    with suppress(BadInputError):
        return read_text(path, limit=_MOST_BYTES)
    return ""
