"""Take a build folder to a board: synth.json, and advice where it does not fit."""

from __future__ import annotations

import json
import math
import shlex
from dataclasses import asdict
from pathlib import Path

from ..boards.catalogue import Board, board_named
from ..boards.project import Source
from ..boards.synthesis import Synthesis, synthesize
from ..boards.timing import CriticalPath, PathEnd
from ..design.core.errors import BadInputError
from ..hdl.chips import RESOURCES
from ..hdl.options import Hardware
from .files.text import read_text
from .folder.ownership import SYNTH_FILE, synthesized_files
from .folder.replacing import check_writable, replace_files
from .folder.stored import BuildFolder
from .report.figures import Record
from .search.choice import Progress


def synthesize_folder(
    folder: Path, board_name: str, *, bitstream: bool, progress: Progress
) -> Record:
    """Synthesize a build for a board, and write synth.json into its folder.

    Parameters
    ----------
    folder : Path
        A build folder.
    board_name : str
        A key of `BOARDS`.
    bitstream : bool
        Whether to write a bitstream too.
    progress : callable
        Takes a line of text as each step starts.

    Returns
    -------
    dict
        What synth.json holds. Its "failure" says why a design does not fit, or is None.

    Raises
    ------
    BadInputError
        If the board is unknown, the folder is no build or is written for another family of chips,
        or no open tool makes that bitstream.
    FewtapsError
        If a tool is missing or fails.
    """
    board, built = board_named(board_name), BuildFolder(folder)
    if bitstream and board.family.route is None:
        raise BadInputError(
            f"--bitstream: only Vivado makes one for {board.name}; leave the flag out to get its "
            "project"
        )
    if built.hardware.device not in (None, board.family.name):
        raise BadInputError(
            f"{folder}: its Verilog is written for {built.hardware.device}, but {board.name} has "
            f"an {board.family.name}; for the same words on that board, run `fewtaps rebuild "
            f"{shlex.quote(str(folder))} -o DIR --board {board.name}`"
        )
    check_writable(folder, [SYNTH_FILE], synthesized_files(folder))
    verilog = read_text(built.verilog_path, limit=1 << 28)
    source = Source(built.name, verilog, built.graph, built.hardware)
    result = synthesize(source, board, bitstream=bitstream, progress=progress)
    record = result.used | {
        "fmax_mhz": result.fmax_mhz,
        "critical_path": result.critical_path and asdict(result.critical_path),
        "untimed_dsps": result.untimed_dsps,
        "board": board.name,
        "capacity": board.capacity,
        "failure": _failure(result, board, built.hardware, wants_bitstream=bitstream),
        "notes": _notes(result, board, built),
        "files": [SYNTH_FILE, *result.files],
    }
    files = {SYNTH_FILE: json.dumps(record, indent=1) + "\n", **result.files}
    replace_files(folder, files, synthesized_files(folder))
    return record


def _failure(
    result: Synthesis, board: Board, hardware: Hardware, *, wants_bitstream: bool
) -> str | None:
    if result.lacking:
        lines = (
            f"it needs {needed:,} {RESOURCES[key]} and has {most:,}, so "
            + _advice(key, needed / most, board, hardware)
            for key, (needed, most) in result.lacking.items()
        )
        return f"the design does not fit {board.name}: {'; '.join(lines)}"
    if wants_bitstream and not result.files:
        return (
            f"it runs at {result.fmax_mhz:.1f} MHz, below the {board.clock_mhz:g} MHz of "
            f"{board.name}, so no bitstream was made; build with more --clocks-per-sample, or set "
            "hardware.lookahead"
        )
    return None


def _advice(resource: str, excess: float, board: Board, hardware: Hardware) -> str:
    if resource == "brams":
        return "set hardware.max_memory_bits, or build with more --clocks-per-sample"
    clocks = math.ceil(1.1 * excess * hardware.clocks_per_sample)
    advice = f"build with --clocks-per-sample {clocks} or more"
    if hardware.multiplier_ports != board.family.dsp_ports:
        advice += f", and with --board {board.name}"
    return advice


def _path_in_words(path: CriticalPath) -> str:
    def place(end: PathEnd) -> str:
        return f"{end.name} in {end.module}" if end.module else "the serial link"

    through = f", through {', '.join(path.through)}," * bool(path.through)
    return (
        f"The critical path runs from {place(path.start)}{through} to {place(path.end)}: "
        f"{path.logic_ns:.1f} ns of logic and {path.routing_ns:.1f} ns of routing."
    )


def _notes(result: Synthesis, board: Board, built: BuildFolder) -> list[str]:
    notes = []
    if count := result.untimed_dsps:
        notes.append(
            f"The true Fmax may be lower: {count} DSP block{'s lack' if count > 1 else ' lacks'} "
            "a register at an input or the output, and nextpnr does not time the way through an "
            "iCE40 DSP block. Leave a margin, or check with Lattice's tools."
        )
    if result.critical_path:
        notes.append(_path_in_words(result.critical_path))
    if result.fmax_mhz:
        clocks = built.hardware.clocks_per_sample * built.hardware.channels
        rate = result.fmax_mhz * 1e6 * built.hardware.lanes / clocks
        is_slow = rate < (built.sample_rate or 0)
        notes.append(
            f"At that clock it takes {rate:,.0f} samples a second"
            + f", fewer than the spec's {built.sample_rate or 0:,.0f}" * is_slow
            + "."
        )
    route, folder = board.family.route, built.folder
    for name in result.files:
        if route:
            notes.append(
                f"Load it with `{route.loader} {shlex.quote(str(folder / name))}`, then use "
                "`fewtaps stream`. The link is tested in simulation, not on a board."
            )
        elif name.endswith(".tcl"):
            notes.append(
                f"In vivado/, run `vivado -mode batch -source {Path(name).name}`. The script has "
                "not been tried with Vivado, and these counts are Yosys's."
            )
    return notes
