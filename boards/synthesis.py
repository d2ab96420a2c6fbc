"""What a filter takes of a chip, how fast it runs there, and its bitstream."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..hdl.chips import OpenToolchain
from .catalogue import Board
from .mapping import NETLIST_FILE, map_module
from .project import Source, project_files
from .tools import ToolError, run_tool

_PLACED_AS = {"DSP": "dsps", "MULT18": "dsps", "_RAM": "brams", "16KD": "brams", "_FF": "ffs"}


@dataclass(frozen=True)
class Synthesis:
    """`used` counts the filter alone, by `RESOURCES`. `lacking` holds the (needed, available)
    of each that ran out, with the UART where that tipped the balance.

    `fmax_mhz` is None where nothing was routed. `files` holds a bitstream or a Vivado project.
    """

    used: dict[str, int]
    lacking: dict[str, tuple[int, int]]
    fmax_mhz: float | None = None
    files: dict[str, str | bytes] = field(default_factory=dict)


def synthesize(
    source: Source,
    board: Board,
    *,
    bitstream: bool = False,
    progress: Callable[[str], None] = lambda _: None,
) -> Synthesis:
    """Map the filter, and then place and route it behind a UART if open tools can."""
    project, route = project_files(source, board), board.family.route
    with tempfile.TemporaryDirectory(prefix="fewtaps") as temporary:
        folder = Path(temporary)
        for name, text in project.items():
            (folder / name).write_text(text)
        progress("mapping with Yosys")
        used = map_module(folder, source.name, board.family, around=source.top if route else None)
        lacking = {k: (used[k], most) for k, most in board.capacity.items() if used[k] > most}
        result = Synthesis(used, lacking)
        if lacking:
            return result
        if route is None:
            return replace(result, files={f"vivado/{k}": text for k, text in project.items()})
        progress("placing and routing with nextpnr")
        try:
            result = replace(result, fmax_mhz=_routed(folder, source, board, route))
        except ToolError as error:
            if lacking := _overused(error.log):
                return replace(result, lacking=lacking)
            raise
        if bitstream and (result.fmax_mhz or 0) >= board.clock_mhz:
            run_tool(folder, *route.packer, "routed.txt", "packed")
            name = f"{source.name}_{board.name}.{route.suffix}"
            result = replace(result, files={name: (folder / "packed").read_bytes()})
        return result


def _routed(folder: Path, source: Source, board: Board, route: OpenToolchain) -> float:
    arguments = (
        *board.device,
        *("--json", NETLIST_FILE, f"--{route.pins}", f"{source.top}.{route.pins}"),
        *(route.result, "routed.txt", "--report", "timing.json", "--timing-allow-fail"),
    )
    try:
        run_tool(folder, route.placer, *arguments, *route.tuning)
    except ToolError as error:
        if not route.tuning or _overused(error.log):
            raise
        run_tool(folder, route.placer, *arguments)
    clocks = json.loads((folder / "timing.json").read_text())["fmax"]
    return float(min(clock["achieved"] for clock in clocks.values()))


def _overused(log: str) -> dict[str, tuple[int, int]]:
    """From the table of utilization that nextpnr prints before it places."""
    return {
        next((key for part, key in _PLACED_AS.items() if part in site), "luts"): (int(n), int(most))
        for site, n, most in re.findall(r"(\w+): +(\d+)/ *(\d+) +\d+%", log)
        if int(n) > int(most)
    }
