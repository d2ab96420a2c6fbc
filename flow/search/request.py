"""What a spec asks of the search, besides the filter itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ...fixedpoint.core.options import Precision
from ...hdl.options import Hardware

AUTO = "auto"


@dataclass(frozen=True, kw_only=True)
class Request:
    """The word lengths, the hardware and the limits that a search works within.

    Parameters
    ----------
    precision : Precision
        The port widths, the error allowed and any pinned widths.
    hardware : Hardware
        How the result will be laid onto a chip.
    interpolation, decimation : int
        L and M, in lowest terms: there are L output samples for every M input samples.
    multirate : bool
        Whether a filter with L = M = 1 may drop the rate inside and raise it again.
    structure, tiir_form : str
        The structure and the form of TIIR to build, or "auto" for the cheapest.
    lookahead : int
        Samples that each recursion reaches back.
    max_delay : float or None
        The largest group delay, in input samples.
    max_memory_bits : int or None
        The most delay memory for each channel, in bits.
    capacity : mapping or None
        How much the chip has of each resource. With it "auto" takes the least share of the chip,
        and without it the fewest multiplier tiles.
    """

    precision: Precision
    hardware: Hardware
    interpolation: int = 1
    decimation: int = 1
    multirate: bool = False
    structure: str = AUTO
    tiir_form: str = AUTO
    lookahead: int = 1
    max_delay: float | None = None
    max_memory_bits: int | None = None
    capacity: Mapping[str, int] | None = None

    @property
    def has_several_rates(self) -> bool:
        """Whether the rate changes, or may drop inside."""
        return self.multirate or self.interpolation != self.decimation
