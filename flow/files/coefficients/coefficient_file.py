"""What a coefficient file holds, and the filter that it stands for."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....design.core.arrays import Floats
from ....design.core.errors import BadInputError
from ....design.core.network import Fir
from ....design.core.rational import Rational
from ..limits import check_order, check_taps
from .properties import is_stable, peak_gain, symmetry, trimmed, unity_scale

_MAGNITUDES = (1e-100, 1e100)


@dataclass(frozen=True, eq=False)
class CoefficientFile:
    """Either `taps` or `sos`, as the file means them: neither scaled nor trimmed.

    Attributes
    ----------
    path, format
        The file, and its format's name.
    taps
        The impulse response of an FIR filter, or None.
    sos
        Rows of b0 b1 b2 1 a1 a2 with SciPy's signs and the gain folded in, or None.
    sample_rate
        In hertz, where the file states it.
    notes
        What was assumed or skipped. A doubt about the result begins with "warning: ".
    is_integer
        Whether the taps are words without a binary point.
    width, scale
        The bits of such a word and the value of its LSB, where the file tells.

    Raises
    ------
    BadInputError
        If a value is not finite, the filter is zero, or it is beyond the limits.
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
            check_order(self.path, 2 * len(self.sections))
            self._check_rows(self.sections, "section")
            for number, section in enumerate(self.sections, 1):
                if abs(section[:3]).max() < _MAGNITUDES[0]:
                    raise BadInputError(
                        f"{self.path}, section {number}: its numerator or gain is zero; "
                        "export the filter again with more digits"
                    )

    def summary(self) -> dict[str, Any]:
        """Describe the contents, as `fewtaps inspect --json` prints them.

        Returns
        -------
        dict
            The format, scaling, notes and properties. `taps` or `sos` comes last.
        """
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
                    for section in self.sections
                ),
                "max_pole_radius": max(radii),
                "stable": _first_unstable(self.sections) is None,
                "sos": self.sections.tolist(),
            }
        core, leading, trailing = trimmed(self.taps)
        words = [int(tap) for tap in self.taps] if self.is_integer else []
        needed = max((max(word, ~word).bit_length() + 1 for word in words), default=None)
        return common | {
            "count": len(self.taps),
            "symmetry": symmetry(core),
            "integer_bits": self.width or needed,
            "leading_zeros": leading,
            "trailing_zeros": trailing,
            "sum": math.fsum(self.taps),
            "peak_gain": peak_gain(core),
            "taps": words or self.taps.tolist(),
        }

    def to_filter(self, scale: float | None = None) -> tuple[Fir | Rational, str]:
        """Scale and trim the contents into the filter to build.

        Parameters
        ----------
        scale
            Multiplies the gain. By default, reals stay as they are, and integer taps are scaled
            as the file states or else by the power of two that brings their peak gain nearest
            to 1.

        Returns
        -------
        tuple
            The filter, and a sentence on what was done.

        Raises
        ------
        BadInputError
            If the scale is zero or not finite, or a section is unstable.
        """
        scale, reason = self._default_scale() if scale is None else (scale, "as requested")
        if not _MAGNITUDES[0] < abs(scale) < _MAGNITUDES[1]:
            raise BadInputError(f"{self.path}: scale must be finite and not zero, not {scale}")
        scaling = _scaling(scale, reason)
        if self.taps is None:
            return self._rational(scale), f"{_count(len(self.sections), 'section')}, {scaling}."
        core, leading, trailing = trimmed(self.taps)
        clauses = [
            f"{_count(len(self.taps), 'integer tap' if self.is_integer else 'tap')}, {scaling}"
        ]
        if leading:
            clauses.append(f"{_count(leading, 'leading zero')} kept as delay")
        if trailing:
            clauses.append(f"{_count(trailing, 'trailing zero')} trimmed")
        return Fir(core * scale, delay=leading), "; ".join(clauses) + "."

    def noted(self, *notes: str) -> "CoefficientFile":
        """The same contents, with these notes added."""
        return replace(self, notes=(*self.notes, *notes))

    @property
    def sections(self) -> Floats:
        """`sos`, for a caller who knows that the file holds sections."""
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
        gain = peak_gain(self.taps)
        scale = unity_scale(gain)
        return scale, f"for a peak gain of {gain * scale:.4g} (set scale to change it)"

    def _pole_radii(self) -> list[float]:
        return [float(abs(np.roots(section[3:])).max()) for section in self.sections]

    def _rational(self, scale: float) -> Rational:
        if (index := _first_unstable(self.sections)) is not None:
            raise BadInputError(
                f"{self.path}, section {index + 1} is unstable: it has a pole of radius "
                f"{self._pole_radii()[index]:.6g}; check the signs of a1 and a2, "
                "and export sections with all their digits"
            )
        try:
            return Rational.from_sos(self.sections) * Rational([], [], scale)
        except BadInputError as error:
            raise BadInputError(f"{self.path}: {error}") from None


def _first_unstable(sos: Floats) -> int | None:
    unstable = np.flatnonzero(~is_stable(sos[:, 4], sos[:, 5]))
    return int(unstable[0]) if len(unstable) else None


def _scaling(scale: float, reason: str) -> str:
    if scale == 1:
        return f"unscaled, {reason}"
    mantissa, exponent = math.frexp(scale)
    factor = f"2^{exponent - 1}" if mantissa == 0.5 else f"{scale:.9g}"
    return f"scaled by {factor} {reason}"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
