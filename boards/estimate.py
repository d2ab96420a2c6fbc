"""LUTs, flip-flops, DSP blocks and block RAMs, foreseen from a netlist without synthesis."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

from ..hdl.chips import RESOURCES, ChipFamily
from ..hdl.export.inventory import Inventory, MemoryShape


@dataclass(frozen=True)
class _Habits:
    """How Yosys maps to a family. The factors are fitted to benchmarks/estimates.py."""

    per_gate_lut: float
    """LUTs for each of the greedy cover's. Yosys trades area for speed, more so on some chips."""
    per_rom_lut: float
    per_rom_choice: float = 1
    """The cost of joining the tables of a deep ROM, as a multiple of the fewest LUTs for that."""
    per_counter_bit: float = 1
    per_inverted_bit: float = 0
    per_gated_bit: float = 0
    """Negative where the LUT of an adder's place has inputs to spare for the gate before it."""
    per_stacked_bit: float = 0
    most_small_bits: float = 2048
    """An unmarked memory of more bits than this for each block RAM goes into block RAM."""
    dsp_adders: float = 0
    """The share of the adders beside multipliers that DSP blocks take in."""
    dsp_registers: float = 0
    wide_levels: int = 0
    """The levels of multiplexers behind the LUTs that Yosys uses to join them into wider tables."""


_HABITS = {
    "ice40": _Habits(
        1, 0.8, per_inverted_bit=1, per_stacked_bit=1, most_small_bits=1024, dsp_registers=0.6
    ),
    "ecp5": _Habits(1.1, 1, per_stacked_bit=2, wide_levels=3),
    "xc7": _Habits(
        1.3,
        1.2,
        per_rom_choice=5,
        per_counter_bit=0.4,
        per_gated_bit=-0.5,
        dsp_adders=1,
        dsp_registers=1,
    ),
    "xcup": _Habits(1.3, 1.2, per_counter_bit=0.4, per_gated_bit=-1),
    "cyclonev": _Habits(1.3, 1, per_inverted_bit=0.3, per_gated_bit=-1, per_stacked_bit=2),
    "gowin": _Habits(1.1, 1, per_stacked_bit=2),
}


def estimate_resources(inventory: Inventory, family: ChipFamily) -> dict[str, int]:
    """What Yosys is expected to make of a design. No vendor's tool was compared.

    Parameters
    ----------
    inventory : Inventory
        The design's, from `Verilog.inventory`.
    family : ChipFamily
        The chips to map to.

    Returns
    -------
    dict
        The count of "luts", "ffs", "dsps" and "brams".
    """
    logic, habits = inventory.logic, _HABITS[family.name]
    used = dict.fromkeys(RESOURCES, 0.0)
    used["luts"] = (
        habits.per_gate_lut * logic.luts[family.lut_inputs]
        + logic.adder_bits
        - habits.dsp_adders * logic.dsp_adder_bits
        + habits.per_counter_bit * logic.counter_bits
        + habits.per_inverted_bit * logic.inverted_bits
        + habits.per_gated_bit * logic.gated_bits
        + habits.per_stacked_bit * logic.stacked_bits
    )
    used["ffs"] = logic.flip_flops - habits.dsp_registers * logic.dsp_flip_flops
    parts = [
        *((_multiplier(*ports, family), n) for ports, n in Counter(inventory.multipliers).items()),
        *((_memory(memory, family), memory.read_ports) for memory in inventory.memories),
    ]
    for part, copies in parts:
        for resource, count in part.items():
            used[resource] += copies * count
    return {resource: round(count) for resource, count in used.items()}


def _multiplier(a_bits: int, b_bits: int, family: ChipFamily) -> dict[str, float]:
    """A product is cut to the DSP block's ports. Small pieces, and their sum, take LUTs."""
    wide, narrow = family.dsp_ports
    pieces = [
        (a, b)
        for a in _pieces(max(a_bits, b_bits), wide)
        for b in _pieces(min(a_bits, b_bits), narrow)
    ]
    small = [(a, b) for a, b in pieces if min(a, b) < 2 or a + b < family.least_product_bits]
    adders = sum(a + b for a, b in pieces[1:])
    return {"dsps": len(pieces) - len(small), "luts": adders + sum(a * b for a, b in small)}


def _pieces(bits: int, port: int) -> list[int]:
    return [min(port, bits - low) for low in range(0, bits, port)]


def _memory(memory: MemoryShape, family: ChipFamily) -> dict[str, float]:
    """What one read port of a memory takes."""
    habits, size = _HABITS[family.name], memory.bits * memory.depth
    blocks, banks = min(
        (math.ceil(memory.bits * math.ceil(memory.depth / depth) / bits), -(-memory.depth // depth))
        for bits, depth in family.ram_shapes
    )
    is_ram = not memory.contents
    limit = min(habits.most_small_bits, family.most_small_bits if is_ram else math.inf)
    style = memory.style or ("block" if size > limit * blocks else "logic")
    if style == "block" and memory.fits_block:
        # A read that only has its address registered must also see the last write.
        bypass = memory.bits * (is_ram and not memory.is_registered)
        luts = _choice_luts(banks, memory.bits, family) + bypass
        return {"brams": blocks, "luts": luts, "ffs": bypass}
    ffs = memory.bits * memory.is_registered
    if not is_ram:
        luts, columns = _rom_luts(memory, family)
        return {"luts": habits.per_rom_lut * luts, "ffs": min(ffs, columns)}
    if not family.lut_rams or memory.depth == 1:
        luts = memory.depth + _choice_luts(memory.depth, memory.bits, family)
        return {"luts": luts, "ffs": ffs + size / memory.read_ports}
    costs = []
    for cell in family.lut_rams:
        banks = math.ceil(memory.depth / cell.depth)
        # Where a cell is one LUT for each bit, only the bits in use count.
        across = memory.bits / cell.bits
        cells = banks * (across if cell.luts == cell.bits else math.ceil(across))
        costs.append(cells * cell.luts + _choice_luts(banks, memory.bits, family) + banks - 1)
    return {"luts": min(costs), "ffs": ffs}


def _choice_luts(words: int, bits: int, family: ChipFamily) -> float:
    """A choice of one among four takes two LUTs of four inputs, or one of six."""
    return bits * math.ceil((words - 1) * (2 if family.lut_inputs < 6 else 1) / 3)


def _rom_luts(memory: MemoryShape, family: ChipFamily) -> tuple[float, int]:
    """The LUTs of a ROM as a tree of tables for each column, and its distinct columns.

    Equal tables are built once, and constant ones not at all.
    """
    rows = [f"{word:0{memory.bits}b}" for word in memory.contents]
    tables = {"".join(column) for column in zip(*rows, strict=True)}
    tables = {table for table in tables if "0" in table and "1" in table}
    columns, choices = len(tables), 0
    habits = _HABITS[family.name]
    table_inputs = family.lut_inputs + habits.wide_levels
    for level in reversed(range(table_inputs, (memory.depth - 1).bit_length())):
        halves = [{table[: 1 << level], table[1 << level :]} - {""} for table in tables]
        choices += sum(len(pair) > 1 for pair in halves)
        tables = {half for pair in halves for half in pair if "0" in half and "1" in half}
    leaves = sum(math.ceil(len(table) / (1 << family.lut_inputs)) for table in tables)
    return leaves + habits.per_rom_choice * choices * (
        2 if family.lut_inputs < 6 else 1
    ) / 3, columns
