"""What a user can ask of the hardware. None of it changes an output word."""

from __future__ import annotations

from dataclasses import dataclass

from ..design.core.checks import check_count
from .chips import ECP5, ChipFamily, family_named

MAX_CHANNELS = 256
MAX_CLOCKS = 10**9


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

    Raises
    ------
    BadInputError
        If a count is out of range, or the family is not known.
    """

    clocks_per_sample: int = 1
    channels: int = 1
    multiplier_bits: int = 18
    device: str | None = None

    def __post_init__(self) -> None:
        check_count(self.clocks_per_sample, "clocks_per_sample", 1, MAX_CLOCKS)
        check_count(self.channels, "channels", 1, MAX_CHANNELS)
        check_count(self.multiplier_bits, "multiplier_bits", 8, 64)
        if self.device is not None:
            object.__setattr__(self, "device", family_named(self.device).name)

    @property
    def chip(self) -> ChipFamily:
        """The family to which LUTs, DSP blocks and RAMs are weighed: `device`, or else ECP5."""
        return ECP5 if self.device is None else family_named(self.device)

    @property
    def multiplier_ports(self) -> tuple[int, int]:
        """The bits of a multiplier's signed ports: that for the signal, and that for a constant."""
        return self.chip.dsp_ports if self.device else (self.multiplier_bits,) * 2
