"""Xilinx .coe: FIR coefficients and memory vectors."""

import re
from pathlib import Path

import numpy as np

from ....design.core.errors import BadInputError
from ..limits import MAX_WIDTH, check_taps
from ..tokens import DECIMAL, are_integers, not_a_number, plain
from .coefficient_file import CoefficientFile
from .memory_words import (
    binary_width,
    from_words,
    parse_size,
    parse_word,
    stated_scale,
    written_bits,
)
from .names import listed
from .shapes import are_words

FORMAT = "Xilinx .coe"
SIGNATURE = re.compile(r"\b(?:coefdata|memory_initialization_vector|radix)\s*=", re.IGNORECASE)

_DATA_KEYS = ("coefdata", "memory_initialization_vector")
_KNOWN_KEY = re.compile(r"\w*radix|coefficient_width|coefdata|memory_initialization_vector")
_KEY = re.compile(r"\s*([a-z_]\w*+)\s*=")
_NUMBER = re.compile(rf"{DECIMAL}|[-+]?(?:nan|inf)")
# Everything after a semicolon is a comment, unless it is plainly the next statement.
_COMMENT = re.compile(r"^\s*;.*|;(?!\s*(?:\w*radix|\w*width|coefdata|\w*vector)\s*=).*")
_DECIMAL_COMMA = re.compile(r"^\s*(?:\w+\s*=\s*)?(?:-0,[0-9]+|-?0,0[0-9]+)\s*[,;]?\s*$")

_Words = list[tuple[int, str]]


def read_coe(path: Path, text: str) -> CoefficientFile:
    """Read radix 2, 10 or 16 integers, or radix 10 reals.

    Parameters
    ----------
    path, text
        The file, and what it holds.

    Returns
    -------
    CoefficientFile
        The taps, with any width and scale that the file states.

    Raises
    ------
    BadInputError
        If a word does not fit the radix or the width, or a number belongs to no key.
    """
    # A spreadsheet quotes each line that has a comma, and pads the others with commas.
    bare = re.sub(r"(?m)^[ ,]+(?=[;a-z])", "", plain(text).replace('"', ""))
    fields = _fields(path, bare)
    file = _from_fields(path, fields, stated_scale(text))
    unused = [key for key in fields if not _KNOWN_KEY.fullmatch(key)]
    return file.noted(*[f"warning: these keys were not used: {listed(unused)}"] * bool(unused))


def _from_fields(path: Path, fields: dict[str, _Words], scale: float | None) -> CoefficientFile:
    if all(fields.get(key) for key in _DATA_KEYS):
        raise BadInputError(f"{path}: both {' and '.join(_DATA_KEYS)} have values; keep only one")
    key = next((key for key in _DATA_KEYS if fields.get(key)), None)
    if key is None:
        raise BadInputError(f"{path}: no coefficients found; list them after 'coefdata ='")
    data = fields[key]
    words = [word for _, word in data]

    radix_key = "radix" if "radix" in fields else "memory_initialization_radix"
    radix = _value(fields, radix_key) or "10"
    if radix not in ("2", "10", "16"):
        raise BadInputError(
            f"{path}: {radix_key} is {radix[:40]}, but a .coe radix is 2, 10 or 16; "
            "it is the base that the values are written in (10 for decimals), not their width"
        )
    stated = _value(fields, "coefficient_width")
    width = parse_size(path, "coefficient_width", stated, MAX_WIDTH) if stated else None

    is_plain = key == "coefdata" and width is None
    if radix == "10" and (is_plain or not are_integers(words)):
        for line, word in data:
            if not _NUMBER.fullmatch(word):
                raise not_a_number(path, line, word)
        taps = np.array(words, dtype=np.float64)
        is_integer = are_words(taps, typed_as_integers=are_integers(words))
        return CoefficientFile(path, FORMAT, taps, is_integer=is_integer, scale=scale)
    values = [parse_word(path, line, word, int(radix), width) for line, word in data]
    width = width or binary_width(words, int(radix))
    written = None if radix == "10" else written_bits(words, int(radix))
    return from_words(path, FORMAT, values, width=width, written=written, scale=scale)


def _value(fields: dict[str, _Words], key: str) -> str:
    return " ".join(word for _, word in fields.get(key, []))


def _fields(path: Path, text: str) -> dict[str, _Words]:
    """The words after each `key =`, with their lines."""
    fields: dict[str, _Words] = {}
    words: _Words = []
    for line, content in enumerate(text.split("\n"), 1):
        if re.match(r"[^;]*[0-9]\s*;\s*[-+]?[0-9.]+\s*;", content):
            raise BadInputError(
                f"{path}, line {line}: a semicolon ends the list; separate values with commas"
            )
        if re.fullmatch(r"[^;]*[0-9a-f]\s*;(?:\s*[-+]?[0-9][0-9a-f.]*\s*,)+[^g-z]*", content):
            raise BadInputError(
                f"{path}, line {line}: values follow the semicolon that ends the list; "
                "make it a comma"
            )
        if _DECIMAL_COMMA.match(content):
            raise BadInputError(f"{path}, line {line}: this is a decimal comma; write a point")
        for statement in _COMMENT.sub("", content).split(";"):
            if key := _KEY.match(statement):
                if key[1] in fields:
                    raise BadInputError(f"{path}, line {line}: a second {key[1]}; keep only one")
                words = fields[key[1]] = []
                statement = statement[key.end() :]
            pieces = statement.replace(",", " ").split()
            if not fields and pieces and all(map(_NUMBER.fullmatch, pieces)):
                raise BadInputError(
                    f"{path}, line {line}: these numbers belong to no key; "
                    "put them after 'coefdata =', or behind a semicolon"
                )
            check_taps(path, len(words) + len(pieces))
            words.extend((line, piece) for piece in pieces)
    return fields
