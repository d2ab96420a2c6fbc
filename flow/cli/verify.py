"""The command `verify`."""

from typing import Annotated

import typer

from .common import FolderArgument, tell


def verify(
    folder: FolderArgument,
    simulator: Annotated[str | None, typer.Option(help="verilator or icarus.")] = None,
    waves: Annotated[bool, typer.Option("--waves", help="Write a trace into DIR.")] = False,
) -> None:
    """Check the Verilog against the bit-true and float models, with cocotb."""
    from ...design.errors import FewtapsError
    from ..report.summary import columns, figure
    from ..stored import BuildFolder

    built = BuildFolder(folder)
    tell(f"compiling and simulating {built.verilog_path}")
    verdict = built.verify(simulator=simulator, waves=waves)
    rows = [
        [
            o.scenario,
            figure(o.samples),
            f"{o.error_lsb:.3f}",
            f"{o.float_error_lsb:.3f}",
            "FAIL" if o.failure else "ok",
        ]
        for o in verdict.outcomes
    ]
    heading = ["scenario", "samples", "LSB from impulse.txt", "LSB from float design", ""]
    print(columns([heading, *rows], (0, 4)))
    if verdict.waves:
        print(f"Wrote the trace {verdict.waves}")
    if not verdict.passed:
        print(f"FAIL {built.name} on {verdict.simulator}: {verdict.failure}")
        raise FewtapsError(f"{built.verilog_path}: {verdict.failure}")
    print(
        f"PASS {built.name} on {verdict.simulator}: every word equals the bit-true model's and "
        "keeps both bounds."
    )
