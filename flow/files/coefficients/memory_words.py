"""Turns the words of a memory file into signed taps."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....design.errors import BadInputError
from ..limits import MAX_WIDTH
from .coefficient_file import CoefficientFile

_WORD = {
    radix: re.compile(rf"[-+]?{prefix}[{digits}]{{1,{MAX_WIDTH}}}")
    for radix, prefix, digits in (
        (2, "(?:0b)?", "01"),
        (8, "", "0-7"),
        (10, "", "0-9"),
        (16, "(?:0x)?", "0-9a-f"),
    )
}
_SCALE = re.compile(r"tap = word \* 2\^(-?[0-9]{1,3})\b", re.IGNORECASE)


def scale_comment(exponent: int) -> str:
    """The comment that gives a word's LSB the value 2^exponent. `stated_scale` reads it."""
    return f"tap = word * 2^{exponent}"


def stated_scale(text: str) -> float | None:
    """The value of a word's LSB, if a comment in the text states it."""
    match = _SCALE.search(text)
    return 2.0 ** int(match[1]) if match else None


def parse_word(path: Path, line: int, word: str, radix: int, width: int | None = None) -> int:
    """The value of a lower-case word, which must fit `width` bits as signed or as unsigned."""
    if not _WORD[radix].fullmatch(word):
        raise BadInputError(
            f"{path}, line {line}: {word[:40]!r} is not an integer of radix {radix}; "
            "correct the word or the radix"
        )
    value, bits = int(word, radix), width or MAX_WIDTH
    if not -(1 << bits - 1) <= value < 1 << bits:
        raise BadInputError(
            f"{path}, line {line}: {word[:40]} does not fit {bits} bits; "
            "correct the word or the width"
        )
    return value


def parse_size(path: Path, field: str, value: str, most: int) -> int:
    """A header's width or depth."""
    if not re.fullmatch(r"[0-9]{1,18}", value) or not 1 <= int(value) <= most:
        raise BadInputError(f"{path}: {field} is {value[:40]!r}; it must be from 1 to {most:,}")
    return int(value)


def written_bits(words: Sequence[str], radix: int) -> int:
    """The bits that the longest of these binary or hexadecimal words spells out."""
    digits = max((len(word.removeprefix("0x")) for word in words), default=0)
    return digits * (radix.bit_length() - 1)


def from_words(
    path: Path,
    format: str,
    words: Sequence[int],
    *,
    width: int | None = None,
    written: int | None = None,
    scale: float | None = None,
) -> CoefficientFile:
    """Read words as two's complement of `width` bits.

    With no `width`, words that bear no minus sign have theirs inferred. `written` is the number
    of bits that their digits spell out, or None for decimals.
    """
    notes = []
    if width is None and min(words, default=-1) >= 0:
        width = _inferred_width(words, written)
        if width:
            notes.append(f"the file states no width; read as {width}-bit two's complement")
    signed = _signed(words, width) if width else words
    return CoefficientFile(
        path,
        format,
        taps=np.array(signed, dtype=np.float64),
        notes=tuple(notes),
        is_integer=True,
        width=width,
        scale=scale,
    )


def _signed(words: Sequence[int], width: int) -> list[int]:
    return [word - (1 << width) if word >= 1 << width - 1 else word for word in words]


def _inferred_width(words: Sequence[int], written: int | None) -> int | None:
    """Five hex digits may hold 17 to 20 bits: is 3FFF5 a small negative tap or a large one?

    Read as unsigned, a filter with negative taps jumps by its whole range at each change of
    sign. So the narrower width is taken only if it makes the taps much smoother.
    """
    narrowest = max(words).bit_length()
    if narrowest < 8 or (written and not written - 4 < narrowest < written):
        return written
    signed = _signed(words, narrowest)
    is_smoother = max(signed) > 0 and 2 * _variation(signed) < _variation(words)
    return narrowest if is_smoother else written


def _variation(words: Sequence[int]) -> float:
    return float(abs(np.diff(np.array(words, dtype=np.float64), prepend=0, append=0)).sum())
