"""A text signal, streamed: a row for each frame and a column for each channel, or one list."""

import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ....design.core.errors import BadInputError
from ..columns import axis_column, names_axis
from ..decimal_marks import check_grouping, has_decimal_commas
from ..limits import MAX_TITLE_LINES, check_channels
from ..text import text_blocks
from ..tokens import DECIMAL, RATE_NAMES, Row, Tokenizer, not_a_number

_SAMPLE_CELLS = 1 << 14


class SampleTable:
    """The layout of a text signal, found from its first rows, and its cells block by block.

    Parameters
    ----------
    path
        The text file.

    Attributes
    ----------
    channels
        The columns, without one of indices or times.
    sample_rate
        In hertz, where a title such as `fs = 48000` states it.
    warnings
        What was skipped or assumed.

    Raises
    ------
    BadInputError
        If there are no samples, or the first rows are ambiguous.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._decimal_comma = has_decimal_commas(path, text_blocks(path), within_one=True)
        titles, rows = self._first_rows()
        self._first_line = rows[0].line
        self._is_list = len(rows) == 1 or (rows[0].depth == 1 and _is_wrapped(rows))
        self._width = 1 if self._is_list else len(rows[0].cells)
        # A row of units may stand between the names and the samples.
        headers = [row.words for row in titles[-2:] if len(row.words) == self._width]
        names = titles[-1].words if titles and rows[0].wraps and not rows[0].depth else ()
        if len(names) > len(rows[0].cells) and names_axis(names[0]):
            raise BadInputError(f"{path}, line {rows[0].line}: a cell is empty; fill it")
        cells = [self._cells(row) for row in rows]
        check_grouping(path, [cell for row in cells for cell in row])
        self._axis = None
        if not self._is_list and not rows[0].depth:
            axes = (axis_column(cells, header) for header in headers or [()])
            self._axis = next((axis for axis in axes if axis is not None), None)

        self.channels = self._width - (self._axis is not None)
        check_channels(path, self.channels)
        rates = [row.cells[0] for row in titles if row.label in RATE_NAMES and row.cells]
        self.sample_rate = float(rates[0]) if rates and rates[0][0] in "123456789" else None
        self.warnings = [
            f"{path}, line {row.line}: skipped as a title, although it holds numbers"
            for row in titles
            if row.cells and row.label not in RATE_NAMES
        ][:1]
        if self._axis is not None and not headers:
            self.warnings.append(
                f"{path}: the first column rises evenly and was taken for an index; "
                "if it is a channel, add a header row such as left,right"
            )

    def blocks(self) -> Iterator[tuple[Sequence[int], list[str]]]:
        """Read the samples from the start of the file.

        Yields
        ------
        tuple
            The line of each frame in a block, and the block's cells frame by frame.

        Raises
        ------
        BadInputError
            If a cell is no number, or a row has the wrong length.
        """
        tokenizer = Tokenizer(self._path, decimal_comma=self._decimal_comma)
        tidy = re.compile(
            rf"(?: *+{DECIMAL}(?:(?:[,;\t] *+| ++){DECIMAL}){{{self._width - 1}}}\n)*+"
        )
        end = 1
        for block in text_blocks(self._path):
            start, end = end, end + block.count("\n")
            pointed = block.replace(",", ".") if self._decimal_comma else block
            lines: Sequence[int]
            # Most blocks of a long file are bare numbers, which need no tokenizer.
            if start >= self._first_line and tokenizer.is_idle and tidy.fullmatch(pointed):
                lines = range(start, end)
                cells = pointed.replace(",", " ").replace(";", " ").split()
            else:
                rows = [row for row in tokenizer.rows(block, start) if row.line >= self._first_line]
                cells = [cell for row in rows for cell in self._cells(row)]
                lines = [row.line for row in rows for _ in row.cells[:: self._width]]
            if self._axis is not None:
                del cells[self._axis :: self._width]
            if cells:
                yield lines, cells

    def _rows(self) -> Iterator[Row]:
        tokenizer, line = Tokenizer(self._path, decimal_comma=self._decimal_comma), 1
        for block in text_blocks(self._path):
            yield from tokenizer.rows(block, line)
            line += block.count("\n")

    def _first_rows(self) -> tuple[list[Row], list[Row]]:
        """The rows above the samples, and the first rows of samples."""
        titles: list[Row] = []
        rows = self._rows()
        for row in itertools.islice(rows, MAX_TITLE_LINES):
            if row.cells and (row.depth or not row.label):
                return titles, [row, *itertools.islice(rows, 2 + _SAMPLE_CELLS // len(row.cells))]
            titles.append(row)
        if titles and len(titles[-1].cells) > 1 and not any(row.cells for row in titles[:-1]):
            return titles[:-1], titles[-1:]
        raise BadInputError(f"{self._path}: no samples found; give one number a line")

    def _cells(self, row: Row) -> tuple[str, ...]:
        if row.words or (row.label and row.line > self._first_line):
            raise not_a_number(self._path, row.line, row.label or " ".join(row.words))
        if hexadecimal := [cell for cell in row.cells if "x" in cell]:
            raise BadInputError(
                f"{self._path}, line {row.line}: {hexadecimal[0]} is hexadecimal; "
                "write samples as signed decimals"
            )
        if not self._is_list and len(row.cells) != self._width:
            raise BadInputError(
                f"{self._path}, line {row.line}: {len(row.cells)} values, but line "
                f"{self._first_line} has {self._width}; give each row one value for each channel"
            )
        return row.cells


def _is_wrapped(rows: list[Row]) -> bool:
    """Whether rows within one pair of brackets are a list broken into lines, not a matrix."""
    return rows[0].wraps or len({len(row.cells) for row in rows}) > 1
