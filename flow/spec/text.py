"""TOML as people type it: mend what has only one reading, and say what was mended."""

from __future__ import annotations

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from ...design.core.errors import BadInputError
from ..files.text import read_text

MAX_SPEC_BYTES = 1 << 18

_MOST_MENDS = 50
_TYPOGRAPHIC = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u2212\u00a0\u202f", '"""\'\'-  ')
_SETTING = re.compile(r"(\s*[\w.-]+\s*)=((?:[^#\"']|\"[^\"]*\"|'[^']*')*+)(#.*)?")


def read_toml(path: Path) -> tuple[dict[str, Any], list[str]]:
    """The tables of a spec file, and a warning for each line that was skipped."""
    lines = [_with_literal_path(line) for line in read_text(path, limit=MAX_SPEC_BYTES).split("\n")]
    warnings: list[str] = []
    for _ in range(_MOST_MENDS):
        try:
            return tomllib.loads("\n".join(lines)), warnings
        except tomllib.TOMLDecodeError as error:
            complaint = str(error)
        except (RecursionError, ValueError):
            raise BadInputError(f"{path}: a value is too long or too deeply nested") from None
        place = re.search(r" \(at line (\d+), column \d+\)", complaint)
        if place is None:
            break
        index = int(place[1]) - 1
        line, mended = lines[index], _mended(lines[index])
        if mended == line and _is_title(lines, index):
            warnings.append(f"{path}, line {index + 1}: skipped as a title")
            mended = ""
        twice = "overwrite" in complaint or "twice" in complaint
        if mended == line or twice:
            reason = "this is given twice; keep one" if twice else "write key = value or [table]"
            raise BadInputError(f"{path}, line {index + 1}: {line.strip()[:60]!r}: {reason}")
        lines[index] = mended
    raise BadInputError(f"{path}: this is not TOML: {complaint}; `fewtaps init` writes an example")


def _is_title(lines: list[str], index: int) -> bool:
    """Only what stands before the first setting can be one."""
    earlier = (line.strip() for line in lines[:index])
    is_first = all(not line or line.startswith("#") for line in earlier)
    return is_first and index < 10 and not re.search(r"[=\[]", lines[index])


def _with_literal_path(line: str) -> str:
    r"""In "C:\taps\new.coe", TOML would see a tab and a line feed."""
    found = re.fullmatch(r"""(?i)(\s*path\s*=\s*)"([^"']*)"(.*)""", line)
    is_raw = found and "\\\\" not in found[2] and not re.search(r"\\u[0-9a-fA-F]{4}", found[2])
    return f"{found[1]}'{found[2]}'{found[3]}" if found and is_raw else line


def _mended(line: str) -> str:
    """The line with plain punctuation, or else with its value in quotes for the keys to read."""
    plain = line.translate(_TYPOGRAPHIC).rstrip().rstrip(";")
    setting = _SETTING.fullmatch(plain)
    if plain != line.rstrip() or setting is None:
        return plain if plain != line.rstrip() else line
    key, value = setting[1], setting[2].strip().rstrip(";").strip()
    if not value:
        return line
    if re.fullmatch(r"\"[^\"]*\"|'[^']*'", value):
        return f"{key}= {value}"
    if re.search(r"[\"'{]", value):
        return line
    if found := re.fullmatch(r"[\[(](.*)[\])]", value):
        separator = ";" if ";" in value else r",\s+" if re.search(r",\s", value) else ","
        items = [item.strip() for item in re.split(separator, found[1])]
        return f"{key}= {json.dumps([item for item in items if item], ensure_ascii=False)}"
    return f"{key}= {json.dumps(value, ensure_ascii=False)}"
