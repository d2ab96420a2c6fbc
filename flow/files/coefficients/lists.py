"""Coefficients as plain text: a row, a column, a table, or named lists pasted from a program."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ....design.core.errors import BadInputError
from ..columns import has_axis, names_axis
from ..decimal_marks import check_grouping, has_decimal_commas
from ..limits import MAX_TITLE_LINES, check_numbers
from ..tokens import Row, Tokenizer, are_integers, not_a_number
from .contents import Array, Contents, Variable
from .headings import with_headings_as_labels
from .memory_words import from_words, parse_word, written_bits
from .names import listed, role, split_name
from .properties import symmetry
from .shapes import are_b_and_a, are_sections, is_vector

FORMAT = "number list"

_SECTION = ("b0", "b1", "b2", "a0", "a1", "a2")
_RESPONSE = re.compile(r"freq|\bhz\b|\bdb\b|^(?:im|imag|imaginary)\b|^phase$")
_UNIT = re.compile(r"-|[\[(].*[\])]|[mun]?s|k?hz|db|v|lsb")
_PAGE = re.compile(r"columns? [0-9]+(?: (?:through|and|to) [0-9]+)?:?")


@dataclass
class _List:
    """The rows under one name. `factor` is the common one that MATLAB prints above them."""

    name: str
    header: tuple[str, ...] = ()
    rows: list[Row] = field(default_factory=list)
    factor: float | None = None
    is_paged: bool = False
    notes: list[str] = field(default_factory=list)


def read_list(path: Path, text: str, *, heed_comments: bool = True) -> Contents:
    """Read whatever lists of numbers a text holds.

    Parameters
    ----------
    path, text
        The file, and what it holds.
    heed_comments
        Whether a comment among bare numbers may be the label of those below it.

    Returns
    -------
    Contents
        Each list, or each named column of a table, under its name.

    Raises
    ------
    BadInputError
        If a word is no number, a table is ragged, or a label leaves its numbers' meaning open.
    """
    check_numbers(path, text)
    labelled, labels = with_headings_as_labels(text) if heed_comments else (text, [])
    roles = [split_name(label).role for label in labels]
    is_telling = any(role not in (None, "b", "sos") for role in roles)
    if not is_telling:
        with suppress(*[BadInputError] * bool(labels)):
            contents = _contents(path, text)
            # Symmetry, or the shape of sections, shows that the comments stand within one list.
            if not labels or all(_is_whole(entry.values) for entry in contents.variables.values()):
                return contents
    contents = _contents(path, labelled)
    for name, variable in contents.variables.items():
        is_filter = variable.values.size > 1 and _is_whole(variable.values)
        part = split_name(name).role
        if part in ("z", "p") or not (part or (name and is_filter)):
            raise BadInputError(
                f"{path}: comments part the numbers into lists ({listed(contents.variables)}), "
                "and it is not known what each one is; label them b, a, gain and fs, or set "
                'read_as = "taps" (--read-as) if they are all taps'
            )
    return contents


def _is_whole(array: Array) -> bool:
    is_taps = is_vector(array) and np.isfinite(array).all()
    return are_sections(array) or (bool(is_taps) and symmetry(1.0 * array.ravel()) != "none")


def _contents(path: Path, text: str) -> Contents:
    tokenizer = Tokenizer(path, decimal_comma=has_decimal_commas(path, [text]))
    lists, skipped = _lists(path, tokenizer.rows(text))
    notes = [f"skipped the text on line {skipped[0]}"] if len(skipped) == 1 else []
    if len(skipped) > 1:
        notes.append(f"skipped {len(skipped)} lines of text, the first on line {skipped[0]}")

    variables: dict[str, Variable] = {}
    for entry in _joined(path, lists):
        for name, array in _variables(path, entry).items():
            if name in variables:
                raise BadInputError(
                    f"{path}, line {entry.rows[0].line}: a second {name or 'list'} begins; "
                    "keep one filter in a file"
                )
            variables[name] = Variable(array, notes=tuple(entry.notes))
    for name in variables:
        if (
            split_name(name).role in ("z", "p")
            and not role(name)
            and variables[name].values.size > 1
        ):
            raise BadInputError(
                f"{path}: {name[:40]} may be roots, or the coefficients of a polynomial; "
                "give b and a with a0 = 1, or zeros, poles and gain"
            )
    if re.search(r"^\W{0,4}restype\b", text, re.IGNORECASE | re.MULTILINE):
        variables.pop("gain", None)  # GNU Radio's design gain is already in the taps.
    return Contents(path, FORMAT, variables, tuple(notes))


def _lists(path: Path, rows: Iterable[Row]) -> tuple[list[_List], list[int]]:
    """The rows gathered under their names, and the lines of text that were passed over."""
    lists, skipped = [_List("")], []
    for row in rows:
        current, text = lists[-1], " ".join(row.words)
        if _PAGE.fullmatch(text or " ".join((row.label, *row.cells))):
            current.is_paged = True
        elif row.words[1:] == ("*",) and row.words[0][0] == "1" and "x" not in text:
            current.factor = float(row.words[0])
        elif row.words and not row.label and _is_label(text):
            lists.append(_List(text))
        elif row.words:
            if _is_running(current):
                raise not_a_number(path, row.line, text)
            skipped.append(row.line)
            if len(skipped) > MAX_TITLE_LINES:
                raise BadInputError(
                    f"{path}: more lines of text than the limit of {MAX_TITLE_LINES:,}; "
                    "save the coefficients alone"
                )
            is_units = len(row.words) == len(current.header) > 1 and not current.rows
            if not (is_units and all(map(_UNIT.fullmatch, row.words))):
                lists.append(_List("", row.words))
        elif row.label:
            if _is_running(current) and row.cells and not (row.depth or role(row.label)):
                raise not_a_number(path, row.line, row.label)
            lists.append(_List(row.label, rows=[row] if row.cells else []))
        elif _is_title(current) or (split_name(current.name).role == "rate" and current.rows):
            above = lists[-2] if len(lists) > 1 else _List("")
            widths = {len(above.header), len(current.rows[0].cells), len(row.cells)}
            if not above.rows and len(widths) == 1 < len(row.cells):
                # A word has slipped into a table's first row.
                raise not_a_number(path, current.rows[0].line, current.name)
            lists.append(_List("", rows=[row]))
        else:
            current.rows.append(row)
    return [entry for entry in lists if entry.rows], skipped


def _is_label(text: str) -> bool:
    """Whether a line of text names the numbers below it, and is no mere title."""
    is_part = (
        len(text.split()) <= 3 and split_name(text).role == "rate" and not re.search("[0-9]", text)
    )
    is_half = re.fullmatch(r"(?:numerator|denominator) coef\w+", text)
    return bool(is_part or is_half) or role(text) in ("a", "b", "sos", "gain")


def _is_running(entry: _List) -> bool:
    """Whether the list is bare lines of numbers, so that text after it may be a damaged one."""
    return bool(entry.rows) and not entry.rows[-1].label and not entry.rows[-1].depth


def _is_title(entry: _List) -> bool:
    """Whether this is a line such as 'Filter 2' or 'fs = 48000', which no numbers continue."""
    if len(entry.rows) != 1:
        return False
    row = entry.rows[0]
    if not row.label or row.depth:
        return False
    is_count = len(row.cells) == 1 and are_integers(row.cells) and abs(_value(row.cells[0])) > 1
    is_setting = role(entry.name) not in ("a", "b", "sos")
    return is_count or (is_setting and not (row.wraps and len(row.cells) > 1))


def _value(cell: str) -> float:
    return np.inf if "x" in cell else float(cell)


def _joined(path: Path, lists: list[_List]) -> list[_List]:
    """Join numbered elements, such as h[0] = ... and h[1] = ..., into one list."""
    result, elements = [], dict[str, list[tuple[int, _List]]]()
    for entry in lists:
        match = re.fullmatch(r"(.*[^0-9_])_?([0-9]{1,9})", entry.name)
        if match and len(entry.rows) == 1 and len(entry.rows[0].cells) == 1:
            elements.setdefault(match[1], []).append((int(match[2]), entry))
        else:
            result.append(entry)
    for stem, members in elements.items():
        members.sort(key=lambda member: member[0])
        start = min(members[0][0], 1)
        if len(members) == 1 and stem != "a":
            result.append(members[0][1])
            continue
        if stem == "a" and start == 1 and _value(members[0][1].rows[0].cells[0]) != 1:
            raise _unknown_signs(path)
        for expected, (index, entry) in enumerate(members, start):
            if index != expected:
                raise BadInputError(
                    f"{path}, line {entry.rows[0].line}: expected element {expected} of {stem}, "
                    f"not {index}; give each element once"
                )
        result.append(_List(stem, rows=[entry.rows[0] for _, entry in members]))
    return result


def _variables(path: Path, entry: _List) -> dict[str, Array]:
    """One list as arrays: several, where it is a table whose columns have names."""
    table, header, first = [row.cells for row in entry.rows], entry.header, entry.rows[0]
    _check_filled(path, entry)
    widths = [len(cells) for cells in table]
    is_even = len(set(widths)) == 1
    if not first.depth and not entry.is_paged and is_even and has_axis(table, header):
        header = header[-(widths[0] - 1) :]
        table = [cells[1:] for cells in table]
        widths = [len(cells) for cells in table]
    width = widths[0]

    if len(header) == width > 1 and not first.depth:
        if set(header) | {"a0"} == set(_SECTION) and is_even:
            order = [header.index(name) for name in _SECTION if name in header]
            return {"sos": _array(path, entry, table)[:, order]}
        if set(header) < set(_SECTION) and len(header) > 3:
            missing = [name for name in _SECTION if name not in header]
            raise BadInputError(f"{path}: the sections lack {listed(missing)}; add every column")
        if "b" in map(role, header) and (is_even or _is_short_a(widths)):
            return _columns(path, entry, table, header)
        if any(map(_RESPONSE.search, header)):
            raise BadInputError(
                f"{path}: the columns {listed(header)} are a frequency response or complex "
                "values, not a real filter's coefficients; export the impulse response"
            )
        if is_even and len(table) > 1 and not are_sections(_array(path, entry, table)):
            return _columns(path, entry, table, header)

    is_wrapped = first.wraps or entry.is_paged
    if is_even:
        array = _array(path, entry, table)
        on_own_lines = len({row.line for row in entry.rows}) == len(table)
        is_broken = first.depth == 1 and on_own_lines and not are_b_and_a(array)
        is_flat = (is_wrapped or is_broken) and not (are_sections(array) and len(array) > 1)
        is_taps = len(array) == 1 and role(entry.name) == "b"
        return {entry.name: array.ravel() if is_flat or is_taps else array}
    if not is_wrapped and not entry.name and first.depth != 1:
        if len(table) == 2 and _value(table[1][0]) == 1:
            return {"b": _array(path, entry, table[:1]), "a": _array(path, entry, table[1:])}
        if _is_short_a(widths) and _value(table[0][1]) == 1:
            return {"b": _column(path, entry, table, 0), "a": _column(path, entry, table, 1)}
    is_filled = width > 2 and set(widths[:-1]) == {width} and widths[-1] < width
    if is_wrapped or is_filled or first.depth == 1:
        return {entry.name: _array(path, entry, [tuple(c for cells in table for c in cells)])[0]}
    odd = next(row for row in entry.rows if len(row.cells) != width)
    raise BadInputError(
        f"{path}, line {odd.line}: {len(odd.cells)} values, but line {first.line} has {width}; "
        "give one value a line, or all of them on one"
    )


def _check_filled(path: Path, entry: _List) -> None:
    """Refuse a table with an empty last cell, whose rows would pass for one wrapped list."""
    header, first = entry.header, entry.rows[0]
    if len(header) < 2 or first.depth:
        return
    if set(header) <= set(_SECTION) or (names_axis(header[0]) and first.wraps):
        for row in entry.rows:
            if len(row.cells) < len(header):
                raise BadInputError(
                    f"{path}, line {row.line}: {len(row.cells)} values under {len(header)} "
                    "column names; fill the empty cells"
                )


def _is_short_a(widths: list[int]) -> bool:
    """Whether these rows are two columns, of which the second ends early."""
    return widths[0] == 2 and widths == sorted(widths, reverse=True)


def _columns(
    path: Path, entry: _List, table: list[tuple[str, ...]], header: tuple[str, ...]
) -> dict[str, Array]:
    if len(set(header)) < len(header):
        raise BadInputError(f"{path}: two columns have one name ({listed(header)}); rename one")
    return {name: _column(path, entry, table, index) for index, name in enumerate(header)}


def _column(path: Path, entry: _List, table: list[tuple[str, ...]], index: int) -> Array:
    return _array(path, entry, [cells[index : index + 1] for cells in table if len(cells) > index])


def _array(path: Path, entry: _List, table: list[tuple[str, ...]]) -> Array:
    cells = [cell for row in table for cell in row]
    if hexadecimal := [cell for cell in cells if "x" in cell]:
        line = entry.rows[0].line
        words = [parse_word(path, line, cell, 16 if "x" in cell else 10) for cell in cells]
        file = from_words(path, FORMAT, words, written=written_bits(hexadecimal, 16))
        entry.notes += [note for note in file.notes if note not in entry.notes]
        array = np.array(file.taps)
    else:
        check_grouping(path, cells)
        array = np.array(cells, dtype=np.float64)
    if entry.factor is not None:
        array *= entry.factor
    elif are_integers(cells) and abs(array).max() < 2**53:
        return array.astype(np.int64).reshape(len(table), -1)
    return array.reshape(len(table), -1)


def _unknown_signs(path: Path) -> BadInputError:
    return BadInputError(
        f"{path}: without a0, tools disagree on the signs of a1 and a2; "
        "add a0 = 1 and use SciPy's signs, where the denominator is a0 + a1/z + a2/z^2"
    )
