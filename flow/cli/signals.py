"""The commands that filter a signal file: `run` and `stream`."""

from typing import Annotated

import typer

from .common import DestinationArgument, FolderArgument, SourceArgument, report_run


def run(folder: FolderArgument, source: SourceArgument, destination: DestinationArgument) -> None:
    """Filter a signal with the bit-true model. Integer samples are raw words."""
    from ..folder.stored import BuildFolder

    report_run(BuildFolder(folder).run(source, destination), destination)


def stream(
    folder: FolderArgument,
    source: SourceArgument,
    destination: DestinationArgument,
    port: Annotated[str, typer.Option(help="The board's serial port, such as COM3.")],
) -> None:
    """Filter a signal on a board that runs the bitstream."""
    from ..synthesis import stream_through_board

    report_run(stream_through_board(folder, source, destination, port), destination)
