"""Map Verilog to a family's cells with Yosys, and count them."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path

from ..hdl.chips import RESOURCES, ChipFamily
from ..hdl.export.names import check_module_name
from .tools import run_tool

NETLIST_FILE = "netlist.json"


def count_resources(verilog: str, module: str, family: ChipFamily) -> dict[str, int]:
    """What a module takes of a chip, by Yosys alone: nothing is placed or routed.

    Parameters
    ----------
    verilog : str
        The text of a self-contained Verilog file.
    module : str
        The name of its top module.
    family : ChipFamily
        The chips to map to.

    Returns
    -------
    dict
        The count of "luts", "ffs", "dsps" and "brams".

    Raises
    ------
    FewtapsError
        If the extra ``fpga`` is not installed, or Yosys rejects the text.
    """
    check_module_name(module)
    with tempfile.TemporaryDirectory(prefix="fewtaps") as folder:
        Path(folder, f"{module}.v").write_text(verilog)
        return map_module(Path(folder), module, family)


def map_module(
    folder: Path, module: str, family: ChipFamily, *, around: str | None = None
) -> dict[str, int]:
    """Run Yosys on the file of a module.

    Parameters
    ----------
    folder : Path
        Holds ``<module>.v``, and takes Yosys's files.
    module : str
        The module to count.
    family : ChipFamily
        The chips to map to.
    around : str, optional
        A top level in ``<around>.il`` that instantiates the module. It is mapped too, but not
        counted, and the whole is written to `NETLIST_FILE` for nextpnr.

    Returns
    -------
    dict
        The count of each of `RESOURCES`.

    Raises
    ------
    FewtapsError
        If the extra ``fpga`` is not installed, or Yosys fails.
    """
    script = [
        f"read_verilog {module}.v",
        *([f"read_rtlil {around}.il"] if around else []),
        # The module stays apart from the top level until it has been counted.
        f"setattr -mod -set keep_hierarchy 1 {module}",
        f"{family.synthesis} -top {around or module}",
        "tee -q -o cells.json stat -json",
        f"setattr -mod -unset keep_hierarchy {module}",
        *(["flatten", "opt_clean", f"write_json {NETLIST_FILE}"] if around else []),
    ]
    run_tool(folder, "yosys", "-q", "-p", "; ".join(script))
    modules = json.loads((folder / "cells.json").read_text())["modules"]
    used = dict.fromkeys(RESOURCES, 0)
    for cell, count in modules[f"\\{module}"]["num_cells_by_type"].items():
        if start := max(filter(cell.startswith, family.cells), key=len, default=None):
            resource, each = family.cells[start]
            used[resource] += count * each
    return used
