"""What a filter takes of a chip, how fast it runs there, and its bitstream."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from ..hdl.chips import OpenToolchain
from .catalogue import Board
from .mapping import NETLIST_FILE, map_module
from .placement import gather_dsp_registers, lock_sites
from .project import Source, project_files
from .timing import CriticalPath, Json, critical_path, untimed_dsps
from .tools import ToolError, run_tool

_PLACED_AS = {"DSP": "dsps", "MULT18": "dsps", "_RAM": "brams", "16KD": "brams", "_FF": "ffs"}


@dataclass(frozen=True)
class Synthesis:
    """What became of a filter on a board.

    Attributes
    ----------
    used : dict
        How much the filter alone takes of each of `RESOURCES`.
    lacking : dict
        The (needed, available) of each resource that ran out, with the UART where that tipped
        the balance.
    fmax_mhz : float or None
        The highest clock by nextpnr's timing. None where nothing was routed.
    critical_path : CriticalPath or None
        The path that sets it.
    untimed_dsps : int
        DSP blocks whose own delay nextpnr leaves out. With any, `fmax_mhz` may be too high.
    files : dict
        A bitstream or a Vivado project, by file name.
    """

    used: dict[str, int]
    lacking: dict[str, tuple[int, int]]
    fmax_mhz: float | None = None
    critical_path: CriticalPath | None = None
    untimed_dsps: int = 0
    files: dict[str, str | bytes] = field(default_factory=dict)


def synthesize(
    source: Source,
    board: Board,
    *,
    bitstream: bool = False,
    progress: Callable[[str], None] = lambda _: None,
) -> Synthesis:
    """Map the filter, and then place and route it behind a UART if open tools can.

    Parameters
    ----------
    source : Source
        The filter.
    board : Board
        The board.
    bitstream : bool
        Whether to pack one. None is packed for a design slower than the board's clock.
    progress : callable
        Takes a line of text as each step starts.

    Returns
    -------
    Synthesis
        Also where the design does not fit.

    Raises
    ------
    FewtapsError
        If the extra ``fpga`` is not installed, or a tool fails for another reason than room.
    """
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
            timing = _routed(folder, source, board, route)
        except ToolError as error:
            if lacking := _overused(error.log):
                return replace(result, lacking=lacking)
            raise
        netlist = json.loads((folder / NETLIST_FILE).read_text())["modules"][source.top]
        result = replace(
            result,
            fmax_mhz=float(min(clock["achieved"] for clock in timing["fmax"].values())),
            critical_path=critical_path(timing, netlist, source.verilog),
            untimed_dsps=untimed_dsps(netlist),
        )
        if bitstream and (result.fmax_mhz or 0) >= board.clock_mhz:
            run_tool(folder, *route.packer, "routed.txt", "packed")
            name = f"{source.name}_{board.name}.{route.suffix}"
            result = replace(result, files={name: (folder / "packed").read_bytes()})
        return result


def _routed(folder: Path, source: Source, board: Board, route: OpenToolchain) -> Json:
    """Place and route the netlist, and return nextpnr's report."""
    nextpnr = partial(run_tool, folder, route.placer, *board.device, "--timing-allow-fail")
    inputs = "--json", NETLIST_FILE, f"--{route.pins}", f"{source.top}.{route.pins}"
    outputs = route.result, "routed.txt", "--report", "timing.json"
    if not (route.tuning and _route_tuned(folder, nextpnr, (*inputs, *route.tuning), outputs)):
        nextpnr(*inputs, *outputs)
    report: Json = json.loads((folder / "timing.json").read_text())
    return report


def _route_tuned(
    folder: Path, nextpnr: Callable[..., object], inputs: Sequence[str], outputs: Sequence[str]
) -> bool:
    """Place, gather the DSP blocks' registers, and route. False if nextpnr's defaults may do."""
    file = folder / "placed.json"
    try:
        nextpnr(*inputs, "--no-route", "--write", file.name)
        placed = json.loads(file.read_text())
        gather_dsp_registers(placed["modules"]["top"])
        lock_sites(placed["modules"]["top"])
        file.write_text(json.dumps(placed))
        nextpnr("--json", file.name, "--no-pack", *outputs)
    except ToolError as error:
        if _overused(error.log):
            raise
        return False
    return True


def _overused(log: str) -> dict[str, tuple[int, int]]:
    """From the table of utilization that nextpnr prints before it places."""
    return {
        next((key for part, key in _PLACED_AS.items() if part in site), "luts"): (int(n), int(most))
        for site, n, most in re.findall(r"(\w+): +(\d+)/ *(\d+) +\d+%", log)
        if int(n) > int(most)
    }
