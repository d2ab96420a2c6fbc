"""What a user can ask of the word lengths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...design.core.errors import BadInputError
from .numbers import TILE, Format, InputFormat, Rounding

MAX_DATA_BITS = 32
MAX_WORD_BITS = 256


@dataclass(frozen=True, kw_only=True)
class Precision:
    """The port widths, the error allowed, and any widths pinned instead of optimized.

    Parameters
    ----------
    input_bits, output_bits : int
        The widths of the words at the ports, from 2 to 32. Both span [-1, 1).
    max_error_lsb : float
        The most that the bound on the error may be, in output LSBs.
    rounding : Rounding
        How every sum loses its low bits.
    coefficient_bits, data_bits : int, optional
        Pin the width of every constant, and of every inner signal.
    signal_bits : mapping of str to int
        Pins single signals, by the names that the report gives them.
    multiplier_ports : (int, int)
        The bits of a multiplier's signed ports, for the signal and for the constant. Words are
        cut to fill as few of them as they can.
    input_format : InputFormat or str
        "signed", "offset" or "pdm". With "pdm", `input_bits` becomes 1.

    Raises
    ------
    BadInputError
        If a width is out of range, the input format is not known, or `max_error_lsb` is less than
        the last rounding alone takes.

    Examples
    --------
    >>> Precision(input_bits=12).input
    Format(bits=12, fraction_bits=11)
    >>> Precision(input_format="pdm").input
    Format(bits=2, fraction_bits=0)
    """

    input_bits: int = 16
    output_bits: int = 16
    max_error_lsb: float = 1
    rounding: Rounding = Rounding.HALF_UP
    coefficient_bits: int | None = None
    data_bits: int | None = None
    signal_bits: Mapping[str, int] = field(default_factory=dict)
    multiplier_ports: tuple[int, int] = (TILE + 1, TILE + 1)
    input_format: InputFormat = InputFormat.SIGNED

    def __post_init__(self) -> None:
        if self.input_format not in list(InputFormat):
            known = ", ".join(f'"{own}"' for own in InputFormat)
            raise BadInputError(f"input_format must be one of {known}, not {self.input_format!r}")
        object.__setattr__(self, "input_format", InputFormat(self.input_format))
        if self.input_format is InputFormat.PDM:
            object.__setattr__(self, "input_bits", 1)
        widths = [
            ("input_bits", self.input.bits, MAX_DATA_BITS),
            ("output_bits", self.output_bits, MAX_DATA_BITS),
            ("coefficient_bits", self.coefficient_bits, MAX_WORD_BITS),
            ("data_bits", self.data_bits, MAX_WORD_BITS),
            *(
                (f"signal_bits.{name}", bits, MAX_WORD_BITS)
                for name, bits in self.signal_bits.items()
            ),
        ]
        for what, bits, most in widths:
            if bits is not None and not 2 <= bits <= most:
                raise BadInputError(f"{what} must be from 2 to {most}, not {bits}")
        if not Rounding(self.rounding).worst <= self.max_error_lsb < 2.0**MAX_DATA_BITS:
            raise BadInputError(
                f"max_error_lsb must be at least {Rounding(self.rounding).worst}, the error of the "
                f'last "{self.rounding}" rounding alone, not {self.max_error_lsb}'
            )

    @property
    def input(self) -> Format:
        """The format of the input's values. For PDM these are -1 and 1, in two bits."""
        if self.input_format is InputFormat.PDM:
            return Format(2, 0)
        return Format(self.input_bits, self.input_bits - 1)

    @property
    def output(self) -> Format:
        """The format of the output words."""
        return Format(self.output_bits, self.output_bits - 1)

    @property
    def is_pinned(self) -> bool:
        """Whether the user has taken any width out of the optimizer's hands."""
        return bool(self.coefficient_bits or self.data_bits or self.signal_bits)
