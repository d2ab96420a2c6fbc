"""The command `synth`."""

from typing import Annotated

import typer

from .common import BOARDS, FolderArgument, tell


def synth(
    folder: FolderArgument,
    board: Annotated[str, typer.Option(help=f"{BOARDS}.")],
    bitstream: Annotated[bool, typer.Option("--bitstream", help="With a UART around it.")] = False,
) -> None:
    """Measure resources and Fmax with Yosys and nextpnr."""
    from ...design.core.errors import FewtapsError
    from ..report.summary import columns, figure
    from ..synthesis import synthesize_folder

    result = synthesize_folder(folder, board, bitstream=bitstream, progress=tell)
    rows = [[k, figure(result[k]), figure(most)] for k, most in result["capacity"].items()]
    print(columns([["", "used", result["board"]], *rows]))
    if result["fmax_mhz"]:
        at_most = "at most " if result["untimed_dsps"] else ""
        print(f"Fmax after routing: {at_most}{result['fmax_mhz']:.1f} MHz")
    print(*result["notes"], f"Wrote into {folder}: {', '.join(result['files'])}", sep="\n")
    if result["failure"]:
        raise FewtapsError(f"{folder}: {result['failure']}")
