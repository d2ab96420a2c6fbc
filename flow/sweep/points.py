"""Try a spec over structures, word lengths and error budgets."""

from __future__ import annotations

import hashlib
import json
import shlex
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from importlib.metadata import version
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

from ...design.core.errors import BadInputError, FewtapsError
from ...fixedpoint.noise import predicted_noise_lsb
from ..folder.replacing import listed_files, replace_files
from ..report.figures import Record, whole_if_possible
from ..search.choice import search
from ..search.structures import structures as known_structures
from ..spec.document import Spec
from .executors import open_executor
from .table import AXES, csv_text, pareto_svg, with_front

MAX_POINTS = 100_000

_STATE = "explore.json"
_FILES = [_STATE, "explore.csv", "pareto.svg"]


@dataclass(frozen=True)
class _CarriedFile:
    """A spec's coefficient file. It goes with each point, as a worker may not see this disk."""

    name: str
    content: bytes

    @classmethod
    def of(cls, spec: Spec) -> _CarriedFile | None:
        if (named := getattr(spec.filter, "path", None)) is None:
            return None
        # A spec written on Windows may separate folders with backslashes.
        paths = (spec.path.parent / spelling for spelling in (named, named.replace("\\", "/")))
        path = next(filter(Path.exists, paths))
        return cls(path.name, path.read_bytes())


