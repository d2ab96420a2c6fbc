"""What the commands share: their arguments, and where progress goes."""

import sys
from pathlib import Path
from typing import Annotated

import typer

SpecArgument = Annotated[Path, typer.Argument(metavar="SPEC", help="A TOML spec.")]
FolderArgument = Annotated[Path, typer.Argument(metavar="DIR", help="A build folder.")]
OutputOption = Annotated[
    Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to write.")
]
SourceArgument = Annotated[
    Path, typer.Argument(metavar="IN", help="A .wav, .npy or text signal, raw I/Q, or SigMF.")
]
DestinationArgument = Annotated[
    Path, typer.Argument(metavar="OUT", help="Its suffix chooses the format.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
StructureOption = Annotated[
    str | None, typer.Option(help="auto, cascade, parallel-cascade, hybrid, tiir, fir or iir.")
]
DeviceOption = Annotated[
    str | None, typer.Option(help="Suit a family: ice40, ecp5, xc7, xcup, cyclonev or gowin.")
]
BOARDS = "icebreaker, ulx3s-25f, ulx3s-85f or arty-a7"


def tell(message: str) -> None:
    """Progress or a warning."""
    print(message, file=sys.stderr, flush=True)


def report_run(warnings: list[str], destination: Path) -> None:
    """Close a command that has filtered a signal file."""
    for warning in warnings:
        tell(f"warning: {warning}")
    print(f"Wrote {destination}")
