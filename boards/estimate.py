"""DSP blocks and block RAMs, foreseen from a netlist's multipliers and memories."""

from __future__ import annotations

import math

from ..hdl.inventory import Inventory, MemoryShape
from .catalogue import Family


def estimate_blocks(inventory: Inventory, family: Family) -> dict[str, int]:
    """The "dsps" and "brams" that synthesis is expected to use."""
    port = family.multiplier_bits
    return {
        "dsps": sum(math.ceil(a / port) * math.ceil(b / port) for a, b in inventory.multipliers),
        "brams": sum(_blocks(memory, family) for memory in inventory.memories if memory.in_block),
    }


def _blocks(memory: MemoryShape, family: Family) -> int:
    return min(
        math.ceil(memory.bits * math.ceil(memory.depth / depth) / bits)
        for bits, depth in family.ram_shapes
    )
