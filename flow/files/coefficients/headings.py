"""Comments that label the numbers of a bare list, as `# gain` does above or beside a value."""

import re

from ..tokens import plain
from .names import role, split_name

_COMMENT = re.compile(
    r"(.*?)(?://+|#+(?![a-z/0-9]+[!?]|n/a)|(?<![0-9])%+|/\*|^\s*--\s|^\s*;(?=\s*[a-z]))(.*)"
)
_NUMBERS = re.compile(r"[\s\"]*[-+.]*[0-9][-+0-9.,;e\s\"]*")
_SETTING = re.compile(r"\b(?:order|length|count|number of|shift|scale)\b")


def with_headings_as_labels(text: str) -> tuple[str, list[str]]:
    """Rewrite the comments that part a bare list, so that they are the labels of its parts.

    Parameters
    ----------
    text
        Lines of numbers and comments.

    Returns
    -------
    tuple
        The text with `label:` for each such comment, and the labels. There are none if no
        comment stands between numbers, or if brackets say where lists begin and end.
    """
    if not re.search("[#%/;]|--", text):
        return text, []
    lines = plain(text).split("\n")
    labels: dict[int, str] = {}
    heading: tuple[int, str] | None = None
    has_numbers = is_parted = False
    for index, content in enumerate(lines):
        match = _COMMENT.match(content)
        data, comment = (match[1], match[2]) if match else (content, "")
        if "[" in data or "{" in data:
            return text, []
        if not _NUMBERS.fullmatch(data):
            if re.search(r"\w", data):
                heading, has_numbers = None, False
            elif re.search(r"[a-z]", re.sub(r"[0-9]e", "", comment)):
                heading = index, comment
            continue
        if comment and len(data.split()) == 1 and _names_setting(comment):
            lines[index] = f"{_label(comment, index)}: {data}"
            labels[index], is_parted = _label(comment, index), True
        elif heading:
            labels[heading[0]] = _label(heading[1], heading[0])
            lines[heading[0]] = f"{labels[heading[0]]}:"
            is_parted |= has_numbers
        heading, has_numbers = None, True
    return ("\n".join(lines), list(labels.values())) if is_parted else (text, [])


def _names_setting(comment: str) -> bool:
    """Whether a comment beside a number says that it is a rate, a gain, a length or the like."""
    is_gain = role("_".join(comment.split())) == "gain"
    is_setting = is_gain or _SETTING.search(comment) or split_name(comment).role == "rate"
    return bool(is_setting) and not re.search("[0-9]", comment)


def _label(comment: str, index: int) -> str:
    """A name for the list. A comment such as `fs = 48000` speaks of its own number instead."""
    if re.search(r"[=:]\s*[-+.0-9]", comment):
        return f"line_{index + 1}"
    return "_".join(re.findall(r"[a-z][a-z0-9]*|[0-9]+", comment)[:8]).lstrip("0123456789_")[:60]
