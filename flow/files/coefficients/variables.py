"""Finds the filter among named arrays, whichever kind of file they came from."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....design.arrays import Floats
from ....design.errors import BadInputError
from ....design.rational import Rational
from ..limits import check_order, check_taps
from ..tokens import RATE_NAMES
from .coefficient_file import CoefficientFile

Array = NDArray[Any]

_ROLES = {
    "sos": "sos|sos_?matrix|sections",
    "gain": "g|k|gain|scale_?values",
    "b": "b|h|num|numerator|taps?|coeff?s?|coefficients?|values?",
    "a": "a|den|denominator",
    "ba": "ba",
    "z": "z|zeros",
    "p": "p|poles",
    "rate": "|".join(RATE_NAMES),
}


def role(name: str) -> str | None:
    """What an array of this name is to a filter, if anything."""
    stem = re.sub(r"_?[0-9]+$", "", name.lower())
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, stem)), None)


def are_words(taps: Floats, *, typed_as_integers: bool) -> bool:
    """Whether taps lack a binary point. MATLAB and savetxt keep rounded words as floats."""
    return bool((taps == np.rint(taps)).all() and (typed_as_integers or (abs(taps) > 1).any()))


def are_sections(array: Array) -> bool:
    """Whether an array is rows of b0 b1 b2 1 a1 a2. One such row might be six taps instead."""
    if array.ndim != 2 or array.shape[1] != 6 or not (array[:, 3] == 1).all():
        return False
    row = array[0]
    return len(array) > 1 or not ((row == row[::-1]).all() or (row == np.round(row)).all())


def are_b_and_a(array: Array) -> bool:
    """Whether an array is the rows b and a. pyfda may leave an FIR filter's a all zero."""
    return array.ndim == 2 and len(array) == 2 and bool(array[1, 0] == 1 or not array[1].any())


def from_variables(path: Path, format: str, variables: Mapping[str, Array]) -> CoefficientFile:
    """The filter held as sections, as b and a, as z, p and k, or as the only array."""
    finder = _Finder(path, format, variables)
    with np.errstate(all="ignore"):
        file = finder.filter()
    rate = finder.take("rate")
    # Rates of 1 and 2 are how tools say that frequencies are normalized.
    if rate is not None and rate.size == 1 and 2 < rate.real.item() < np.inf:
        file = replace(file, sample_rate=float(rate.real.item()))
    if finder.unused:
        file = replace(file, notes=(*file.notes, f"not used: {_listed(list(finder.unused))}"))
    return file


