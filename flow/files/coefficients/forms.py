"""Turns the arrays of one filter into taps or sections, whichever form they have."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ....design.core.arrays import Floats
from ....design.core.errors import BadInputError
from ....design.core.rational import Rational
from ..limits import check_order, check_taps
from .coefficient_file import CoefficientFile
from .contents import Array, ReadAs, Variable
from .properties import symmetry
from .shapes import are_b_and_a, are_sections, are_words, is_vector, resembled_sections

_NO_DENOMINATOR = Variable(np.ones(1))


@dataclass(frozen=True)
class FormReader:
    """Reads the forms in which a file may give a filter.

    Each method returns the filter, and raises `BadInputError` if the arrays do not fit its form.

    Attributes
    ----------
    path, format
        The file, and its format's name.
    read_as
        What the user says that a bare array is.
    """

    path: Path
    format: str
    read_as: ReadAs | None = None

    def from_array(self, variable: Variable, post_shift: int | None = None) -> CoefficientFile:
        """Read an array that stands alone: taps, sections, or the two rows b and a.

        Parameters
        ----------
        variable
            The array.
        post_shift
            The bits by which CMSIS-DSP shifts the output of an integer biquad, if stated.
        """
        array = self._real(variable)
        if self.read_as == "taps":
            return self.from_ba(variable)
        if self.read_as or variable.use == "cmsis biquads":
            return self._from_biquads(variable, post_shift)
        is_laid_out = is_vector(array) or array.shape[1:] in ((5,), (6,), (2, 3))
        order = resembled_sections(array.ravel()) if is_laid_out else None
        if are_sections(array) or (order == "b0 b1 b2 a0 a1 a2" and array.flat[3] == 1):
            return self.from_sos(variable).noted("read as rows of b0 b1 b2 a0 a1 a2")
        if order and variable.use is None:
            raise self.unknown_signs(f"these values may be taps, or biquads of {order} each")
        for rows in (array, array.T):
            if are_b_and_a(rows) and rows.shape[1] > 1:
                a = Variable(rows[1]) if rows[1].any() else _NO_DENOMINATOR
                b = Variable(rows[0].astype(variable.values.real.dtype))
                return self.from_ba(b, a).noted("read as b and a")
        return self.from_ba(variable)

    def from_ba(self, b: Variable, a: Variable = _NO_DENOMINATOR) -> CoefficientFile:
        """Read a numerator and a denominator.

        Parameters
        ----------
        b, a
            Polynomials in 1/z, or tables of them with a row for each stage of a cascade.
        """
        if self._real(b).ndim == 2 and not is_vector(b.values) and a is not _NO_DENOMINATOR:
            return self._from_stages(b, a)
        top, bottom = self._vector(b), np.trim_zeros(self._vector(a), "b")
        if not len(bottom) or bottom[0] == 0:
            raise BadInputError(f"{self.path}: the denominator must not begin with zero")
        if len(bottom) == 1 and bottom[0] == 1:
            return self._from_taps(top, b)
        if bottom[0] < 1 or np.frexp(bottom[0])[0] != 0.5:
            self._check_first_of_a(top, self._vector(a))
        top, bottom = top * (b.scale or 1), bottom * (a.scale or 1)
        if len(bottom) == 1:
            return CoefficientFile(self.path, self.format, top / bottom[0])
        order = max(len(top), len(bottom)) - 1
        check_order(self.path, order)
        if order <= 2:
            sos = np.concatenate([np.pad(half, (0, 3 - len(half))) for half in (top, bottom)])
            file = CoefficientFile(self.path, self.format, sos=sos[np.newaxis] / bottom[0])
        else:
            file = self._factored(lambda: Rational.from_ba(top, bottom))
        if bottom[0] < 1 and a.scale is None:
            return file.noted(f"warning: a begins with {bottom[0]:g}; check that this is a0")
        return file

    def from_zpk(self, z: Variable | None, p: Variable | None) -> CoefficientFile:
        """Read zeros and poles, with a gain of 1.

        Parameters
        ----------
        z, p
            Points of the z-plane, or None where the filter has none.
        """
        zeros, poles = (self._values(part).ravel() if part else np.zeros(0) for part in (z, p))
        check_order(self.path, max(len(zeros), len(poles)))
        return self._factored(lambda: Rational.from_zpk(zeros, poles, 1.0))

    def from_sos(self, variable: Variable, post_shift: int | None = None) -> CoefficientFile:
        """Read sections of b0 b1 b2 a0 a1 a2, in rows or end to end.

        Parameters
        ----------
        variable
            The array. Sections without a0 are read only if their signs are known.
        post_shift
            As for `from_array`.
        """
        array = self._real(variable)
        if self.read_as in ("cmsis", "scipy") or variable.use == "cmsis biquads":
            return self._from_biquads(variable, post_shift)
        if array.shape[1:] in ((6,), (2, 3)) or (is_vector(array) and array.size % 6 == 0):
            return self._from_rows(array.reshape(-1, 6))
        if array.size % 5 == 0:
            raise self.unknown_signs("these sections have no a0")
        raise BadInputError(f"{self.path}: each section needs six values, b0 b1 b2 a0 a1 a2")

    def with_gain(self, file: CoefficientFile, gain: Variable) -> CoefficientFile:
        """Multiply a filter by a gain.

        Parameters
        ----------
        file
            The filter. Integer taps stay as they are, and the gain becomes their scale.
        gain
            One number, or MATLAB's scale values, whose product counts.
        """
        factor = float((self._vector(gain) * (gain.scale or 1)).prod())
        if file.taps is None:
            sos = file.sections.copy()
            sos[0, :3] *= factor
            return replace(file, sos=sos)
        if factor == 1:
            return file
        if file.is_integer and factor:
            return replace(file, scale=factor * (file.scale or 1))
        return replace(file, taps=file.taps * factor)

    def _values(self, variable: Variable) -> Array:
        if variable.fault:
            raise BadInputError(variable.fault)
        check_taps(self.path, variable.values.size)
        return variable.values

    def _real(self, variable: Variable) -> Floats:
        array = self._values(variable)
        if np.iscomplexobj(array) and array.imag.any():
            raise BadInputError(
                f"{self.path}: the coefficients are complex, and only real filters are supported; "
                "build the real and the imaginary part as two filters"
            )
        return np.array(array.real, dtype=np.float64)

    def _vector(self, variable: Variable) -> Floats:
        array = self._real(variable)
        if not is_vector(array):
            raise BadInputError(
                f"{self.path}: a table of {' by '.join(map(str, array.shape))} is neither one "
                "list of taps, nor b and a, nor rows of b0 b1 b2 1 a1 a2; choose a filter with "
                'select = "column 1" or "row 1" (--select)'
            )
        return array.ravel()

    def _from_taps(self, taps: Floats, source: Variable) -> CoefficientFile:
        file = CoefficientFile(self.path, self.format, taps)
        if source.use == "cmsis fir" and symmetry(taps) != "symmetric":
            file = replace(file, taps=taps[::-1]).noted("CMSIS-DSP keeps taps reversed; undone")
        if are_words(taps, typed_as_integers=source.values.dtype.kind in "iu"):
            return replace(file, is_integer=True, width=source.width, scale=source.scale)
        return file

    def _check_first_of_a(self, b: Floats, a: Floats) -> None:
        """A denominator that begins with neither 1 nor a fixed-point 1 may not be one."""
        if len(a) == len(b) - 1:
            raise BadInputError(
                f"{self.path}: a is shorter than b and begins with {a[0]:g}, so a0 may be left "
                "out, and then tools disagree on the signs; give a as 1, a1, a2, ... with "
                "SciPy's signs"
            )
        if len(a) > 1 and b[0] == 1 and symmetry(a) != "none":
            raise BadInputError(
                f"{self.path}: a looks like the numerator and b like the denominator, as some "
                "tools name them; exchange the two names"
            )

    def _from_stages(self, b: Variable, a: Variable) -> CoefficientFile:
        """MATLAB's cascade: a row of each table for each stage, some stages being gains alone."""
        tops, bottoms = self._real(b) * (b.scale or 1), self._real(a) * (a.scale or 1)
        if bottoms.ndim != 2 or len(bottoms) != len(tops):
            raise BadInputError(
                f"{self.path}: the numerator has {len(tops)} rows, and the denominator must have "
                "as many; give each stage one row of both"
            )
        if not bottoms[:, 1:].any() and bottoms[:, 0].all():
            check_taps(self.path, tops.size * len(tops))
            taps = functools.reduce(np.convolve, tops / bottoms[:, :1])
            return CoefficientFile(self.path, self.format, np.trim_zeros(taps, "b"))
        if tops.shape[1] == 3 and bottoms.shape[1] == 2:
            raise BadInputError(
                f"{self.path}: without a0, tools disagree on the signs of a1 and a2; "
                "begin each row of the denominator with 1, and use SciPy's signs"
            )
        if tops[:, 3:].any() or bottoms[:, 3:].any():
            raise BadInputError(
                f"{self.path}: a stage is above second order; export second-order sections"
            )
        rows = np.hstack([np.pad(half, ((0, 0), (0, 3)))[:, :3] for half in (tops, bottoms)])
        is_gain = ~rows[:, [1, 2, 4, 5]].any(axis=1) & (rows[:, 3] != 0)
        gains = Variable(np.append(rows[is_gain, 0] / rows[is_gain, 3], 1))
        file = self.with_gain(self._from_rows(rows[~is_gain]), gains)
        return file.noted("the rows were read as stages in cascade")

    def _from_rows(self, sos: Floats) -> CoefficientFile:
        for index in np.flatnonzero(sos[:, 3] == 0)[:1]:
            raise BadInputError(f"{self.path}, section {index + 1}: a0 is zero; it should be 1")
        return CoefficientFile(self.path, self.format, sos=sos / sos[:, 3:4])

    def _from_biquads(self, variable: Variable, post_shift: int | None) -> CoefficientFile:
        """Sections whose signs the user or the file has stated."""
        array = self._real(variable)
        is_cmsis, values = self.read_as != "scipy", array.ravel()
        is_integer = are_words(values, typed_as_integers=False)
        if len(values) % 6 == 0 and array.shape[1:] != (5,):
            rows = values.reshape(-1, 6)
            if is_cmsis and is_integer and not rows[:, 1].any():
                # The q15 layout pads b0 with a zero, for the processor's paired multiplies.
                values = np.delete(rows, 1, axis=1).ravel()
            elif (rows[:, 3] == rows[0, 3]).all() and (rows[0, 3] == 1 or len(values) % 5):
                if self.read_as == "cmsis":
                    rows[:, 4:] = 0 - rows[:, 4:]
                return self._from_rows(rows)
        if len(values) % 5 or not (is_vector(array) or array.shape[-1] in (5, 6)):
            raise BadInputError(
                f"{self.path}: {array.size} values are not biquads of five coefficients each; "
                'complete them, or set read_as = "taps" (--read-as)'
            )
        if is_integer and abs(values).max() > 2:
            if post_shift is None or variable.width is None:
                raise BadInputError(
                    f"{self.path}: the binary point of these integer biquads is not stated; "
                    "declare them q15_t or q31_t and add a line such as '#define POST_SHIFT 1', "
                    "or write them as reals"
                )
            values = values * 2.0 ** (post_shift + 1 - variable.width)
        sos = np.insert(values.reshape(-1, 5), 3, 1, axis=1)
        if not is_cmsis:
            return self._from_rows(sos)
        sos[:, 4:] = 0 - sos[:, 4:]
        return self._from_rows(sos).noted(
            "CMSIS-DSP stores a1 and a2 negated, and they were changed to SciPy's signs"
        )

    def _factored(self, rational: Callable[[], Rational]) -> CoefficientFile:
        try:
            sos = rational().to_sos()
        except ValueError as error:
            raise BadInputError(f"{self.path}: cannot form stable sections: {error}") from None
        return CoefficientFile(self.path, self.format, sos=sos)

    def unknown_signs(self, cause: str) -> BadInputError:
        """The error for biquads that may have either sign of feedback, for this `cause`."""
        return BadInputError(
            f"{self.path}: {cause}, and tools disagree on the signs of a1 and a2; set read_as "
            '(--read-as) to "cmsis" if they are negated, "scipy" if they are not, or "taps"'
        )
