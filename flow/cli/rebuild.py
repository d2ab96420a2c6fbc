"""The command `rebuild`."""

from typing import Annotated

import typer

from .common import BOARDS, DeviceOption, FolderArgument, OutputOption


def rebuild(
    source: FolderArgument,
    folder: OutputOption,
    clocks_per_sample: Annotated[int | None, typer.Option(help="More share multipliers.")] = None,
    board: Annotated[str | None, typer.Option(help=f"Suit the chip of {BOARDS}.")] = None,
    device: DeviceOption = None,
) -> None:
    """Make new hardware for a build, with the same output words and no search."""
    from .. import rebuilding
    from ..report.summary import expected_size

    done = rebuilding.rebuild(
        source, folder, clocks_per_sample=clocks_per_sample, board=board, device=device
    )
    for report in done.reports:
        print(f"{report['name']}: {report['structure']}, with the same words as before")
        print(expected_size(report), end="\n\n")
    print(
        f"Wrote into {folder}: {done.reports[0]['name']}.v, its datasheet report.html, and "
        f"{len(done.files) - 2} more."
    )
