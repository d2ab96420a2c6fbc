"""The multipliers and memories of a netlist, from which a chip's blocks are estimated."""

from __future__ import annotations

from dataclasses import dataclass

from .attributes import memory_style
from .expressions import PRODUCTS
from .netlist import Netlist, operands_first


@dataclass(frozen=True)
class MemoryShape:
    """`depth` words of `bits` bits. `style` is the "block" or "logic" that the Verilog asks for."""

    bits: int
    depth: int
    style: str | None


@dataclass(frozen=True)
class Inventory:
    """The port widths of each multiplier, and the shape of each RAM and ROM."""

    multipliers: tuple[tuple[int, int], ...]
    memories: tuple[MemoryShape, ...]


def inventory_of(netlist: Netlist) -> Inventory:
    """Read them off a netlist."""
    products = [word.operands for word in operands_first(netlist.roots()) if word.op in PRODUCTS]
    return Inventory(
        tuple((left.width, right.width) for left, right in products),
        tuple(MemoryShape(m.width, m.depth, memory_style(m)) for m in netlist.memories),
    )
