"""Bare memory words, as Verilog's $readmemh and $readmemb take them."""

import re
from pathlib import Path

from ....design.core.errors import BadInputError
from ..limits import check_taps
from ..tokens import plain
from .coefficient_file import CoefficientFile
from .memory_words import (
    binary_width,
    from_words,
    parse_word,
    stated_scale,
    stated_width,
    written_bits,
)

SUFFIXES = (".hex", ".mem", ".memh", ".memb", ".vmem", ".mif")

_ADDRESS = re.compile(r"@\S*")
_COMMENT = re.compile(r"(?://|#).*|/\*(?s:.*?)(?:\*/|\Z)")


def looks_like_memory(text: str) -> bool:
    """Whether the text is words of one length that cannot be meant as decimals."""
    words = _ADDRESS.sub("", _bare(text)).split()
    if len(set(map(len, words))) != 1 or len(words[0]) < 3:
        return False
    digits = "".join(words)
    if re.fullmatch(r"[01]+", digits):
        return len(words[0]) >= 8
    return bool(re.fullmatch(r"[0-9a-f]+", digits) and re.search(r"[a-df]", digits))


def read_memory(path: Path, text: str) -> CoefficientFile:
    """Read hexadecimal or binary two's complement words, with optional @addresses.

    Parameters
    ----------
    path, text
        The file, and what it holds.

    Returns
    -------
    CoefficientFile
        A tap for each address up to the last. One left out holds zero.

    Raises
    ------
    BadInputError
        If a word is wrong, an address is set twice, or the width is in doubt.
    """
    bare = _bare(text)
    if bare.lstrip().startswith(":"):
        raise BadInputError(f"{path}: Intel HEX records are not supported; save it as a .mif")
    check_taps(path, bare.count("@"))
    words = _ADDRESS.sub("", bare).split()
    check_taps(path, len(words))
    # Only long words of zeros and ones are binary: 0001 and 0010 are good hexadecimal.
    least = {".memb": 1, ".mif": 1, ".hex": 9, ".memh": 17}.get(path.suffix.lower(), 8)
    is_binary = written_bits(words, 2) >= least and not "".join(words).strip("01")
    radix = 2 if is_binary else 16

    memory: dict[int, int] = {}
    address, width = 0, stated_width(text)
    for line, content in enumerate(bare.split("\n"), 1):
        for word in content.split():
            if "-" in word:
                raise BadInputError(
                    f"{path}, line {line}: {word[:40]!r} is no two's complement word; "
                    "name a list of decimals .txt"
                )
            if word.startswith("@"):
                address = parse_word(path, line, word[1:], 16)
            else:
                check_taps(path, address + 1)
                if address in memory:
                    raise BadInputError(
                        f"{path}, line {line}: address {address:X} is set twice; keep one word"
                    )
                memory[address] = parse_word(path, line, word, radix, width)
                address += 1
    file = from_words(
        path,
        "$readmemb words" if is_binary else "$readmemh words",
        [memory.get(place, 0) for place in range(max(memory, default=-1) + 1)],
        width=width or binary_width(words, radix),
        written=written_bits(words, radix),
        scale=stated_scale(text),
    )
    missing = max(memory) + 1 - len(memory)
    return file.noted(*[f"no word for {missing} of the addresses; read as 0"] * bool(missing))


def _bare(text: str) -> str:
    bare = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), plain(text))
    return bare.replace("_", "").replace(",", " ")
