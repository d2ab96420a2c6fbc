"""What a coefficient file holds, and the filter that it stands for."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ....design.arrays import Floats
from ....design.errors import BadInputError
from ....design.network import Fir
from ....design.rational import Rational
from ..limits import check_order, check_taps

_SYMMETRY = 1e-9
_MAGNITUDES = (1e-100, 1e100)


@dataclass(frozen=True, eq=False)
class CoefficientFile:
    """Either `taps` or `sos`, as the file means them: neither scaled nor trimmed.

    `sos` follows SciPy, with a0 = 1 and the gain folded in. `is_integer` marks taps that are
    words without a binary point; `width` and `scale` are their width and the value of their
    LSB, where the file tells. `notes` say what was assumed or skipped.
    """

    path: Path
    format: str
    taps: Floats | None = None
    sos: Floats | None = None
    sample_rate: float | None = None
    notes: tuple[str, ...] = ()
    is_integer: bool = False
    width: int | None = None
    scale: float | None = None

    def __post_init__(self) -> None:
        if self.taps is not None:
            check_taps(self.path, len(self.taps))
            self._check_rows(self.taps[:, np.newaxis], "tap")
            if abs(self.taps).max(initial=0) < _MAGNITUDES[0]:
                raise BadInputError(f"{self.path}: every tap is zero; export the filter again")
        else:
            check_order(self.path, 2 * len(self._sections))
            self._check_rows(self._sections, "section")
            for number, section in enumerate(self._sections, 1):
                if abs(section[:3]).max() < _MAGNITUDES[0]:
                    raise BadInputError(
                        f"{self.path}, section {number}: its numerator or gain is zero; "
                        "export the filter again with more digits"
                    )

    def summary(self) -> dict[str, Any]:
        """The contents and their properties, ready for JSON. The long entry comes last."""
        scale, reason = self._default_scale()
        common = {
            "format": self.format,
            "sample_rate": self.sample_rate,
            "scale": scale,
            "scaling": _scaling(scale, reason),
            "notes": list(self.notes),
        }
        if self.taps is None:
            radii = self._pole_radii()
            return common | {
                "count": len(radii),
                "order": sum(
                    max(int(np.flatnonzero(half)[-1]) for half in section.reshape(2, 3))
                    for section in self._sections
                ),
                "max_pole_radius": max(radii),
                "stable": _first_unstable(self._sections) is None,
                "sos": self._sections.tolist(),
            }
        core, leading, trailing = _trimmed(self.taps)
        words = [int(tap) for tap in self.taps] if self.is_integer else []
        needed = max((max(word, ~word).bit_length() + 1 for word in words), default=None)
        return common | {
            "count": len(self.taps),
            "symmetry": _symmetry(core),
            "integer_bits": self.width or needed,
            "leading_zeros": leading,
            "trailing_zeros": trailing,
            "sum": math.fsum(self.taps),
            "peak_gain": _peak_gain(core),
            "taps": words or self.taps.tolist(),
        }

    def to_filter(self, scale: float | None = None) -> tuple[Fir | Rational, str]:
        """The filter with its gain multiplied by `scale`, and a sentence on what was done.

        By default, reals stay as they are, and integer taps are scaled as the file states or
        else by the power of two that brings their peak gain nearest to 1.
        """
        scale, reason = self._default_scale() if scale is None else (scale, "as requested")
        if not _MAGNITUDES[0] < abs(scale) < _MAGNITUDES[1]:
            raise BadInputError(f"{self.path}: scale must be finite and not zero, not {scale}")
        scaling = _scaling(scale, reason)
        if self.taps is None:
            return self._rational(scale), f"{_count(len(self._sections), 'section')}, {scaling}."
        core, leading, trailing = _trimmed(self.taps)
        clauses = [
            f"{_count(len(self.taps), 'integer tap' if self.is_integer else 'tap')}, {scaling}"
        ]
        if leading:
            clauses.append(f"{_count(leading, 'leading zero')} kept as delay")
        if trailing:
            clauses.append(f"{_count(trailing, 'trailing zero')} trimmed")
        return Fir(core * scale, delay=leading), "; ".join(clauses) + "."

    @property
    def _sections(self) -> Floats:
        assert self.sos is not None
        return self.sos

    def _check_rows(self, rows: Floats, unit: str) -> None:
        for index, column in np.argwhere(~(abs(rows) < _MAGNITUDES[1]))[:1]:
            value = f"{rows[index, column]:g}".replace("nan", "NaN")
            raise BadInputError(
                f"{self.path}, {unit} {index + 1}: {value} is no usable coefficient; "
                "check the design that wrote it"
            )

    def _default_scale(self) -> tuple[float, str]:
        if self.scale is not None:
            return self.scale, "as the file states"
        if self.taps is None or not self.is_integer:
            return 1.0, "as the file gives them"
        gain = _peak_gain(self.taps)
        scale = 2.0 ** -round(math.log2(gain))
        return scale, f"for a peak gain of {gain * scale:.4g} (set scale to change it)"

    def _pole_radii(self) -> list[float]:
        return [float(abs(np.roots(section[3:])).max()) for section in self._sections]

    def _rational(self, scale: float) -> Rational:
        if (index := _first_unstable(self._sections)) is not None:
            raise BadInputError(
                f"{self.path}, section {index + 1} is unstable: it has a pole of radius "
                f"{self._pole_radii()[index]:.6g}; check the signs of a1 and a2, "
                "and export sections with all their digits"
            )
        try:
            return Rational.from_sos(self._sections) * Rational([], [], scale)
        except BadInputError as error:
            raise BadInputError(f"{self.path}: {error}") from None


def _first_unstable(sos: Floats) -> int | None:
    """The stability triangle is exact where a computed double root is not."""
    unstable = np.flatnonzero((sos[:, 5] >= 1) | (abs(sos[:, 4]) >= 1 + sos[:, 5]))
    return int(unstable[0]) if len(unstable) else None


def _trimmed(taps: Floats) -> tuple[Floats, int, int]:
    """The taps without zeros at their ends, and how many led and trailed."""
    first, last = np.flatnonzero(taps)[[0, -1]].tolist()
    return taps[first : last + 1], first, len(taps) - 1 - last


def _symmetry(taps: Floats) -> str:
    for name, sign in (("symmetric", 1), ("antisymmetric", -1)):
        if abs(taps - sign * taps[::-1]).max() <= _SYMMETRY * abs(taps).max():
            return name
    return "none"


def _peak_gain(taps: Floats) -> float:
    return float(abs(np.fft.rfft(taps, 16 << max(len(taps), 256).bit_length())).max())


def _scaling(scale: float, reason: str) -> str:
    if scale == 1:
        return f"unscaled, {reason}"
    mantissa, exponent = math.frexp(scale)
    factor = f"2^{exponent - 1}" if mantissa == 0.5 else f"{scale:.9g}"
    return f"scaled by {factor} {reason}"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
