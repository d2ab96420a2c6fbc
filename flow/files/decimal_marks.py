"""Tells decimal commas from separating ones, and refuses what may be a thousands separator."""

import re
from collections.abc import Iterable
from pathlib import Path

from ...design.core.errors import BadInputError
from .limits import MAX_TITLE_LINES
from .tokens import ASSIGNMENT, COMMA_NUMBER, Tokenizer, plain

_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


def has_decimal_commas(path: Path, blocks: Iterable[str], *, within_one: bool = False) -> bool:
    """Tell whether the commas in a text are decimal marks. Reads only until that is settled.

    Parameters
    ----------
    path
        The file, for messages.
    blocks
        The text, in pieces of whole lines.
    within_one
        Whether fractions are expected within [-1, 1], so that 100,200 is two integers.

    Returns
    -------
    bool
        False if commas separate numbers.

    Raises
    ------
    BadInputError
        If they may be either, or may separate thousands.
    """
    tokenizer = Tokenizer(path, decimal_comma=False)
    doubtful, pairs, bare, line = "", 0, False, 0
    counts_up, all_below_one, all_zero, all_grouped, start = True, True, True, True, 0
    headed, titles = False, 0
    for block in blocks:
        if "," not in block and not pairs:
            line += block.count("\n")
            continue
        for content in plain(block).removesuffix("\n").split("\n"):
            line += 1
            content = tokenizer.uncommented(content)
            if match := ASSIGNMENT.match(content):
                content = content[match.end() :]
            if re.search(r'"[-+]?[0-9]+,[0-9]+(e[-+]?[0-9]+)?"', content):
                content = re.sub(r'(?<=")\s*,|,\s*(?=")|^,+|,+$', ";", content)
            fields = re.findall(r"""[^\s;"'|]+""", content)
            if re.search(r"(?<![0-9.])[a-z]", content) or not re.search("[0-9]", content):
                if fields and not pairs and not bare:
                    titles += 1
                    if titles > MAX_TITLE_LINES:
                        return False
                    headed = bool(re.fullmatch(r"[^,;\t]*,[^,;\t\s][^,;\t]*", content))
                continue
            for field in fields:
                pair = COMMA_NUMBER.fullmatch(field.strip("[](){}"))
                if pair is None:
                    if (
                        re.fullmatch(r"[-+]?[0-9]{1,3}(\.[0-9]{3})+,[0-9]+", field)
                        and ";" in content
                    ):
                        raise _grouping_error(path, f"line {line}: {field!r}")
                    if "," in field or "." in field:
                        return False
                    bare = True
                    continue
                whole, fraction, exponent = pair.groups()
                grouped = bool(_GROUPED.fullmatch(pair[0]))
                padded = len(fraction) > 1 and fraction[0] == "0"
                if not grouped and (whole == "-0" or padded or len(fields) > 1):
                    return True
                if headed:
                    return False
                value = float(whole)
                start = start if pairs else int(value == 1)
                counts_up &= value == start + pairs
                all_below_one &= value == 0
                all_zero &= value == 0 and fraction == "0"
                all_grouped &= grouped
                doubtful = doubtful or f"line {line}: {pair[0][:40]!r}"
                pairs += 1
                if within_one and abs(value) > 1 and not (grouped or bare or exponent):
                    return False
    if not pairs or all_zero or (counts_up and pairs > 2 and not bare):
        return False
    if all_grouped and bare:
        raise _grouping_error(path, doubtful)
    if bare or all_below_one:
        return True
    raise BadInputError(
        f"{path}, {doubtful} may be one number with a decimal comma, or two numbers; "
        "use decimal points, or put a space after each comma"
    )


def check_grouping(path: Path, cells: list[str]) -> None:
    """Refuse a list such as 855, 1.505, 2.478, whose points may separate thousands.

    Parameters
    ----------
    path
        The file, for messages.
    cells
        The numbers as they are written.

    Raises
    ------
    BadInputError
        If every point is followed by three digits, among whole numbers below 1,000.
    """
    pointed = [cell for cell in cells if "." in cell]
    if pointed and all(map(_GROUPED.fullmatch, pointed)):
        whole = [abs(float(cell)) for cell in cells if cell.lstrip("+-").isdigit()]
        if whole and 10 <= max(whole) < 1000:
            raise _grouping_error(path, repr(pointed[0]))


def _grouping_error(path: Path, place: str) -> BadInputError:
    return BadInputError(
        f"{path}, {place} may hold a thousands separator; save the numbers without any"
    )
