"""DSP blocks and block RAMs, foreseen from a netlist's multipliers and memories."""

from __future__ import annotations

import math

from ..hdl.chips import ChipFamily
from ..hdl.export.inventory import Inventory, MemoryShape


def estimate_blocks(inventory: Inventory, family: ChipFamily) -> dict[str, int]:
    """The "dsps" and "brams" that synthesis is expected to use."""
    return {
        "dsps": sum(_dsps(*ports, family) for ports in inventory.multipliers),
        "brams": sum(_brams(memory, family) for memory in inventory.memories),
    }


def _dsps(a_bits: int, b_bits: int, family: ChipFamily) -> int:
    wide, narrow = family.dsp_ports
    return sum(
        min(a, b) > 1 and a + b >= family.least_product_bits
        for a in _pieces(max(a_bits, b_bits), wide)
        for b in _pieces(min(a_bits, b_bits), narrow)
    )


def _pieces(bits: int, port: int) -> list[int]:
    whole, rest = divmod(bits, port)
    return [port] * whole + [rest]


def _brams(memory: MemoryShape, family: ChipFamily) -> int:
    blocks = min(
        math.ceil(memory.bits * math.ceil(memory.depth / depth) / bits)
        for bits, depth in family.ram_shapes
    )
    is_small = memory.bits * memory.depth <= family.most_small_bits * blocks
    return 0 if memory.style == "logic" or (memory.style is None and is_small) else blocks
