"""The command `inspect`."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from .common import JsonOption, tell


class ArrayMeaning(StrEnum):
    """The choices of `--read-as`."""

    TAPS = "taps"
    CMSIS = "cmsis"
    SCIPY = "scipy"


def inspect(
    path: Annotated[Path, typer.Argument(metavar="FILE")],
    as_json: JsonOption = False,
    select: Annotated[
        str | None, typer.Option(metavar="NAME", help="One array or column of several.")
    ] = None,
    read_as: Annotated[
        ArrayMeaning | None,
        typer.Option(
            case_sensitive=False,
            help="What a bare array is: taps, or biquads with the signs of CMSIS-DSP or of SciPy.",
        ),
    ] = None,
) -> None:
    """Show what a coefficient file holds, or list its filters if there are several."""
    from ...design.core.errors import BadInputError
    from ..files.coefficients import SeveralFiltersError, read_coefficients

    try:
        file = read_coefficients(path, select=select, read_as=read_as.value if read_as else None)
    except SeveralFiltersError as several:
        entries = []
        for name, read in several.filters.items():
            try:
                entries.append({"name": name, **_outline(read().summary())})
            except BadInputError as error:
                entries.append({"name": name, "refused": str(error)})
        if all("refused" in entry for entry in entries):
            raise BadInputError(entries[0]["refused"]) from None
        print(json.dumps({"filters": entries}) if as_json else _listing(entries))
        tell(f"{path} holds {len(entries)} filters; choose one with --select, or select in a spec")
        return
    print(json.dumps(file.summary()) if as_json else _description(file.summary()))
    for note in file.notes:
        if note.startswith("warning: "):
            tell(note)


def _outline(summary: dict[str, Any]) -> dict[str, Any]:
    return {"holds": "taps" if "taps" in summary else "sections", "count": summary["count"]}


def _listing(entries: list[dict[str, Any]]) -> str:
    return "\n".join(
        f"{entry['name']}: {entry.get('refused') or '{count} {holds}'.format_map(entry)}"
        for entry in entries
    )


def _description(summary: dict[str, Any]) -> str:
    *facts, (what, values) = summary.items()
    lines = [
        f"{key.replace('_', ' ')}: {'; '.join(value) if key == 'notes' else value}"
        for key, value in facts
        if value not in (None, [])
    ]
    if what == "taps":
        return "\n".join([*lines, "taps:", *map(repr, values)])
    rows = (" ".join(map(repr, section)) for section in values)
    return "\n".join([*lines, "sections, as b0 b1 b2 a0 a1 a2:", *rows])
