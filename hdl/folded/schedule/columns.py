"""The program as columns of bits, as few as will do.

Most control signals matter in few steps, and many repeat another a clock later. Such bits share a
column, which the later ones read through a register.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from ...chips import ChipFamily
from .costs import rom_column_luts

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Column:
    """One bit of a ROM of `period` words. `ones` and `cared` have a bit for each address."""

    ones: int
    cared: int
    period: int

    @classmethod
    def of(cls, bits: Mapping[int, int], period: int) -> Column:
        """The column that has these bits at these addresses, and anything at the others."""
        ones = sum(bit << address % period for address, bit in bits.items())
        return cls(ones, sum(1 << address % period for address in bits), period)

    @property
    def is_constant(self) -> bool:
        """Whether it is the same wherever it matters."""
        return self.ones in (0, self.cared)

    def joined(self, other: Column) -> Column | None:
        """A column that serves for both, if they never disagree."""
        if (self.ones ^ other.ones) & self.cared & other.cared:
            return None
        return replace(self, ones=self.ones | other.ones, cared=self.cared | other.cared)

    def earlier(self) -> Column:
        """The column with each bit at the address before."""
        ones, cared = (n >> 1 | (n & 1) << self.period - 1 for n in (self.ones, self.cared))
        return replace(self, ones=ones, cared=cared)

    def simplified(self) -> tuple[int, list[int]]:
        """Fill in what does not matter, so that it depends on few bits of the address.

        Returns
        -------
        ones : int
            A bit for each address.
        needed : list of int
            The bits of the address on which it still depends.
        """
        column, needed = self, []
        size = 1 << (self.period - 1).bit_length()
        for bit in reversed(range(size.bit_length() - 1)):
            ones, cared = (_swapped(own, bit, size) for own in (column.ones, column.cared))
            if both := column.joined(replace(column, ones=ones, cared=cared)):
                column = both
            else:
                needed.append(bit)
        return column.ones & (1 << self.period) - 1, needed

    def luts(self, chip: ChipFamily) -> float:
        """What it costs in logic. A column that repeats itself, or seldom changes, is cheap."""
        ones, needed = self.simplified()
        size = 1 << chip.lut_inputs
        leaves = {ones >> start & (1 << size) - 1 for start in range(0, self.period, size)}
        rare = min(ones.bit_count(), self.period - ones.bit_count()) / self.period
        return rom_column_luts(min(size * len(leaves), 1 << len(needed)), chip) * (0.8 + rare / 2)


def _swapped(column: int, bit: int, size: int) -> int:
    """The column with each address in the place of the one that differs from it in `bit`."""
    run = 1 << bit
    lower = ((1 << size) - 1) // ((1 << 2 * run) - 1) * ((1 << run) - 1)
    return (column & lower) << run | column >> run & lower


@dataclass
class SharedColumn(Generic[Key]):
    """A column, the bits that it gives as it is read, and those that it gives a clock later."""

    column: Column
    prompt: list[Key]
    late: list[Key]


def shared_columns(bits: Mapping[Key, Column]) -> list[SharedColumn[Key]]:
    """Fit bits into columns: the fullest first, each into the first that can take it.

    Parameters
    ----------
    bits : mapping
        What each must be.

    Returns
    -------
    list of SharedColumn
        Every key is in exactly one.
    """
    shared: list[SharedColumn[Key]] = []
    for key in sorted(bits, key=lambda key: -bits[key].cared.bit_count()):
        if not (_share(shared, key, bits[key]) or _share_a_clock_apart(shared, key, bits[key])):
            shared.append(SharedColumn(bits[key], [key], []))
    return shared


def _share(shared: list[SharedColumn[Key]], key: Key, own: Column) -> bool:
    for other in shared:
        if both := other.column.joined(own):
            other.column = both
            other.prompt.append(key)
            return True
    return False


def _share_a_clock_apart(shared: list[SharedColumn[Key]], key: Key, own: Column) -> bool:
    early = own.earlier()
    for other in shared:
        if both := other.column.joined(early):
            other.column = both
            other.late.append(key)
            return True
        if not other.late and (both := other.column.earlier().joined(own)):
            other.column, other.prompt, other.late = both, [key], other.prompt
            return True
    return False
