"""The files of a build folder, as both `build` and `rebuild` write them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ...design.core.arrays import Floats
from ...hdl.export.declarations import all_ports, fusesoc_core, vhdl_component
from ...sim.verification.driver import testbench_files
from ..files.export import coe_text, csv_text, mif_text
from ..report.figures import Record
from .design_file import FILE_NAME, DesignFile
from .ownership import earlier_files
from .replacing import replace_files


def impulse_files(
    impulse: Floats, inner_path: tuple[Floats, int, Floats] | None = None
) -> dict[str, str]:
    """The impulse response as text and for vendors' FIR compilers, and any inner path's two."""
    responses = {"impulse.txt": impulse}
    if inner_path:
        responses["impulse_down.txt"], _, responses["impulse_up.txt"] = inner_path
    files = {
        name: "".join(f"{value!r}\n" for value in response.tolist())
        for name, response in responses.items()
    }
    if impulse.any():
        exports = {"coe": coe_text, "mif": mif_text, "csv": csv_text}
        files |= {f"impulse.{suffix}": text(impulse) for suffix, text in exports.items()}
    return files


def folder_files(
    stored: DesignFile,
    verilog: str,
    responses: Mapping[str, str],
    *,
    report: Record,
    datasheet: str,
    parts: Mapping[str, Mapping[str, str]],
) -> dict[str, str]:
    """Put together every file of a build folder.

    Parameters
    ----------
    stored : DesignFile
        What design.json will hold. Its list of files is filled in here.
    verilog : str
        The text of the Verilog file.
    responses : mapping
        The files whose names start with "impulse". No change of hardware touches them.
    report : dict
        What report.json will hold, but for the list of files.
    datasheet : str
        The text of report.html.
    parts : mapping
        The files of the other filters of a bank, by subfolder.

    Returns
    -------
    dict
        Each file's text, by its path in the folder.
    """
    name, graph, hardware = stored.name, stored.graph, stored.hardware
    length = responses["impulse.txt"].count("\n")
    files = {
        f"{name}.v": verilog,
        f"{name}.vhd": vhdl_component(name, all_ports(graph, hardware)),
        f"{name}.core": fusesoc_core(name),
        **testbench_files(name, graph, hardware, length),
        **responses,
        "report.html": datasheet,
        **{f"{part}/{inner}": text for part, own in parts.items() for inner, text in own.items()},
    }
    names = [*files, "report.json", FILE_NAME]
    return files | {
        "report.json": json.dumps(report | {"files": names}, indent=1) + "\n",
        FILE_NAME: replace(stored, files=names).text(),
    }


def write_folder(folder: Path, name: str, files: Mapping[str, str]) -> list[Path]:
    """Replace an earlier build by the `folder_files` of the module `name`, all or nothing."""
    replace_files(folder, files, earlier_files(folder, name, files[f"{name}.v"]))
    return [folder / file for file in files]
