"""The command `verify`."""

from typing import TYPE_CHECKING, Annotated

import typer

from .common import FolderArgument, tell

if TYPE_CHECKING:
    from ...sim.verification.verdict import RegisterRange


def verify(
    folder: FolderArgument,
    simulator: Annotated[str | None, typer.Option(help="verilator or icarus.")] = None,
    waves: Annotated[bool, typer.Option("--waves", help="Write a trace into DIR.")] = False,
    ranges: Annotated[
        bool, typer.Option("--ranges", help="List how far every register was driven.")
    ] = False,
) -> None:
    """Check the Verilog against the bit-true and float models, with cocotb."""
    from ...design.core.errors import FewtapsError
    from ..folder.stored import BuildFolder
    from ..report.summary import columns, figure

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
    if ranges:
        print(f"\n{_range_table(verdict.ranges)}\n")
    elif verdict.passed:
        print(_range_summary(verdict.ranges))
    if verdict.waves:
        print(f"Wrote the trace {verdict.waves}")
    if not verdict.passed:
        print(f"FAIL {built.name} on {verdict.simulator}: {verdict.failure}")
        raise FewtapsError(f"{built.verilog_path}: {verdict.failure}")
    print(
        f"PASS {built.name} on {verdict.simulator}: every word equals the bit-true model's and "
        "keeps both bounds."
    )


def _range_summary(ranges: "tuple[RegisterRange, ...]") -> str:
    wrapping = sum(register.wraps for register in ranges)
    ranges = tuple(register for register in ranges if not register.wraps)
    full = sum(register.bits_used == register.bits for register in ranges)
    least = min(ranges, key=lambda register: register.share)
    return (
        f"Registers: {full} of {len(ranges)} were driven into their top bit. The least driven, "
        f"{least.name}, covered {least.share:.0%} of its range (--ranges lists all)."
        + f" Another {wrapping} are a CIC's, and wrap around by design."
        * bool(wrapping)
    )


def _range_table(ranges: "tuple[RegisterRange, ...]") -> str:
    from ..report.summary import columns

    heading = ["register", "bits", "bits used", "lowest", "highest", "of its range"]
    rows = [
        [
            r.name + " (wraps)" * r.wraps,
            *map(str, (r.bits, r.bits_used, r.lowest, r.highest)),
            f"{r.share:.1%}",
        ]
        for r in ranges
    ]
    return columns([heading, *rows], (0,))
