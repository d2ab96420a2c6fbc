"""What the name of an array says: its part in a filter, and which filter it belongs to."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ..tokens import RATE_NAMES

_ROLES = {
    "sos": "sos|sos_?matrix|sections",
    "gain": "g|k|gain|(?:overall|total|output)_?gain|scale_?values?",
    "b": "b|h|num|numerator|taps?|coeff?s?|coefficients?|values?",
    "a": "a|den|denominator",
    "ba": "ba",
    "z": "z|zeros",
    "p": "p|poles",
    "rate": "|".join(RATE_NAMES),
}
# The first match wins, so that the B of NUM_LPF_B and DEN_LPF_B stays in the filter's name.
_WORDS = (
    ("lengths", "nl|dl"),
    ("lattice", "lattice|ladder|reflection|parcor"),
    ("sos", "sos"),
    ("b", "num|numerators?|feedforward"),
    ("a", "den|denom|denominators?|feedback"),
    ("gain", "gains?|scalevalues?|g|k"),
    ("b", "b"),
    ("a", "a"),
    ("z", "z|zeros?"),
    ("p", "p|poles?"),
)
_FILLER = re.compile(r"coeff?s?|coefficients?|taps?|matrix|values?|terms?|overall|total")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+")


class NameParts(NamedTuple):
    """A name as the array's `role` in a filter, if it tells one, and the filter's own `stem`."""

    role: str | None
    stem: str


def role(name: str) -> str | None:
    """Tell the part of an array whose whole name is a customary one, such as `b` or `taps2`.

    Parameters
    ----------
    name
        The array's name, in any letter case.

    Returns
    -------
    str or None
        "sos", "gain", "b", "a", "ba", "z", "p" or "rate"; None for any other name.
    """
    bare = re.sub(r"_?[0-9]+$", "", name.lower())
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, bare)), None)


def split_name(name: str) -> NameParts:
    """Split a name such as `lowpass_b`, `aCoeffs` or `DEN_LPF` into a role and a stem.

    Parameters
    ----------
    name
        The array's name. Underscores, capitals and digits part its words.

    Returns
    -------
    NameParts
        The role is one of `role`'s, "lengths" for MATLAB's NL and DL, "lattice" or None.
        Arrays of one filter have the same stem.
    """
    words = [word.lower() for word in _WORD.findall(name)]
    if whole := role(name):
        return NameParts(whole, "".join(filter(str.isdigit, words)))
    if re.search(r"sampl(?:e|ing)_?(?:rate|freq)|^(?:fs|rate)(?:_in)?(?:_hz)?$", "_".join(words)):
        return NameParts("rate", "")
    kept = [word for word in words if not _FILLER.fullmatch(word)]
    for part, pattern in _WORDS:
        for index, word in enumerate(kept):
            if re.fullmatch(pattern, word):
                return NameParts(part, "_".join(kept[:index] + kept[index + 1 :]))
    return NameParts(None, "_".join(kept))


def listed(names: Iterable[str]) -> str:
    """The first few names, for a message."""
    shown = [name[:40] or "the unnamed list" for name in names]
    return ", ".join(shown[:8]) + ", ..." * (len(shown) > 8)
