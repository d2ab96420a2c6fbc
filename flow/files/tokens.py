"""The tokenizer for lists and tables of numbers, as people save, type and paste them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ...design.core.errors import BadInputError

DECIMAL = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"
RATE_NAMES = ("fs", "f_s", "sample_rate", "samplerate", "sampling_rate", "sampling_frequency")

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f", "")
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u201c\u201d", '"')
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
_DECIMAL = re.compile(DECIMAL)
_LITERAL = re.compile(rf"({DECIMAL})[ful]*|([-+]?(?:0x[0-9a-f]+|nan|inf(?:inity)?))")
_FORTRAN = re.compile(r"(?<=[0-9.])d(?=[-+][0-9])")
_COMPLEX = re.compile(rf"{DECIMAL}(?:{DECIMAL})?[ij]")
_COMMENT = re.compile(r"/\*|//|#(?![a-z/0-9]+[!?]|n/a)|(?<![0-9])%|^\s*(?:--\s|```|;\s*[a-z]{2})")
ASSIGNMENT = re.compile(r"\s*+([a-z_][^=:,;{]{0,200}+)[=:]")
_NEXT_STATEMENT = re.compile(r"[;,]\s*+(?!dtype|shape)(?=[a-z_]\w*+\s*=)")
_SUBSCRIPT = re.compile(r"[\[(]\s*([0-9]*)[^\])]*[\])]")
_CALL = re.compile(r"(?<![\w.])[a-z_][\w.]*+\((?=\s*[-+0-9.\[(])|,\s*(?:dtype|shape)=.*(?=\))")
_MARK = re.compile(r"([\[\]{}();])")
_GAP = re.compile(r"[0-9.] *+[,;](?: *+[,;])++ *+[-+.0-9]")
_ACCOUNTING = re.compile(rf"(?<![\w)])\((?![-+]){DECIMAL}\)")
_MISSING = ("n/a", "na", "null", "none")
COMMA_NUMBER = re.compile(r"([-+]?[0-9]+),([0-9]+)(e[-+]?[0-9]+)?")


@dataclass(frozen=True)
class Row:
    """The numbers of one line or one pair of brackets, or else the words of a line of text.

    Attributes
    ----------
    line
        Counted from 1.
    cells
        The numbers, spelled as Python reads them.
    words
        The words or column names, if the line is text.
    label
        The name before the numbers, as in `b = ...` or `taps,...`.
    depth
        How many brackets are around them.
    wraps
        Whether the line breaks off after a comma or a continuation mark.
    """

    line: int
    cells: tuple[str, ...] = ()
    words: tuple[str, ...] = ()
    label: str = ""
    depth: int = 0
    wraps: bool = False


def ascii_signs(text: str) -> str:
    """The text with typographic signs, spaces and quotes made ASCII."""
    return text if text.isascii() else text.translate(_TYPOGRAPHY)


def plain(text: str) -> str:
    """The text in lower case, with typographic signs, spaces and quotes made ASCII."""
    return ascii_signs(text).lower()


def number(word: str) -> str | None:
    """The lower-case word as Python would spell it, or None if it is no real number."""
    if _DECIMAL.fullmatch(word):
        return word
    match = _LITERAL.fullmatch(_FORTRAN.sub("e", word))
    return (match[1] or match[2]) if match else None


def are_integers(cells: Iterable[str]) -> bool:
    """Whether every decimal cell is written with neither a point nor an exponent."""
    text = "".join(cells)
    return not any(mark in text for mark in ".eEn")


def not_a_number(path: Path, line: int, word: str) -> BadInputError:
    """Word the error for something that stands where a number should.

    Parameters
    ----------
    path, line
        Where it stands.
    word
        What stands there.

    Returns
    -------
    BadInputError
        The error to raise, with its cause and mend.
    """
    if _COMPLEX.fullmatch(word):
        cause = "is complex, and only real values are supported; save its two parts separately"
    elif word == "...":
        cause = "stands for values that were left out in printing; save all of them"
    else:
        cause = "is not a number; correct or remove it"
    return BadInputError(f"{path}, line {line}: {word[:40]!r} {cause}")


class Tokenizer:
    """Turns lines into rows. It keeps track of brackets and comments from line to line.

    Parameters
    ----------
    path
        The file, for messages.
    decimal_comma
        Whether a comma between digits is a decimal mark.
    """

    def __init__(self, path: Path, *, decimal_comma: bool) -> None:
        self._path, self._decimal_comma = path, decimal_comma
        self._depth, self._in_comment = 0, False

    @property
    def is_idle(self) -> bool:
        """Whether no bracket or comment is open."""
        return not self._depth and not self._in_comment

    def rows(self, text: str, first_line: int = 1) -> Iterator[Row]:
        """Read the next lines.

        Parameters
        ----------
        text
            Whole lines.
        first_line
            The number of the first, counted from 1.

        Yields
        ------
        Row
            One for each line, statement or pair of brackets that is not blank.

        Raises
        ------
        BadInputError
            If a word among numbers is no number, or a cell is empty.
        """
        for line, content in enumerate(plain(text).split("\n"), first_line):
            if content := self.uncommented(content):
                for statement in _NEXT_STATEMENT.split(content):
                    yield from self._rows_of_line(line, statement)

    def uncommented(self, content: str) -> str:
        """The next line without its comments."""
        kept = []
        while content:
            if self._in_comment:
                _, end, content = content.partition("*/")
                self._in_comment = not end
            elif match := _COMMENT.search(content):
                kept.append(content[: match.start()])
                self._in_comment = match[0] == "/*"
                content = content[match.end() :] if self._in_comment else ""
            else:
                kept.append(content)
                break
        return " ".join(kept).strip()

    def _rows_of_line(self, line: int, content: str) -> Iterator[Row]:
        wraps = content.endswith((",", "...", "\\"))
        content = content.removesuffix("...").removesuffix("\\")
        content = content.replace('"', " ").replace("'", " ")
        label, whole = "", content
        if match := ASSIGNMENT.match(content):
            content = content[match.end() :]
            # Before a list a subscript is its length; before one number, that number's place.
            is_element = number(content.strip(" ,;")) is not None
            label = "_".join(_SUBSCRIPT.sub(r" \1" if is_element else "", match[1]).split())
        gap = _GAP.search(content)
        if self._decimal_comma:
            content = COMMA_NUMBER.sub(r"\1.\2\3", content)

        depth_before = self._depth
        groups = self._bracketed(_CALL.sub(lambda call: "(" * call[0].endswith("("), content))
        words = [word for _, group in groups for word in group]
        others = [word for word in words if number(word) is None]
        if not label and words and words[0] in _MISSING:
            raise not_a_number(self._path, line, words[0])
        if len(words) > 1 and others == words[:1] and not label and others[0][0].isalpha():
            label, others = groups[0][1].pop(0), []
        if others:
            # Prose has more words than numbers; anything else is data with a fault in it.
            is_prose = 2 * len(others) > len(words) or number(words[0]) is None
            has_letters = any(word[0].isalpha() or word[0] in "_*=<" for word in others)
            is_complex = any(_COMPLEX.fullmatch(word) for word in others)
            is_rule = not any(map(str.isalnum, whole))
            if is_complex or not (label or is_rule or (is_prose and has_letters)):
                culprits = [word for word in others if _COMPLEX.fullmatch(word)] or others
                if words[1:] != ["*"]:
                    raise not_a_number(self._path, line, culprits[0])
            if depth_before or (label and groups[0][0] and len(words) > 2 * len(others)):
                raise not_a_number(self._path, line, others[0])
            self._depth = depth_before
            separator = r"[;,\t]" if re.search(r"[;,\t]", whole) else r"\s+"
            names = (name.strip() for name in re.split(separator, whole))
            yield Row(line, words=tuple(name for name in names if name), label=label)
        elif gap:
            raise BadInputError(f"{self._path}, line {line}: a cell is empty; fill or remove it")
        elif (len(words) > 2 or not label) and (amount := _ACCOUNTING.search(content)):
            raise BadInputError(
                f"{self._path}, line {line}: {amount[0][:40]} may be a spreadsheet's negative "
                "number; write a minus sign, or remove the parentheses"
            )
        elif label and not words:
            yield Row(line, label=label, depth=self._depth)
        else:
            for index, (depth, group) in enumerate(groups, 1):
                cells = tuple(number(word) or word for word in group)
                yield Row(
                    line,
                    cells,
                    (),
                    label,
                    depth,
                    wraps and index == len(groups) and depth <= self._depth,
                )
                label = ""

    def _bracketed(self, content: str) -> list[tuple[int, list[str]]]:
        """The words between brackets, each run with its depth. Parentheses only decorate."""
        groups: list[tuple[int, list[str]]] = [(self._depth, [])]
        for piece in _MARK.split(content):
            if piece in ("[", "{"):
                self._depth += 1
            elif piece in ("]", "}"):
                self._depth = max(self._depth - 1, 0)
            elif piece != ";" or not self._depth:
                if piece not in ("(", ")", ";"):
                    groups[-1][1].extend(piece.replace(",", " ").replace("|", " ").split())
                continue
            groups.append((self._depth, []))
        return [group for group in groups if group[1]]
