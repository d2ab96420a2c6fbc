"""The command `explore`."""

from typing import Annotated

import typer

from .common import OutputOption, SpecArgument, tell


def explore(
    path: SpecArgument,
    folder: OutputOption,
    structures: Annotated[str | None, typer.Option(help="Default: all but auto.")] = None,
    coefficient_bits: Annotated[str, typer.Option(help="auto: optimized.")] = "auto,18,24",
    data_bits: Annotated[str, typer.Option(help="auto: optimized.")] = "auto,35",
    max_error_lsb: Annotated[
        str | None, typer.Option(help="Default: 1, 4, 16 times the spec's.")
    ] = None,
    jobs: Annotated[int | None, typer.Option(help="Processes. Default: one for each core.")] = None,
    dask: Annotated[str | None, typer.Option(help="A Dask scheduler's address, or local.")] = None,
) -> None:
    """Sweep structures and word lengths. Options take lists with commas."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from ...design.core.errors import DesignError
    from ..report.summary import columns
    from ..spec.document import Spec
    from ..sweep.executors import open_executor
    from ..sweep.points import explore as sweep
    from ..sweep.points import parse_axes
    from ..sweep.table import front_table

    spec, options = (
        Spec.load(path),
        parse_axes(structures, coefficient_bits, data_bits, max_error_lsb),
    )
    console = Console(stderr=True)
    bar = Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console)
    task = bar.add_task("exploring", total=None)

    def advance(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        if not console.is_terminal:
            tell(f"{done} of {total} points")

    with open_executor(jobs=jobs, dask=dask) as executor, bar:
        rows = sweep(spec, folder, **options, executor=executor, progress=advance)
    print(columns(front_table(rows), (1,)))
    print(f"These are the best of {len(rows)} rows. Wrote into {folder}: explore.csv, pareto.svg")
    print("The last column of explore.csv is the command that builds each row.")
    if not any(row["status"] == "ok" for row in rows):
        raise DesignError(f"{path}: no point meets the spec; the column `reason` says why")
