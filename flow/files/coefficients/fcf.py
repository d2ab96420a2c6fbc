"""MATLAB's filter coefficient files: named lists, in decimal or as IEEE 754 doubles in hex."""

import re
import struct
from dataclasses import replace
from pathlib import Path

from ....design.core.errors import BadInputError
from ..limits import MAX_TAPS
from .contents import Contents
from .lists import read_list
from .names import listed, split_name

SIGNATURE = re.compile(r"%\s*coefficient format\s*:\s*(\w+)", re.IGNORECASE)

_DOUBLE = re.compile(r"(?<![\w.-])[0-9a-f]{16}(?![\w.])", re.IGNORECASE)
_OTHER_WORD = re.compile(r"^[ \t]*+(?![0-9a-f]{16}\b)[0-9a-f]++\s", re.IGNORECASE | re.MULTILINE)


def read_fcf(path: Path, text: str) -> Contents:
    """Read a numerator, with or without a denominator, or sections and their scale values.

    Parameters
    ----------
    path, text
        The file, and what it holds.

    Returns
    -------
    Contents
        The lists under MATLAB's labels.

    Raises
    ------
    BadInputError
        If the words are fixed-point, or a list is no part of a direct form.
    """
    stated = SIGNATURE.search(text)
    notation = stated[1].lower() if stated else "decimal"
    if notation == "hexadecimal" and not _OTHER_WORD.search(text):
        # One word too many is enough for the list reader to refuse the file.
        text = _DOUBLE.sub(_decimal, text, count=MAX_TAPS + 1)
    elif notation != "decimal":
        raise BadInputError(
            f"{path}: these {notation} words are not double-precision numbers; "
            "export the filter with the format Decimal"
        )
    contents = read_list(path, text, heed_comments=False)
    unknown = [
        name
        for name, variable in contents.variables.items()
        if name and variable.values.size > 1 and split_name(name).role is None
    ]
    if unknown:
        raise BadInputError(
            f"{path}: {listed(unknown)} is no part of a direct form; convert the filter to "
            "direct form or second-order sections, and export that"
        )
    return replace(contents, format="MATLAB .fcf")


def _decimal(word: re.Match[str]) -> str:
    return repr(struct.unpack(">d", bytes.fromhex(word[0]))[0])
