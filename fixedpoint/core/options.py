"""What a user can ask of the word lengths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...design.core.errors import BadInputError
from .numbers import TILE, Format, Rounding

MAX_DATA_BITS = 32
MAX_WORD_BITS = 256


@dataclass(frozen=True, kw_only=True)
class Precision:
    """The port widths, the error allowed, and any widths pinned instead of optimized.

    Input and output span [-1, 1). `coefficient_bits` pins every constant, `data_bits` every
    inner signal, and `signal_bits` single signals by the names that the report gives them.
    Words are cut to fill as few as they can of a multiplier's `multiplier_ports`: the bits of its
    signed ports for the signal and for the constant.
    """

    input_bits: int = 16
    output_bits: int = 16
    max_error_lsb: float = 1
    rounding: Rounding = Rounding.HALF_UP
    coefficient_bits: int | None = None
    data_bits: int | None = None
    signal_bits: Mapping[str, int] = field(default_factory=dict)
    multiplier_ports: tuple[int, int] = (TILE + 1, TILE + 1)

    def __post_init__(self) -> None:
        widths = [
            ("input_bits", self.input_bits, MAX_DATA_BITS),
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
        """The format of the input words."""
        return Format(self.input_bits, self.input_bits - 1)

    @property
    def output(self) -> Format:
        """The format of the output words."""
        return Format(self.output_bits, self.output_bits - 1)

    @property
    def is_pinned(self) -> bool:
        """Whether the user has taken any width out of the optimizer's hands."""
        return bool(self.coefficient_bits or self.data_bits or self.signal_bits)
