"""Tells a table's index or time column from its values."""

import re
from collections.abc import Sequence

import numpy as np

_AXIS = re.compile(
    r"(#|n|i|k|t|x|no|nr|id|idx|index|row|addr|address|tap|sample|frame|time|seconds|timestamp)"
    r"(?:[ _]?(?:no|nr|number|index|s|ms|us|ns))?\.?(?:\s*[\[(/].*)?"
)
_TIME = re.compile(r"t\b|time|seconds")


def names_axis(name: str) -> bool:
    """Whether a column of this name may number the rows or give their times."""
    return bool(_AXIS.fullmatch(name))


def axis_column(rows: Sequence[Sequence[str]], header: Sequence[str]) -> int | None:
    """Find the column of indices or times: the first, or any that the header calls a time.

    Parameters
    ----------
    rows
        The table's cells, in equally long rows.
    header
        The columns' names, or none.

    Returns
    -------
    int or None
        Its index, or None if every column holds values.
    """
    if has_axis(rows, header):
        return 0
    if len(header) == len(rows[0]) > 1:
        for column, name in enumerate(header):
            if _TIME.match(name) and has_axis([(row[column], "") for row in rows], (name, "")):
                return column
    return None


def has_axis(rows: Sequence[Sequence[str]], header: Sequence[str]) -> bool:
    """Whether the first column of these equally long rows numbers them or gives their times.

    A header with a name for each column settles it. Without one, the column must count from
    0 or 1, or be fractions that rise evenly from 0.

    Parameters
    ----------
    rows
        The table's cells, in equally long rows.
    header
        The columns' names, or none.

    Returns
    -------
    bool
        True if the first column holds no values of its own.
    """
    if len(rows[0]) < 2 or any("x" in row[0] for row in rows):
        return False
    first = np.array([float(row[0]) for row in rows])
    if not np.isfinite(first).all():
        return False
    steps = np.diff(first)
    rises = bool((steps > 0).all())
    if len(header) == len(rows[0]):
        counts = bool((steps == 1).all())
        return rises and bool(_TIME.match(header[0]) or (counts and names_axis(header[0])))
    if len(rows) < 3 or not rises:
        return False
    if (steps == 1).all():
        return first[0] in (0, 1)
    return bool(first[0] == 0 and steps[0] < 1 and np.allclose(steps, steps[0], rtol=1e-2, atol=0))
