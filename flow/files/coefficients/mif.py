"""Intel (Altera) memory initialization files."""

import itertools
import re
from dataclasses import replace
from pathlib import Path

from ....design.core.errors import BadInputError
from ..limits import MAX_TAPS, MAX_WIDTH, check_taps
from ..tokens import plain
from .coefficient_file import CoefficientFile
from .memory_words import from_words, parse_size, parse_word, stated_scale

SIGNATURE = re.compile(r"\b(?:address|data)_radix\s*=|\bcontent\s+begin\b", re.IGNORECASE)

_RADIXES = {"bin": 2, "oct": 8, "dec": 10, "uns": 10, "hex": 16}
_COMMENT = re.compile(r"--.*|%[^%]*%")
_ENTRY = re.compile(r"(?:(\w+)|\[\s*(\w+)\s*\.\.\s*(\w+)\s*\])\s*:([^:]+)")


def read_mif(path: Path, text: str) -> CoefficientFile:
    """Read the memory as two's complement words. Addresses left out hold zero.

    Parameters
    ----------
    path, text
        The file, and what it holds.

    Returns
    -------
    CoefficientFile
        A tap for each address up to DEPTH.

    Raises
    ------
    BadInputError
        If the header, an address or a word is wrong.
    """
    bare = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), plain(text))
    head, *rest = re.split(r"\bbegin\b", bare, maxsplit=1)
    body, *end = re.split(r"\bend\b", "".join(rest), maxsplit=1)
    if not end:
        raise BadInputError(f"{path}: the words must stand between CONTENT BEGIN and END;")
    fields = dict(re.findall(r"\b(\w++)\s*=\s*([^\s;]*)", head))
    width = parse_size(path, "WIDTH", fields.get("width", "missing"), MAX_WIDTH)
    depth = parse_size(path, "DEPTH", fields.get("depth", "missing"), MAX_TAPS)
    address_radix, data_radix = (_radix(path, fields, key) for key in ("address", "data"))

    check_taps(path, body.count(":") - body.count("["))

    memory: list[int | None] = [None] * depth
    next_line, filled = head.count("\n") + 1, 0
    for statement in body.split(";"):
        line = next_line + statement.removesuffix(statement.lstrip()).count("\n")
        next_line += statement.count("\n")
        if not statement.strip():
            continue
        entry = _ENTRY.fullmatch(statement.strip())
        if entry is None:
            raise BadInputError(f"{path}, line {line}: expected 'address : word;'")
        words = entry[4].split()
        first = parse_word(path, line, entry[1] or entry[2], address_radix)
        last = (
            parse_word(path, line, entry[3], address_radix) if entry[3] else first + len(words) - 1
        )
        if not first <= last < depth:
            raise BadInputError(
                f"{path}, line {line}: the addresses must rise and stay below DEPTH = {depth}; "
                "correct DEPTH or ADDRESS_RADIX"
            )
        # Files often clear the whole memory first, so an address may well be set twice.
        filled += max(last + 1 - first, len(words))
        if filled > 4 * MAX_TAPS:
            raise BadInputError(f"{path}, line {line}: too many entries; set each address once")
        values = [parse_word(path, line, word, data_radix, width) for word in words]
        memory[first : last + 1] = itertools.islice(itertools.cycle(values), last + 1 - first)

    taps = [word or 0 for word in memory]
    file = from_words(path, "Intel .mif", taps, width=width, scale=stated_scale(text))
    if missing := memory.count(None):
        return replace(file, notes=(f"no word for {missing} of the {depth} addresses; read as 0",))
    return file


def _radix(path: Path, fields: dict[str, str], kind: str) -> int:
    name = fields.get(f"{kind}_radix", "hex")
    if name not in _RADIXES:
        raise BadInputError(
            f"{path}: {kind.upper()}_RADIX is {name[:40]!r}; use BIN, OCT, DEC, UNS or HEX"
        )
    return _RADIXES[name]