def explore(
    spec: Spec | str | PathLike[str],
    folder: str | PathLike[str],
    *,
    structures: Sequence[str] | None = None,
    coefficient_bits: Sequence[int | None] = (None,),
    data_bits: Sequence[int | None] = (None,),
    max_error_lsb: Sequence[float] | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[Record]:
    """Design a spec at every combination of some settings, and write a table and a plot.

    Points that an earlier sweep of the same spec and coefficient file finished in this folder
    are not run again.

    Parameters
    ----------
    spec : Spec or path
        The spec, or its file.
    folder : path
        Takes explore.csv, pareto.svg, and explore.json, from which a sweep resumes.
    structures : sequence of str, optional
        By default, all but "auto".
    coefficient_bits, data_bits : sequence of int or None
        Widths to pin, in bits. None is as in the spec: optimized, unless pinned there.
    max_error_lsb : sequence of float, optional
        Error bounds, in output LSBs. By default 1, 4 and 16 times the spec's.
    executor : concurrent.futures.Executor, optional
        Where the points run. By default, in one local process for each core. Its workers need
        fewtaps, but not the coefficient file.
    progress : callable
        Takes the number of points done, and their total.

    Returns
    -------
    list of dict
        A row for each point, with the columns of explore.csv. A point that cannot be built has
        the status "refused", and a reason.

    Raises
    ------
    BadInputError
        If the spec, its file or a setting is wrong, or a file of the user's is in the way.
    FewtapsError
        If a worker was killed.
    """
    spec, folder = spec if isinstance(spec, Spec) else Spec.load(spec), Path(folder)
    errors = max_error_lsb or [spec.data.max_error_lsb * factor for factor in (1, 4, 16)]
    structures = structures or [structure.name for structure in known_structures()]
    points = _points(spec, (structures, coefficient_bits, data_bits, errors))
    spec.problem()  # a bad coefficient file is refused once, here, and not at every point
    file = _CarriedFile.of(spec)
    identity = _identity(spec, file)
    own = listed_files(folder / _STATE, "points") or []
    done = _finished(folder / _STATE, identity)

    def save(more: dict[str, str], own: list[str]) -> None:
        state = {"spec": identity, "files": _FILES, "points": done}
        replace_files(folder, {_STATE: json.dumps(state)} | more, own)

    # Claim all three names now, so that a file of the user's stops the sweep before it starts.
    if not own:
        save(dict.fromkeys(_FILES[1:], ""), [])
    with ExitStack() as stack:
        pool = executor or stack.enter_context(open_executor())
        waiting = {
            pool.submit(_run_point, point, file): key
            for key, point in points.items()
            if key not in done
        }
        stack.callback(lambda: [future.cancel() for future in waiting])
        progress(len(points) - len(waiting), len(points))
        for count, future in enumerate(as_completed(waiting), len(points) - len(waiting) + 1):
            try:
                done[waiting[future]] = future.result()
            except BrokenExecutor:
                raise FewtapsError("a worker was killed; run the sweep again to resume") from None
            save({}, [_STATE])
            progress(count, len(points))
    rows = with_front([json.loads(key) | done[key] for key in points])
    for row in rows:
        row["command"] = _command(spec, row)
    save({"explore.csv": csv_text(rows), "pareto.svg": pareto_svg(rows)}, _FILES)
    return rows


def parse_axes(*lists: str | None) -> dict[str, Any]:
    """The arguments of `explore`, from the command line's lists. `Spec` reads each value.

    Parameters
    ----------
    *lists : str or None
        Values with commas between them, for each of `AXES` in turn. None leaves the default.

    Returns
    -------
    dict
        Keyword arguments for `explore`.
    """
    names = ("structures", *AXES[1:])
    return {
        name: [
            None if name.endswith("bits") and item.strip().lower() == "auto" else item.strip()
            for item in text.split(",")
        ]
        for name, text in zip(names, lists, strict=True)
        if text is not None
    }


def _points(spec: Spec, axes: tuple[Sequence[object], ...]) -> dict[str, Spec]:
    """Each point's spec, by its settings as JSON."""
    points = {}
    for count, values in enumerate(product(*axes)):
        if count == MAX_POINTS:
            raise BadInputError(f"a sweep may have {MAX_POINTS:,} points; shorten a list")
        own = spec.changed(**dict(zip(AXES, values, strict=True)))
        data = own.data
        error = whole_if_possible(data.max_error_lsb)
        settings = (own.hardware.structure, data.coefficient_bits, data.data_bits, error)
        points[json.dumps(dict(zip(AXES, settings, strict=True)))] = own
    return points


def _identity(spec: Spec, file: _CarriedFile | None) -> str:
    """Changes with all that a row depends on: the spec, its coefficient file, and fewtaps."""
    content = file and hashlib.sha256(file.content).hexdigest()
    text = json.dumps([version("fewtaps"), spec.to_dict(), content])
    return hashlib.sha256(text.encode()).hexdigest()


def _finished(path: Path, identity: str) -> dict[str, Record]:
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        state = json.loads(path.read_bytes())
        if state["spec"] == identity:
            return {key: row for key, row in state["points"].items() if row["status"]}
    return {}


def _run_point(spec: Spec, file: _CarriedFile | None) -> Record:
    """What a worker does for one point."""
    if file is None:
        return _figures(spec)
    with tempfile.TemporaryDirectory(prefix="fewtaps") as folder:
        path = Path(folder, file.name)
        path.write_bytes(file.content)
        return _figures(spec.changed(path=str(path)))


def _figures(spec: Spec) -> Record:
    """Design and quantize one point. No Verilog is made."""
    try:
        winner = search(spec.request(), spec.problem(), lambda _: None).winner
    except FewtapsError as error:
        reason = " ".join(str(error).removeprefix(f"{spec.path}: ").split())
        return {"status": "refused", "reason": reason}
    quantized, cost = winner.quantized, winner.quantized.cost
    return {
        "status": "misses" if winner.shortfalls else "ok",
        "form": quantized.design.form,
        "dsp18_per_sample": cost.dsp18_per_sample,
        "multiplies_per_sample": cost.multiplies_per_sample,
        "memory_bits": cost.memory_bits * spec.hardware.channels,
        "delay_samples": whole_if_possible(winner.delay),
        "error_bound_lsb": quantized.error_bound_lsb,
        "rms_noise_lsb": predicted_noise_lsb(quantized),
        "tolerance_used": winner.usage,
        "reason": "; ".join(winner.shortfalls),
    }


def _command(spec: Spec, row: Record) -> str:
    if row["status"] == "refused":
        return ""
    flags = [f"--{key.replace('_', '-')}={row[key]}" for key in AXES if row[key] is not None]
    return shlex.join(["fewtaps", "build", str(spec.path), "-o", f"build/{spec.name}", *flags])
