"""What a user can ask of the hardware. None of it changes an output word."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from ..design.core.checks import check_count
from ..design.core.errors import BadInputError
from .chips import ECP5, ChipFamily, family_named

MAX_CHANNELS = 256
MAX_CLOCKS = 10**9
MAX_LANES = 64


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """How a filter is laid onto a chip.

    Parameters
    ----------
    clocks_per_sample : int
        The clocks that each input beat may take. More let multipliers be shared.
    channels : int
        Independent signals that take turns on the same arithmetic.
    multiplier_bits : int
        The width of both signed ports of a multiplier, where no `device` says it.
    device : str, optional
        The chip's family: "ice40", "ecp5", "xc7", "xcup", "cyclonev" or "gowin". Products are
        cut to its multipliers, and memories suit its RAMs.
    lanes : int
        The words in one input beat. It divides `channels`, or is a multiple of it.

    Raises
    ------
    BadInputError
        If a count is out of range, the family is not known, or lanes and channels do not fit.
    """

    clocks_per_sample: int = 1
    channels: int = 1
    multiplier_bits: int = 18
    device: str | None = None
    lanes: int = 1

    def __post_init__(self) -> None:
        check_count(self.clocks_per_sample, "clocks_per_sample", 1, MAX_CLOCKS)
        check_count(self.channels, "channels", 1, MAX_CHANNELS)
        check_count(self.multiplier_bits, "multiplier_bits", 8, 64)
        check_count(self.lanes, "lanes", 1, MAX_LANES)
        if self.lanes % self.channels and self.channels % self.lanes:
            raise BadInputError(
                f"one of lanes and channels must divide the other, and {self.lanes} and "
                f"{self.channels} do not; try lanes = {self.fewest_lanes(self.lanes)}"
            )
        if self.device is not None:
            object.__setattr__(self, "device", family_named(self.device).name)

    def fewest_lanes(self, words: Fraction | int) -> int:
        """The fewest lanes, not below `words`, that divide the channels or hold whole samples."""
        divisors = (n for n in range(1, self.channels) if self.channels % n == 0 and n >= words)
        return next(divisors, math.ceil(Fraction(words, self.channels)) * self.channels)

    def output_lanes(self, interpolation: int, decimation: int) -> int:
        """The words in one output beat: the fewest that keep up with this change of rate.

        They are whole samples, all channels side by side, if an input beat holds whole samples.
        """
        words = Fraction(self.lanes * interpolation, self.clocks_per_sample * decimation)
        has_whole_samples = self.lanes >= self.channels
        return self.fewest_lanes(max(words, Fraction(self.channels * has_whole_samples)))

    @property
    def chip(self) -> ChipFamily:
        """The family to which LUTs, DSP blocks and RAMs are weighed: `device`, or else ECP5."""
        return ECP5 if self.device is None else family_named(self.device)

    @property
    def multiplier_ports(self) -> tuple[int, int]:
        """The bits of a multiplier's signed ports: that for the signal, and that for a constant."""
        return self.chip.dsp_ports if self.device else (self.multiplier_bits,) * 2
