"""What stands before an equals sign: the name, its index ranges, and the type of its elements."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal

from .expressions import REAL_TYPE
from .lexer import Language

Number = Callable[[str], int | None]
"""Gives the value of an expression's text, if it is a known integer."""

_ATTRIBUTE = re.compile(
    r"\b(?:__attribute__|_*align(?:as|ed)?|__declspec) \((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
    r"|\bprogmem\b",
    re.IGNORECASE,
)
_DECLARATOR = re.compile(r"(.*?)([A-Za-z_]\w*)((?: \[[^\]]*\])*)")
_BRACKETS = re.compile(r"\[([^\]]*)\]")
_VHDL_OBJECT = re.compile(r"(\w+) : (.*)$")
_WIDTHS = {"char": 8, "short": 16, "byte": 8, "shortint": 16}


@dataclass(frozen=True)
class Declaration:
    """A declared name.

    Attributes
    ----------
    name
        As the source spells it.
    ranges
        The indices of each dimension from left to right, or None where they are not stated.
    kind
        What an element is. "bits" may be either signed or unsigned.
    width, scale
        The bits of an element and the value of its LSB, where the type states them.
    is_typed
        False for an assignment to a name that was declared elsewhere.
    """

    name: str
    ranges: tuple[range | None, ...] = ()
    kind: Literal["real", "signed", "unsigned", "bits"] | None = None
    width: int | None = None
    scale: float | None = None
    is_typed: bool = True


def declaration(
    head: str, language: Language, types: Mapping[str, str], number: Number
) -> Declaration | None:
    """Read the left side of an initialization or an assignment.

    Parameters
    ----------
    head
        Its tokens, joined by single spaces.
    language
        The language of the file.
    types
        The definition of each type that the file names.
    number
        Works out the sizes.

    Returns
    -------
    Declaration or None
        None if no name is being given a value. In an assignment to an element, such as
        `h[3] = 5`, the ranges hold that one index.
    """
    if language is Language.VHDL:
        return _vhdl(head, types, number)
    match = _DECLARATOR.fullmatch(" ".join(_ATTRIBUTE.sub("", head).split()))
    if match is None:
        return None
    prefix, name, sizes = match.groups()
    if (
        re.fullmatch(r"(?:.* )?(?:assign|begin|initial|else|[):.>]) |", prefix)
        and "<" not in prefix
    ):
        indices = [number(index) for index in _BRACKETS.findall(sizes)]
        ranges = tuple(None if index is None else range(index, index + 1) for index in indices)
        return Declaration(name, ranges, is_typed=False)
    for word in prefix.split():
        if defined := _DECLARATOR.fullmatch(types.get(word, "")):
            prefix, sizes = f"{prefix} {defined[1]}", sizes + defined[3]
    if language is Language.VERILOG:
        return _verilog(name, prefix, sizes, number)
    return _c(name, prefix, sizes, number)


def _c(name: str, prefix: str, sizes: str, number: Number) -> Declaration:
    ranges = [_range(size, number) for size in _BRACKETS.findall(prefix + sizes)]
    ranges += [None] * len(re.findall(r"\b(?:array|vector|initializer_list) <", prefix))
    words = prefix.lower().split()
    if any(map(REAL_TYPE.fullmatch, words)):
        return Declaration(name, tuple(ranges), "real")
    if fixed := re.search(r"\bq(7|15|31)_t\b", prefix.lower()):
        return Declaration(name, tuple(ranges), "signed", int(fixed[1]) + 1, 2.0 ** -int(fixed[1]))
    sized = re.search(r"\b(u?)int(8|16|32|64)(?:_t)?\b", prefix.lower())
    width = int(sized[2]) if sized else next((_WIDTHS[w] for w in words if w in _WIDTHS), None)
    if "unsigned" in words or (sized and sized[1]):
        return Declaration(name, tuple(ranges), "unsigned", width)
    # A plain int has no width here: it is 16 bits on many signal processors.
    return Declaration(name, tuple(ranges), "signed" if width or "int" in words else None, width)


def _verilog(name: str, prefix: str, sizes: str, number: Number) -> Declaration:
    packed = [_range(size, number) for size in _BRACKETS.findall(prefix)]
    ranges = (*(_range(size, number) for size in _BRACKETS.findall(sizes)), *packed[:-1])
    words = prefix.split()
    if any(map(REAL_TYPE.fullmatch, words)):
        return Declaration(name, ranges, "real")
    if packed:
        width = len(packed[-1]) if packed[-1] else None
        return Declaration(name, ranges, "signed" if "signed" in words and width else "bits", width)
    return Declaration(name, ranges, None, next((_WIDTHS[w] for w in words if w in _WIDTHS), None))


def _vhdl(head: str, types: Mapping[str, str], number: Number) -> Declaration | None:
    if (element := re.search(r"(\w+) \( ([^()]+) \)$", head)) and " : " not in head:
        index = number(element[2])
        indices = None if index is None else range(index, index + 1)
        return Declaration(element[1], (indices,), is_typed=False)
    if not (match := _VHDL_OBJECT.search(head)):
        name = re.search(r"\w+$", head)
        return Declaration(name[0], is_typed=False) if name else None
    # An object's own constraint comes first, since its type may have left the range open.
    text = match[2]
    for _ in range(4):
        used = [word for word in text.split() if word in types and types[word] not in text]
        text = " ".join([text, *(types[word] for word in used[:1])])
    ranges = [
        _span(number(left), number(right), is_rising=direction == "to")
        for left, direction, right in _vhdl_ranges(text.split())
    ]
    vector = re.search(r"\b(signed|unsigned|[su]fixed|std_u?logic_vector|bit_vector)\b", text)
    bits = ranges.pop() if vector and ranges else None
    if not vector:
        return Declaration(match[1], tuple(ranges), "real" if "real" in text.split() else None)
    width = len(bits) if bits else None
    if vector[1].endswith("fixed"):
        return Declaration(match[1], tuple(ranges), None, width, 2.0 ** min(bits or [0]))
    if vector[1] == "unsigned":
        return Declaration(match[1], tuple(ranges), "unsigned", width)
    return Declaration(match[1], tuple(ranges), "bits", width)


def _vhdl_ranges(words: list[str]) -> Iterator[tuple[str, str, str]]:
    """Each `left to right` in parentheses. One outside them bounds an integer, not an index."""
    depths = list(accumulate((word == "(") - (word == ")") for word in words))
    for middle, word in enumerate(words):
        if word in ("to", "downto") and (depth := depths[middle]) > 0:
            first, last = middle, middle + 1
            while not (words[first - 1] in ("(", ",", "range") and depths[first - 1] == depth):
                first -= 1
            while last < len(words) and (depths[last], words[last]) not in (
                (depth - 1, ")"),
                (depth, ","),
            ):
                last += 1
            yield " ".join(words[first:middle]), word, " ".join(words[middle + 1 : last])


def _range(size: str, number: Number) -> range | None:
    """The indices that `5`, `0 : 4` or `4 : 0` stand for."""
    left, colon, right = size.partition(" : ")
    if colon:
        first, last = number(left), number(right)
        return _span(first, last, is_rising=(first or 0) <= (last or 0))
    count = number(size)
    return None if count is None else range(count)


def _span(left: int | None, right: int | None, *, is_rising: bool) -> range | None:
    if left is None or right is None:
        # The direction matters even where the bounds are not known.
        return None if is_rising else range(0, 0, -1)
    return range(left, right + 1) if is_rising else range(left, right - 1, -1)
