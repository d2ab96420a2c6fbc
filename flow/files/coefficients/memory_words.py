"""Turns the words of a memory file into signed taps."""

import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from ....design.core.errors import BadInputError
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
_WIDTH = re.compile(
    r"^\W{0,9}(?:word|data|coefficient)?[ _]?width *[=:] *([0-9]{1,2})(?: bits)?\W{0,9}$",
    re.IGNORECASE | re.MULTILINE,
)
_SCALE = re.compile(r"tap = word \* 2\^(-?[0-9]{1,3})\b", re.IGNORECASE)


def scale_comment(exponent: int) -> str:
    """The comment that gives a word's LSB the value 2^exponent. `stated_scale` reads it."""
    return f"tap = word * 2^{exponent}"


def stated_scale(text: str) -> float | None:
    """The value of a word's LSB, if a comment in the text states it."""
    match = _SCALE.search(text)
    return 2.0 ** int(match[1]) if match else None


def stated_width(text: str) -> int | None:
    """The bits of a word, if a comment such as `// width = 18` states them."""
    match = _WIDTH.search(text)
    return int(match[1]) if match and 1 <= int(match[1]) <= MAX_WIDTH else None


def signed(word: int, width: int) -> int:
    """The value of a word of `width` bits, read as two's complement."""
    return word - (1 << width) if word >= 1 << width - 1 else word


def parse_word(path: Path, line: int, word: str, radix: int, width: int | None = None) -> int:
    """Read one word of a memory.

    Parameters
    ----------
    path, line
        Where the word stands, for messages.
    word
        Its digits in lower case, perhaps with a sign.
    radix
        2, 8, 10 or 16.
    width
        The bits that it must fit, as signed or as unsigned. Its sign may fill its first digit.

    Returns
    -------
    int
        The value, negative only if the word has a minus sign or an extended sign.

    Raises
    ------
    BadInputError
        If a digit is wrong, or the word does not fit.
    """
    if not _WORD[radix].fullmatch(word):
        raise BadInputError(
            f"{path}, line {line}: {word[:40]!r} is not an integer of radix {radix}; "
            "correct the word or the radix"
        )
    value, bits = int(word, radix), width or MAX_WIDTH
    if radix != 10 and value >= 1 << bits:
        extended = signed(value, written_bits([word], radix))
        value = extended if -(1 << bits - 1) <= extended < 0 else value
    if not -(1 << bits - 1) <= value < 1 << bits:
        raise BadInputError(
            f"{path}, line {line}: {word[:40]} does not fit {bits} bits; "
            "correct the word or the width"
        )
    return value


def parse_size(path: Path, field: str, value: str, most: int) -> int:
    """Read a header's width or depth.

    Parameters
    ----------
    path, field
        The file and the header's key, for messages.
    value
        The digits.
    most
        The largest size allowed.

    Returns
    -------
    int
        The size, in bits or in words.

    Raises
    ------
    BadInputError
        If it is no whole number from 1 to `most`.
    """
    if not re.fullmatch(r"[0-9]{1,18}", value) or not 1 <= int(value) <= most:
        raise BadInputError(f"{path}: {field} is {value[:40]!r}; it must be from 1 to {most:,}")
    return int(value)


def written_bits(words: Sequence[str], radix: int) -> int:
    """The bits that the longest of these binary or hexadecimal words spells out."""
    digits = max((len(word.removeprefix("0x")) for word in words), default=0)
    return digits * (radix.bit_length() - 1)


def binary_width(words: Sequence[str], radix: int) -> int | None:
    """The width of binary words of one length, whose digits leave no doubt; else None."""
    lengths = {len(word.removeprefix("0b")) for word in words}
    is_plain = radix == 2 and len(lengths) == 1 and not any("-" in word for word in words)
    return min(lengths.pop(), MAX_WIDTH) if is_plain else None


def from_words(
    path: Path,
    format: str,
    words: Sequence[int],
    *,
    width: int | None = None,
    written: int | None = None,
    scale: float | None = None,
) -> CoefficientFile:
    """Read words as two's complement taps.

    Parameters
    ----------
    path, format
        The file, and its format's name.
    words
        The values, signed or unsigned.
    width
        The bits of a word. If None, words that bear no minus sign have theirs inferred.
    written
        The bits that the words' digits spell out, or None for decimals.
    scale
        The value of a word's LSB, if the file states it.

    Returns
    -------
    CoefficientFile
        Integer taps, with a note of any width that was inferred.

    Raises
    ------
    BadInputError
        If two widths are about as likely, and give different taps.
    """
    notes = []
    if width is None and min(words, default=-1) >= 0:
        width, rival = _inferred_width(path, words, written)
        if width:
            notes.append(f"the file states no width; read as {width}-bit two's complement")
        if rival:
            notes.append(f"warning: {rival} would give other taps; state the width if so")
    return CoefficientFile(
        path,
        format,
        taps=np.array([signed(word, width) for word in words] if width else words, np.float64),
        notes=tuple(notes),
        is_integer=True,
        width=width,
        scale=scale,
    )


def _inferred_width(
    path: Path, words: Sequence[int], written: int | None
) -> tuple[int | None, str | None]:
    """Five hex digits may hold 17 to 20 bits: is 3FFF5 a small negative tap or a large one?

    Read too wide, a filter jumps by its whole range at each change of sign, so the right width
    makes it much smoother. But so does a width that turns a positive main lobe negative. What
    tells them apart is that a main lobe is one run of large words, and negative taps are several.

    Returns the width, and another reading if one is likely too.
    """
    narrowest = max(words).bit_length()
    if narrowest < 8:
        return written, None
    narrow = [signed(word, narrowest) for word in words]
    runs = sum(is_negative for is_negative, _ in groupby(word < 0 for word in narrow))
    if narrowest == written:
        is_lobe = runs == 1 and 1.5 * _variation(words) < _variation(narrow)
        return written, "unsigned words" if is_lobe else None
    if max(narrow) <= 0 or 2 * _variation(narrow) >= _variation(words):
        return written, None

    # Words are seldom one bit short of whole bytes, but positive words often are.
    is_usual = narrowest % 8 != 7
    is_antisymmetric = narrow == [-word for word in reversed(narrow)]
    if is_antisymmetric or runs >= (2 if is_usual else 4):
        return narrowest, None
    if runs == 1 and (written is None or written % 8 == 0 or narrowest % 2):
        return written, f"{narrowest}-bit two's complement" if narrowest % 2 == 0 else None
    raise BadInputError(
        f"{path}: the words may be positive, or two's complement of {narrowest} bits, where "
        f"{max(words):X} is {signed(max(words), narrowest)}; state the width, with "
        "'coefficient_width = N;' in a .coe or a line '// width = N' in a memory file, "
        "or write signed decimals"
    )


def _variation(words: Sequence[int]) -> float:
    return float(abs(np.diff(np.array(words, dtype=np.float64), prepend=0, append=0)).sum())
