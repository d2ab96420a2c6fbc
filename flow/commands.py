"""What each command does and prints. Results go to standard output, and all else to errors."""

from __future__ import annotations

import json
import shlex
import sys
from pathlib import Path

from ..design.errors import BadInputError, DesignError, FewtapsError
from .summary import build_summary, columns, design_summary, figure


def tell(message: str) -> None:
    """Progress or a warning."""
    print(message, file=sys.stderr, flush=True)


def init(name: str) -> None:
    """Write a spec to start from."""
    from ..hdl.names import comment, module_name_like
    from ..hdl.templating import render
    from .files.text import write_atomically

    path = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
    if path.exists():
        raise BadInputError(f"{path}: this file exists; give another name")
    values = {"name": module_name_like(path.stem), "file": comment(shlex.quote(path.name))}
    with write_atomically(path) as temporary:
        temporary.write_text(render(__file__, "spec.toml.j2", **values))
    print(f"Wrote {path}. Next: fewtaps build {shlex.quote(str(path))} -o build/{values['name']}")


def build(path: Path, folder: Path, **flags: object) -> None:
    """Design, write the folder, and say what was made."""
    from .spec.document import Spec

    spec = Spec.load(path).changed(**flags)

    from .building import check_folder, design_filter

    check_folder(spec, folder)
    found = design_filter(spec, progress=tell)
    tell("writing the Verilog and the datasheet")
    written = found.write(folder)
    every = [found, *found.others.values()]
    print("\n\n".join(build_summary(part.report) for part in every))
    names = dict.fromkeys(file.relative_to(folder).parts[0] for file in written)
    print(f"Wrote into {folder}: {', '.join(names)}")
    if shortfalls := [line for part in every for line in part.report["shortfalls"]]:
        raise DesignError(
            f"{path}: with the pinned widths {', and '.join(shortfalls)}. The folder holds the "
            "analysis of that choice; pin more bits, or none"
        )


def verify(folder: Path, simulator: str | None, *, waves: bool) -> None:
    """Run cocotb and print what each scenario showed."""
    from .stored import BuildFolder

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


def run(folder: Path, source: Path, destination: Path) -> None:
    """Filter a file."""
    from .stored import BuildFolder

    _report_run(BuildFolder(folder).run(source, destination), destination)


def stream(folder: Path, source: Path, destination: Path, port: str) -> None:
    """Filter a file on a board."""
    from .synthesis import stream_through_board

    _report_run(stream_through_board(folder, source, destination, port), destination)


def _report_run(warnings: list[str], destination: Path) -> None:
    for warning in warnings:
        tell(f"warning: {warning}")
    print(f"Wrote {destination}")


def design(path: Path, structure: str | None, *, as_json: bool) -> None:
    """Print the float design that `build` would use."""
    from .building import design_filter
    from .figures import float_design
    from .spec.document import Spec

    found = design_filter(Spec.load(path).changed(structure=structure), progress=tell)
    record = float_design(found.design)
    others = {part: float_design(other.design) for part, other in found.others.items()}
    if as_json:
        print(json.dumps({"name": found.spec.name} | record | others, indent=1))
        return
    for name, one in ({found.spec.name: record} | others).items():
        print(f"{name}: {design_summary(one)}")


def inspect(path: Path, *, as_json: bool) -> None:
    """Print a coefficient file's properties, then its values."""
    from .files.coefficients import read_coefficients

    summary = read_coefficients(path).summary()
    if as_json:
        print(json.dumps(summary))
        return
    *facts, (what, values) = summary.items()
    for key, value in facts:
        if value not in (None, []):
            print(f"{key.replace('_', ' ')}: {'; '.join(value) if key == 'notes' else value}")
    print("sections, as b0 b1 b2 a0 a1 a2:" if what == "sos" else "taps:")
    print("\n".join(" ".join(map(repr, v)) if what == "sos" else repr(v) for v in values))


def explore(
    path: Path, folder: Path, axes: tuple[str | None, ...], *, jobs: int | None, dask: str | None
) -> None:
    """Run a sweep behind a progress bar, and print the rows that no other row beats."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from .executors import open_executor
    from .spec.document import Spec
    from .sweep import explore as sweep
    from .sweep import parse_axes
    from .sweep_table import front_table

    spec, options = Spec.load(path), parse_axes(*axes)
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


def synth(folder: Path, board: str, *, bitstream: bool) -> None:
    """Synthesize, and print the resources beside the chip's."""
    from .synthesis import synthesize_folder

    result = synthesize_folder(folder, board, bitstream=bitstream, progress=tell)
    rows = [[k, figure(result[k]), figure(most)] for k, most in result["capacity"].items()]
    print(columns([["", "used", result["board"]], *rows]))
    if result["fmax_mhz"]:
        print(f"Fmax after routing: {result['fmax_mhz']:.1f} MHz")
    print(*result["notes"], f"Wrote into {folder}: {', '.join(result['files'])}", sep="\n")
    if result["failure"]:
        raise FewtapsError(f"{folder}: {result['failure']}")
