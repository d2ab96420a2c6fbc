"""What the benchmarks share: the example specs, Markdown tables, and measuring a command."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from fewtaps.flow import Spec
from fewtaps.flow.report.summary import figure

ROOT = Path(__file__).parents[1]


def example(name: str, **changes: object) -> Spec:
    """A spec of examples/, with some keys set anew."""
    return Spec.load(ROOT / "examples" / f"{name}.toml").changed(**changes)


def print_table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row as soon as it is known."""
    print("|", " | ".join(heading), "|")
    print("|" + "---|" * len(heading))
    for row in rows:
        cells = (figure(c, 3) if c is None or isinstance(c, int | float) else str(c) for c in row)
        print("|", " | ".join(cells), "|", flush=True)
    print()


def measure_command(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes that a fewtaps command takes."""
    command = [sys.executable, "-c", "from fewtaps.flow.cli import main; main()"]
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([*command, *map(str, arguments)], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"fewtaps {' '.join(map(str, arguments))} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024