class _Finder:
    def __init__(self, path: Path, format: str, variables: Mapping[str, Array]) -> None:
        self.path, self.format = path, format
        self.unused = {name: array for name, array in variables.items() if array.size}

    def filter(self) -> CoefficientFile:
        roles = {role(name) for name in self.unused}
        arrays = [name for name, array in self.unused.items() if array.size > 1]
        if (sos := self.take("sos")) is not None:
            return self._from_sos(sos)
        if (ba := self.take("ba")) is not None:
            return self._from_array(ba)
        # A lone number called taps, beside a list of another name, is their count.
        has_b = "b" in roles and ("a" in roles or not arrays or "b" in map(role, arrays))
        if has_b and (b := self.take("b")) is not None:
            a = self.take("a")
            return self._from_array(b) if a is None else self._from_ba(b, a)
        if "gain" in roles and roles & {"z", "p"}:
            return self._from_zpk()
        names = arrays or [name for name in self.unused if role(name) != "rate"]
        if len(names) != 1:
            found = f"cannot tell the filter among {_listed(names)}" if names else "no filter found"
            raise BadInputError(
                f"{self.path}: {found}; save plain arrays named taps, or b and a, or sos, "
                "or z, p and k"
            )
        return self._from_array(self.unused.pop(names[0]))

    def take(self, wanted: str) -> Array | None:
        names = [name for name in self.unused if role(name) == wanted]
        names = [name for name in names if self.unused[name].size > 1] or names
        arrays = [self.unused.pop(name) for name in names]
        if any(not np.array_equal(array, arrays[0]) for array in arrays[1:]):
            raise BadInputError(f"{self.path}: {_listed(names)} differ; keep only one of them")
        return arrays[0] if arrays else None

    def _real(self, array: Array) -> Floats:
        check_taps(self.path, array.size)
        if np.iscomplexobj(array) and array.imag.any():
            raise BadInputError(
                f"{self.path}: the coefficients are complex, and only real filters are supported; "
                "build the real and the imaginary part as two filters"
            )
        return np.array(array.real, dtype=np.float64)

    def _vector(self, array: Array) -> Floats:
        if array.size != max(array.shape, default=1):
            raise BadInputError(
                f"{self.path}: a table of {' by '.join(map(str, array.shape))} is neither one "
                "list of taps, nor b and a, nor rows of b0 b1 b2 1 a1 a2; keep one row or column"
            )
        return self._real(array).ravel()

    def _from_array(self, array: Array) -> CoefficientFile:
        if are_sections(array):
            return replace(self._from_sos(array), notes=("read as rows of b0 b1 b2 a0 a1 a2",))
        for rows in (array, array.T):
            if are_b_and_a(rows) and rows.shape[1] > 1:
                a = rows[1] if rows[1].any() else np.ones(1)
                return replace(self._from_ba(rows[0], a), notes=("read as b and a",))
        return self._from_ba(array, np.ones(1))

    def _from_ba(self, b: Array, a: Array) -> CoefficientFile:
        top, bottom = self._vector(b), np.trim_zeros(self._vector(a), "b")
        if not len(bottom) or bottom[0] == 0:
            raise BadInputError(f"{self.path}: the denominator must not begin with zero")
        if len(bottom) == 1:
            taps = top / bottom[0]
            is_integer = bottom[0] == 1 and are_words(taps, typed_as_integers=b.dtype.kind in "iu")
            return CoefficientFile(self.path, self.format, taps, is_integer=bool(is_integer))
        order = max(len(top), len(bottom)) - 1
        check_order(self.path, order)
        if order <= 2:
            sos = np.concatenate([np.pad(half, (0, 3 - len(half))) for half in (top, bottom)])
            return CoefficientFile(self.path, self.format, sos=sos[np.newaxis] / bottom[0])
        return self._factored(lambda: Rational.from_ba(top, bottom))

    def _from_zpk(self) -> CoefficientFile:
        z, p, k = (
            np.zeros(0) if (array := self.take(name)) is None else array.ravel()
            for name in ("z", "p", "gain")
        )
        check_order(self.path, max(len(z), len(p)))
        gain = float(self._real(k).prod())
        return self._factored(lambda: Rational.from_zpk(z, p, gain))

    def _factored(self, rational: Callable[[], Rational]) -> CoefficientFile:
        try:
            sos = rational().to_sos()
        except ValueError as error:
            raise BadInputError(f"{self.path}: cannot form stable sections: {error}") from None
        return CoefficientFile(self.path, self.format, sos=sos)

    def _from_sos(self, array: Array) -> CoefficientFile:
        is_flat = array.size == max(array.shape, default=1)
        if array.size % 6 or not (is_flat or array.shape[1:] == (6,)):
            raise BadInputError(f"{self.path}: each section needs six values, b0 b1 b2 a0 a1 a2")
        sos = self._real(array).reshape(-1, 6)
        for index in np.flatnonzero(sos[:, 3] == 0)[:1]:
            raise BadInputError(f"{self.path}, section {index + 1}: a0 is zero; it should be 1")
        sos /= sos[:, 3:4].copy()
        if (gain := self.take("gain")) is not None:
            sos[0, :3] *= self._vector(gain).prod()
        return CoefficientFile(self.path, self.format, sos=sos)


def _listed(names: list[str]) -> str:
    shown = [name[:40] or "the unnamed list" for name in names[:8]]
    return ", ".join(shown) + ", ..." * (len(names) > 8)
