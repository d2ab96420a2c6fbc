"""A table of a spec, and the short message for a key or value that does not fit it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from ...design.core.errors import BadInputError


def plain_key(key: object) -> str:
    """A key in lower case, with underscores between its words."""
    return re.sub(r"[- ]+", "_", str(key).strip().lower())


def _plain_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """The table with `plain_key` for keys."""
    found: dict[str, Any] = {}
    for key, value in table.items():
        if plain_key(key) in found:
            raise ValueError(f"{plain_key(key)} is given twice; keep one")
        found[plain_key(key)] = value
    return found


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest known word as a question, or else all of them."""
    choices = list(known)
    near = get_close_matches(word[:80], choices, 1, 0.55)
    return f"did you mean {near[0]}?" if near else f"choose from {', '.join(choices)}"


class Table(BaseModel):
    """Its fields are the keys. Letter case does not matter, and an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: object) -> object:
        if not isinstance(given, Mapping):
            return given
        table = _plain_keys(given)
        for key in table:
            if key not in cls.model_fields:
                raise ValueError(f"unknown key {key[:60]!r}; {suggestion(key, cls.model_fields)}")
        return table

    @classmethod
    def parse(cls, given: object, where: str) -> Self:
        """Check a table. `where` is its name in messages, and empty for the top of the file."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            first = error.errors()[0]
            place = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in first["loc"])
            field = (where + place).lstrip(".")
            reason = _reason(first["type"], first["msg"], first["input"])
            raise BadInputError(f"{field}: {reason}" if field else reason) from None


def _reason(kind: str, message: str, given: object) -> str:
    if kind == "missing":
        return "this key is missing; add it"
    if kind == "value_error":
        return message.removeprefix("Value error, ")
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", message)
        return f"{repr(given)[:60]} is not known; {suggestion(str(given), choices)}"
    if kind in ("model_type", "dict_type"):
        return f"must be a table of keys, not {repr(given)[:60]}"
    if kind in ("too_long", "too_short"):
        return re.sub(r"^\w+ should", "must", message).replace(" after validation", "")
    return f"{message.replace('Input should', 'must')}, not {repr(given)[:60]}"
