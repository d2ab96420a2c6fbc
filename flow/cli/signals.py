"""The commands that filter a signal file: `run` and `stream`."""

from typing import Annotated

import typer

from .common import DestinationArgument, FolderArgument, SourceArgument, report_run

TypeOption = Annotated[
    str | None, typer.Option("--type", help="What a raw IN holds: cf32, ci16, ci8, cu8, rf32, ...")
]
OutputTypeOption = Annotated[
    str | None, typer.Option(help="What a raw or SigMF OUT holds. Default: as IN, or wider.")
]
FullScaleOption = Annotated[
    bool, typer.Option("--full-scale", help="Raw and SigMF integers span their type's range.")
]


def run(
    folder: FolderArgument,
    source: SourceArgument,
    destination: DestinationArgument,
    input_type: TypeOption = None,
    output_type: OutputTypeOption = None,
    full_scale: FullScaleOption = False,
) -> None:
    """Filter a signal with the bit-true model. Integer samples are raw words."""
    from ..folder.stored import BuildFolder

    warnings = BuildFolder(folder).run(
        source, destination, input_type=input_type, output_type=output_type, full_scale=full_scale
    )
    report_run(warnings, destination)


def stream(
    folder: FolderArgument,
    source: SourceArgument,
    destination: DestinationArgument,
    port: Annotated[str, typer.Option(help="The board's serial port, such as COM3.")],
    input_type: TypeOption = None,
    output_type: OutputTypeOption = None,
    full_scale: FullScaleOption = False,
) -> None:
    """Filter a signal on a board that runs the bitstream."""
    from ...boards.host import Link, open_port
    from ..folder.stored import BuildFolder

    built = BuildFolder(folder)
    with open_port(port) as opened:
        warnings = built.run(
            source,
            destination,
            through=Link(opened, built.graph, built.hardware).run,
            input_type=input_type,
            output_type=output_type,
            full_scale=full_scale,
        )
    report_run(warnings, destination)
