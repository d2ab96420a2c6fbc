"""The types of a spec's values. Each takes a TOML number, or text such as "48 kHz" or "0,08 dB"."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

_QUANTITY = re.compile(r"([-+]?[\d.,_ ']*\d[.]?(?:[eE][-+]?\d{1,3})?) *([A-Za-z/]*)")
_HERTZ = re.compile(r"(?i)([kmg]?)(hz|sps|s/s)?")


def _split(value: object, example: str) -> tuple[Decimal, str]:
    """The number and its unit."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if not abs(value) < 1e300:
            raise ValueError(f"must be a finite number, not {str(value)[:20]}")
        return Decimal(value), ""
    text = value.replace("\u2212", "-").replace("\u00a0", " ") if isinstance(value, str) else ""
    found = _QUANTITY.fullmatch(text.strip()[:100])
    digits = re.sub(r"(?<=\d)[_ '](?=\d{3}(?!\d))", "", found[1]) if found else ""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise ValueError(
            f"{value!r} could mean {digits.replace(',', '')} or {digits.replace(',', '.')}; "
            "write one of those"
        )
    grouped = re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+(,\d{3}|\.\d*)", digits)
    digits = digits.replace(",", "" if grouped else ".")
    if not found or not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", digits):
        raise ValueError(f"must be {example}, not {repr(value)[:60]}")
    if not abs(Decimal(digits)) < 1e300:
        raise ValueError(f"must be a finite number, not {value}")
    return Decimal(digits), found[2]


def _number(value: object, units: tuple[str, ...] = (), example: str = "a number") -> float:
    number, unit = _split(value, example)
    if unit and unit.lower() not in units:
        raise ValueError(f"must be {example}, not {value!r}")
    return float(number)


def _frequency(value: object) -> float:
    example = 'a frequency such as 48000 or "48 kHz"'
    number, unit = _split(value, example)
    if not (found := _HERTZ.fullmatch(unit)):
        raise ValueError(f"must be {example}, not {value!r}")
    if found[1] == "m" and found[2] != "Hz":
        raise ValueError(f"{value!r} could mean millihertz or megahertz; write mHz or MHz")
    return float(number.scaleb({"": 0, "m": -3}.get(found[1], 3 * " kmg".index(found[1].lower()))))


def _count(value: object) -> int:
    number = _number(value, ("bit", "bits", "samples", "taps"), "a whole number")
    if number % 1:
        raise ValueError(f"must be a whole number, not {value}")
    return int(number)


def _decibels(value: object) -> float:
    """An attenuation is as often written with a minus sign as without."""
    return abs(_number(value, ("db",), "a number of decibels"))


def _norm(value: object) -> float:
    is_infinite = str(value).strip().lower() in ("inf", "infinity")
    return math.inf if is_infinite else _number(value, example='a number or "inf"')


def _word(value: object) -> object:
    return re.sub(r"[_ ]+", "-", value.strip().lower()) if isinstance(value, str) else value


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _not_zero(value: float) -> float:
    if not 1e-12 <= abs(value) <= 1e12:
        raise ValueError(f"must be from 1e-12 to 1e12 in size, not {value:g}")
    return value


Word: Any = BeforeValidator(_word)
"""Marks a choice among words, which may be in any letter case."""

Number = Annotated[float, BeforeValidator(_number)]
Count = Annotated[int, BeforeValidator(_count)]
Positive = Annotated[Count, Field(ge=1)]
Frequency = Annotated[float, BeforeValidator(_frequency), Field(ge=0)]
Rate = Annotated[Frequency, Field(gt=0)]
Edges = Annotated[list[Frequency], BeforeValidator(_listed)]
Decibels = Annotated[float, BeforeValidator(_decibels), Field(gt=0, le=200)]
Tolerance = Annotated[Number, Field(ge=1e-10, lt=1)]
Scale = Annotated[Number, AfterValidator(_not_zero)]
Norm = Annotated[float, BeforeValidator(_norm), Field(ge=2)]
