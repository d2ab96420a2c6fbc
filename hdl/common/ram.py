"""The one kind of RAM that the hardware uses, which every vendor's tools infer."""

from __future__ import annotations

from amaranth.hdl import Module, Value, signed
from amaranth.lib.memory import Memory, WritePort

BLOCK_BITS = 1024
"""A memory of at least this many bits asks for block RAM; a smaller one is left to the tools."""


def ram(
    m: Module, name: str, bits: int, depth: int, read_address: Value, read_enable: Value | int = 1
) -> tuple[WritePort, Value]:
    """A write port, and the registered data of a read port.

    No word that matters is read in the clock in which it is written, so the tools are told not
    to build logic for that case.
    """
    attrs: dict[str, int | str] = {"no_rw_check": 1}
    if bits * depth >= BLOCK_BITS:
        attrs["ram_style"] = "block"
    m.submodules[name] = memory = Memory(shape=signed(bits), depth=depth, init=[], attrs=attrs)
    write, read = memory.write_port(), memory.read_port()
    m.d.comb += [read.addr.eq(read_address), read.en.eq(read_enable)]
    return write, read.data
