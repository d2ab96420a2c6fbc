"""The text that Octave's `save` writes by default."""

import math
import re
from pathlib import Path

import numpy as np

from ....design.core.errors import BadInputError
from ..limits import check_container, check_numbers
from ..tokens import not_a_number, number, plain
from .contents import Array, Contents, Variable

SIGNATURE = re.compile(r"^ *[#%] *name: .*\s+[#%] *type: ", re.IGNORECASE | re.MULTILINE)

_NAME = re.compile(r"^ *[#%] *name: *(.*?) *$", re.IGNORECASE | re.MULTILINE)
_KEYWORD = re.compile(r"^ *[#%] *(\w+): *(.*?) *$", re.MULTILINE)
_COMMENT = re.compile(r"[#%].*")
_NUMERIC = re.compile(r"(?:global )?(?:float )?(u?int[0-9]+ |complex )?(scalar|matrix)")
_WITHOUT_NUMBERS = re.compile(r"string|bool|struct|cell|null|function|class")


def read_octave(path: Path, text: str) -> Contents:
    """Read the numeric variables, and the numeric members of structs and cells.

    Parameters
    ----------
    path, text
        The file, and what it holds.

    Returns
    -------
    Contents
        The variables. One of a type that is not read, such as a range, carries a fault.

    Raises
    ------
    BadInputError
        If a variable has more or fewer values than its header states.
    """
    check_numbers(path, text)
    head, *pieces = _NAME.split(text)
    check_container(path, 0, len(pieces) // 2)
    variables: dict[str, Variable] = {}
    line = head.count("\n") + 1
    for name, body in zip(pieces[::2], map(plain, pieces[1::2]), strict=True):
        keywords = dict(_KEYWORD.findall(body))
        kind = keywords.get("type", "")
        # Members of two structs, and the elements of a cell, share their names.
        key = name if name not in variables else f"{name}_{len(variables) + 1}"
        if _NUMERIC.fullmatch(kind):
            variables[key] = Variable(_array(path, line, name, body, keywords))
        elif not _WITHOUT_NUMBERS.search(kind):
            fault = (
                f"{path}, line {line}: {name[:40]} is of type {kind[:40]!r}; "
                "save it as a full matrix"
            )
            variables[key] = Variable(np.zeros(2), fault=fault)
        line += body.count("\n")
    return Contents(path, "Octave text", variables)


def _array(path: Path, line: int, name: str, body: str, keywords: dict[str, str]) -> Array:
    words = _COMMENT.sub("", body).split()
    sizes = [keywords.get("rows", "1"), keywords.get("columns", "1")]
    # With ndims, the sizes lead the values, which then run down the columns.
    if is_by_column := keywords.get("ndims", "").isdecimal():
        count = int(keywords["ndims"][:2])
        sizes, words = words[:count], words[count:]
    are_sizes = len(sizes) <= 8 and all(re.fullmatch(r"[0-9]{1,9}", size) for size in sizes)
    if not are_sizes or math.prod(map(int, sizes)) != len(words):
        raise BadInputError(
            f"{path}, line {line}: {name[:40]} should be {' by '.join(sizes)[:40]}, "
            f"but has {len(words)} values; save it again"
        )
    values: list[complex] = []
    for word in words:
        is_complex = "complex" in keywords["type"]
        parts = [number(part) for part in (word.strip("()").split(",") if is_complex else [word])]
        reals = [float(part) for part in parts if part is not None and "x" not in part]
        if len(reals) != len(parts) or len(reals) > 2:
            raise not_a_number(path, line, word)
        values.append(complex(*reals) if is_complex else reals[0])
    return np.array(values).reshape(tuple(map(int, sizes)), order="F" if is_by_column else "C")
