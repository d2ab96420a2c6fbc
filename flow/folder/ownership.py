"""Which files in a folder an earlier build wrote, and so may be replaced."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from .design_file import FILE_NAME
from .replacing import listed_files

SYNTH_FILE = "synth.json"


def earlier_files(folder: Path, name: str, verilog: str | None) -> list[str]:
    """The earlier build's files, and what synthesis made of them unless `verilog` is the same."""
    # Two files hold the list, so that building again mends either one.
    own = listed_files(folder / FILE_NAME, "format_version")
    own = own or listed_files(folder / "report.json", "dsp18_per_sample") or []
    with suppress(OSError):
        if verilog is not None and (folder / f"{name}.v").read_bytes() == verilog.encode():
            return own
    return own + synthesized_files(folder)


def synthesized_files(folder: Path) -> list[str]:
    """What `fewtaps synth` wrote."""
    return listed_files(folder / SYNTH_FILE, "fmax_mhz") or []
