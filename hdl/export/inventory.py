"""The multipliers and memories of a netlist, from which a chip's blocks are estimated."""

from __future__ import annotations

import re
from dataclasses import dataclass

_MULTIPLIER = re.compile(r"cell \$mul .*\n(?:.*\n){2}.*A_WIDTH (\d+)\n.*B_WIDTH (\d+)\n")
_MEMORY = re.compile(r'(?:_style "(\w+)"\n)? *memory width (\d+) size (\d+) ')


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


def inventory_of(rtlil: str) -> Inventory:
    """Read them off Amaranth's netlist."""
    return Inventory(
        tuple((int(a), int(b)) for a, b in _MULTIPLIER.findall(rtlil)),
        tuple(
            MemoryShape(int(bits), int(depth), style or None)
            for style, bits, depth in _MEMORY.findall(rtlil)
        ),
    )
