"""Named arrays, as a reader finds them in a file and before anything is taken for a filter."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from numpy.typing import NDArray

from .coefficient_file import CoefficientFile

Array = NDArray[Any]

Filters = dict[str, Callable[[], CoefficientFile]]
"""A file's filters by name. Each is read when called, so one fault does not hide the others."""

ReadAs = Literal["taps", "cmsis", "scipy"]
"""What a bare array is: taps, or sections with the signs of CMSIS-DSP or of SciPy."""


@dataclass(frozen=True, eq=False)
class Variable:
    """One array or number of a file.

    Attributes
    ----------
    values
        The numbers, of an integer type where the file writes them without a binary point.
    width, scale
        The bits of an integer word and the value of its LSB, where the file states them.
    notes
        What was assumed in reading the values.
    fault
        Why the values cannot be read. It is raised only if the filter needs them.
    use
        What the file says the array is for: CMSIS-DSP's biquad or FIR functions.
    """

    values: Array
    width: int | None = None
    scale: float | None = None
    notes: tuple[str, ...] = ()
    fault: str | None = None
    use: Literal["cmsis biquads", "cmsis fir"] | None = None


@dataclass(frozen=True)
class Contents:
    """All the numbers of a file.

    Attributes
    ----------
    path, format
        The file, and its format's name.
    variables
        The arrays and numbers by name. A list without a name has the name "".
    notes
        What was skipped or assumed in the file as a whole.
    is_program
        Whether this is source code. There, a name is its author's and proves little, and the
        first index of a table counts filters.
    """

    path: Path
    format: str
    variables: dict[str, Variable]
    notes: tuple[str, ...] = ()
    is_program: bool = False
