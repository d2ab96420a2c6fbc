"""What a user can ask of the hardware. None of it changes an output word."""

from __future__ import annotations

from dataclasses import dataclass

from ..design.checks import check_count

MAX_CHANNELS = 256
MAX_CLOCKS = 10**9


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """The clocks that each input word may take, the channels that take turns, and the DSP size.

    `multiplier_bits` is the width of both signed ports of the chip's multipliers.
    """

    clocks_per_sample: int = 1
    channels: int = 1
    multiplier_bits: int = 18

    def __post_init__(self) -> None:
        check_count(self.clocks_per_sample, "clocks_per_sample", 1, MAX_CLOCKS)
        check_count(self.channels, "channels", 1, MAX_CHANNELS)
        check_count(self.multiplier_bits, "multiplier_bits", 8, 64)
