"""Rough prices in LUTs, by which one plan for a folded core is preferred to another."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...chips import ChipFamily

_RAM_DISCOUNT = 3
"""Most designs run out of LUTs first, so a block RAM is priced at a third of its share."""


@dataclass(frozen=True)
class MemoryPrice:
    """What a memory costs in LUTs, where `blocks` block RAMs count at their price."""

    luts: float
    blocks: int = 0


def multiplexer_luts(inputs: int) -> float:
    """The LUTs for one bit of a multiplexer."""
    return max(inputs - 1, 0) if inputs < 4 else 0.62 * inputs


def block_ram_luts(chip: ChipFamily) -> float:
    """How many LUTs one block RAM must save to be worth using."""
    return chip.capacity["luts"] / chip.capacity["brams"] / _RAM_DISCOUNT


def block_rams(bits: int, depth: int, chip: ChipFamily) -> int:
    """The block RAMs that hold `depth` words of `bits`."""
    return min(
        math.ceil(bits / width) * math.ceil(depth / words) for width, words in chip.ram_shapes
    )


def ram_price(bits: int, depth: int, chip: ChipFamily) -> MemoryPrice:
    """The cheapest way to hold `depth` words of `bits`: flip-flops, LUT RAM or block RAM."""
    prices = [MemoryPrice(bits * (multiplexer_luts(depth) + depth / 4))]
    for cell in chip.lut_rams:
        rows = math.ceil(depth / cell.depth)
        cells = rows * math.ceil(bits / cell.bits)
        prices.append(MemoryPrice(cells * cell.luts + bits * multiplexer_luts(rows)))
    blocks = block_rams(bits, depth, chip)
    prices.append(MemoryPrice(blocks * block_ram_luts(chip), blocks))
    return min(prices, key=lambda price: price.luts)


def rom_column_luts(depth: int, chip: ChipFamily) -> float:
    """The LUTs that hold one bit of each of a ROM's `depth` words."""
    leaves = math.ceil(depth / (1 << chip.lut_inputs))
    # A chip with LUT RAM also has multiplexers between its LUTs, for up to eight of them.
    return leaves + (leaves - 1) // (8 if chip.has_lut_ram else 1) * 0.7
