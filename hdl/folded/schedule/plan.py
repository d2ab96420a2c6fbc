"""The whole plan of a programmed core."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ....fixedpoint.core.graph import INPUT
from ...options import Hardware
from .arrivals import Arrivals
from .costs import block_ram_luts, block_rams, multiplexer_luts, rom_column_luts
from .microcode import BitWindow, Microcode
from .narrowing import Slice
from .relays import Traffic
from .storage import MemoryPlan
from .timetable import ReadPort

_CONTROL_BITS = 48
"""About the width of one unit's part of the program."""


@dataclass(frozen=True, eq=False)
class Plan:
    """All that a programmed core is built from. Clocks count from the start of a frame.

    Attributes
    ----------
    arrivals : Arrivals
        The frame, the channels and the period.
    units : list of Microcode
    slices : dict
        Those that the units read.
    finish : dict
        The clock in which each job's accumulators are added and rounded.
    traffic : Traffic
    widths : dict
        The bits of each signal from position 0 down, as it is stored.
    memories : dict
        Those behind each read port.
    hardware : Hardware
    """

    arrivals: Arrivals
    units: list[Microcode]
    slices: dict[str, Slice]
    finish: dict[str, int]
    traffic: Traffic
    widths: dict[str, int]
    memories: dict[ReadPort, list[MemoryPlan]]
    hardware: Hardware

    @property
    def multipliers(self) -> int:
        """How many units have one."""
        return sum(bool(unit.tiles) for unit in self.units)

    def slices_of(self, unit: int) -> dict[str, Slice]:
        """Those that are cut from one unit's results."""
        writes = self.traffic.writes
        return {name: own for name, own in self.slices.items() if writes[own.origin][0] == unit}

    def source_of(self, signal: str) -> tuple[int, BitWindow | None]:
        """The unit or relay that writes a signal, and for a slice its window."""
        piece = self.slices.get(signal)
        return self.traffic.writes[signal][0], piece.window if piece else None

    def shared_bits(self, memory: MemoryPlan) -> int:
        """How many top bits of a memory need a multiplexer among its writers.

        Where relays of short words share it with one unit, the bits below are that unit's alone.
        """
        relayed = [signal for signal in memory.offsets if signal in self.traffic.origins]
        others = {self.source_of(s) for s in memory.used_bits if s not in self.traffic.origins}
        if not relayed or len(others) != 1:
            return memory.bits
        is_widest = all(self.widths[signal] < memory.bits for signal in relayed)
        return max(memory.used_bits[signal] for signal in relayed) if is_widest else memory.bits

    @cached_property
    def luts(self) -> float:
        """A rough count, in which block RAMs stand at their price."""
        chip, period = self.hardware.chip, self.arrivals.period
        columns = _CONTROL_BITS * len(self.units)
        in_blocks = block_rams(columns, period, chip) * block_ram_luts(chip)
        total = min(columns * rom_column_luts(period, chip), in_blocks)
        total += sum(unit.luts for unit in self.units)
        for memories in self.memories.values():
            total += max(memory.bits for memory in memories) * multiplexer_luts(len(memories))
            for memory in memories:
                writers = {self.source_of(s) for s in memory.offsets if s != INPUT}
                total += memory.luts + self.shared_bits(memory) * multiplexer_luts(len(writers))
        return total

    @property
    def spare_blocks(self) -> int:
        """The block RAMs that it can add before they are what it takes most of."""
        chip = self.hardware.chip
        used = sum(memory.price.blocks for own in self.memories.values() for memory in own)
        luts = Fraction(round(self.luts - used * block_ram_luts(chip)), chip.capacity["luts"])
        share = max(luts, Fraction(self.multipliers, chip.capacity["dsps"]))
        return max(math.ceil(share * chip.capacity["brams"]) - 1 - used, 0)
