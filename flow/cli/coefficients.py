"""The command `inspect`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .common import (
    JsonOption,
)


def inspect(
    path: Annotated[Path, typer.Argument(metavar="FILE")], as_json: JsonOption = False
) -> None:
    """Show what a coefficient file holds."""
    from ..files.coefficients import read_coefficients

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
