"""How much of a chip a candidate takes, for choosing among candidates when the chip is known."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ...hdl.chips import RESOURCES
from ...hdl.options import Hardware
from .candidate import Candidate


@dataclass(frozen=True, order=True)
class ChipShare:
    """Ordered by the share of whatever runs out first, and then by the sum of all shares.

    Attributes
    ----------
    largest, total : float
        Shares of the chip's LUTs, flip-flops, DSP blocks and block RAMs, where 1 is all.
    resource : str
        The name of the one with the largest share.
    """

    largest: float
    total: float
    resource: str

    def __str__(self) -> str:
        return f"{self.largest:.0%} of the chip's {self.resource}"


def chip_share(candidate: Candidate, hardware: Hardware, capacity: Mapping[str, int]) -> ChipShare:
    """Generate a candidate's hardware, and estimate its share of a chip.

    Parameters
    ----------
    candidate : Candidate
    hardware : Hardware
        With the chip's family as its `device`.
    capacity : mapping
        How much the chip has of each resource.

    Returns
    -------
    ChipShare
    """
    # Imported here, so that a bad spec is refused without waiting for Amaranth.
    from ...boards.estimate import estimate_resources
    from ...hdl.export.verilog import to_verilog

    inventory = to_verilog(candidate.quantized.graph, "candidate", hardware).inventory
    used = estimate_resources(inventory, hardware.chip)
    shares = {name: used[key] / capacity[key] for key, name in RESOURCES.items()}
    return ChipShare(
        max(shares.values()), sum(shares.values()), max(shares, key=shares.__getitem__)
    )


def least_share(multiplications: float, hardware: Hardware, capacity: Mapping[str, int]) -> float:
    """A floor under the share of a design with so many multiplications for each input sample."""
    # About a third of a long FIR's constants are simple enough for shifts and adds.
    blocks = math.ceil(2 / 3 * multiplications * hardware.lanes / hardware.clocks_per_sample)
    return blocks / capacity["dsps"]
