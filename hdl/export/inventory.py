"""The multipliers, memories and logic of a netlist, from which a chip's resources are estimated."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from .attributes import memory_style
from .dsp_blocks import loaded_by, origin
from .expressions import PRODUCTS, Expression, Op
from .logic import Logic, logic_of
from .netlist import Net, Netlist, operands_first


@dataclass(frozen=True)
class MemoryShape:
    """A RAM or a ROM.

    Attributes
    ----------
    bits, depth : int
        It has `depth` words of `bits`.
    style : str or None
        The "block" or "logic" that the Verilog asks for.
    read_ports : int
    is_registered : bool
        Whether every read goes straight into a register.
    fits_block : bool
        Whether every read has a register behind it or before it, which a block RAM needs.
    contents : tuple of int
        A ROM's words. Empty for a RAM.
    """

    bits: int
    depth: int
    style: str | None
    read_ports: int = 1
    is_registered: bool = True
    fits_block: bool = True
    contents: tuple[int, ...] = ()


@dataclass(frozen=True)
class Inventory:
    """What a design is made of, whatever the chip.

    Attributes
    ----------
    multipliers : tuple of (int, int)
        The bits of each one's two ports.
    memories : tuple of MemoryShape
    logic : Logic
    """

    multipliers: tuple[tuple[int, int], ...]
    memories: tuple[MemoryShape, ...]
    logic: Logic


def inventory_of(netlist: Netlist, device: str | None = None) -> Inventory:
    """Take stock of a netlist.

    Parameters
    ----------
    netlist : Netlist
    device : str, optional
        The family of chips for which its Verilog is written.

    Returns
    -------
    Inventory
    """
    words = operands_first(netlist.roots())
    products = [word.operands for word in words if word.op in PRODUCTS]
    reads = Counter(word.operands[0] for word in words if word.op is Op.READ)
    wires = {net.driver for net in netlist.nets if net.driver and not net.is_register}
    wires -= {loaded_by(net) for net in netlist.nets}
    direct = [word.operands for word in wires if word.op is Op.READ]
    unregistered = {memory for memory, _ in direct}
    unclocked = {memory for memory, address in direct if not _is_register(origin(address))}
    memories = [
        MemoryShape(
            memory.width,
            memory.depth,
            memory_style(memory, device),
            reads[memory],
            memory not in unregistered,
            memory not in unclocked,
            () if memory.writes else tuple(memory.contents),
        )
        for memory in netlist.memories
    ]
    multipliers = tuple((left.width, right.width) for left, right in products)
    return Inventory(multipliers, tuple(memories), logic_of(netlist))


def _is_register(word: Expression) -> bool:
    return isinstance(word, Net) and word.is_register
