"""Biquads as Room EQ Wizard writes them for miniDSP, with a1 and a2 negated."""

import re
from pathlib import Path

import numpy as np

from ....design.core.errors import BadInputError
from ..limits import check_order
from ..tokens import Tokenizer, not_a_number, number, plain
from .coefficient_file import CoefficientFile

SIGNATURE = re.compile(r"\bbiquad ?[0-9]+[\s,;:\"]*+[ab]0\s*=", re.IGNORECASE)

_STRAY = re.compile(r"\b\w++ *= *[-+.]*[0-9]\S*|^[\s,;]*[-+.]*[0-9][-+0-9.e,;\s]*$")
_ITEM = re.compile(r'\bbiquad ?([0-9]+)|\b([ab][012])\s*=\s*((?:[^\s,;"]|,(?=[0-9]))*)')
_KEYS = ("b0", "b1", "b2", "a0", "a1", "a2")


def read_biquads(path: Path, text: str) -> CoefficientFile:
    """Read `biquad1, b0=..., b1=..., b2=..., a1=..., a2=...` and so on.

    Parameters
    ----------
    path, text
        The file, and what it holds.

    Returns
    -------
    CoefficientFile
        The sections, with SciPy's signs.

    Raises
    ------
    BadInputError
        If a coefficient is missing or doubled, or a number belongs to no biquad.
    """
    tokenizer = Tokenizer(path, decimal_comma=False)
    sections: list[dict[str, float]] = []
    titles: list[str] = []
    for line, content in enumerate(plain(text).split("\n"), 1):
        content = tokenizer.uncommented(content)
        if (sections or _ITEM.search(content)) and (
            stray := _STRAY.search(_ITEM.sub(" ", content))
        ):
            raise BadInputError(
                f"{path}, line {line}: {stray[0].strip()[:40]!r} is no part of a biquad; "
                "remove it, or fold it into b0, b1 and b2"
            )
        for title, key, word in _ITEM.findall(content):
            if not key:
                check_order(path, 2 * len(sections) + 2)
                titles.append(title)
                sections.append({})
                continue
            value = number(word.replace(",", "."))
            if value is None or "x" in value:
                raise not_a_number(path, line, word)
            if not sections or key in sections[-1]:
                raise BadInputError(f"{path}, line {line}: put a 'biquadN,' line before {key}")
            sections[-1][key] = float(value)
    if not sections:
        raise BadInputError(f"{path}: every biquad is commented out")
    if len(set(titles)) < len(titles):
        raise BadInputError(
            f"{path}: the biquads' numbers begin again, as for a second channel; "
            "keep one channel, or number them through"
        )
    for count, section in enumerate(sections, 1):
        if section.setdefault("a0", 1) != 1:
            raise BadInputError(f"{path}, biquad {count}: a0 must be 1; divide the others by it")
        if missing := [key for key in _KEYS if key not in section]:
            raise BadInputError(f"{path}, biquad {count}: {missing[0]} is missing; add it")
    sos = np.array([[section[key] for key in _KEYS] for section in sections], dtype=np.float64)
    sos[:, 4:] = 0 - sos[:, 4:]
    note = "a1 and a2 are stored negated, and were changed to SciPy's signs"
    return CoefficientFile(path, "REW/miniDSP biquads", sos=sos, notes=(note,))
