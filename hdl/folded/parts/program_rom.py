"""The program: a ROM with a word for each clock, and a field for each control signal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Module, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...chips import ChipFamily
from ..schedule.costs import block_ram_luts, rom_column_luts


@dataclass(frozen=True, eq=False)
class Field:
    """A control signal. `values` has those that matter, by the program's step."""

    name: str
    shape: Shape
    values: Mapping[int, int]


@dataclass
class _Column:
    """One bit of the ROM. Both numbers have a bit for each step: the one before it is wanted."""

    ones: int
    cared: int

    def agrees_with(self, other: _Column) -> bool:
        return not (self.ones ^ other.ones) & self.cared & other.cared

    def simplified(self, period: int) -> tuple[int, list[int]]:
        """Fill in the steps that do not matter, so that it depends on few bits of the step.

        Returns the column, and the bits on which it still depends.
        """
        ones, cared, needed = self.ones, self.cared, []
        size = 1 << (period - 1).bit_length()
        for bit in reversed(range(size.bit_length() - 1)):
            other = _Column(_swapped(ones, bit, size), _swapped(cared, bit, size))
            if _Column(ones, cared).agrees_with(other):
                ones, cared = ones | other.ones, cared | other.cared
            else:
                needed.append(bit)
        return ones & (1 << period) - 1, needed

    def luts(self, period: int, chip: ChipFamily) -> float:
        """What it costs in logic. A column that repeats itself, or seldom changes, is cheap."""
        ones, needed = self.simplified(period)
        size = 2**chip.lut_inputs
        leaves = {ones >> start & (1 << size) - 1 for start in range(0, period, size)}
        rare = min(ones.bit_count(), period - ones.bit_count()) / period
        return rom_column_luts(min(size * len(leaves), 2 ** len(needed)), chip) * (0.8 + rare / 2)


def _swapped(column: int, bit: int, size: int) -> int:
    """The column with each step in the place of the one that differs from it in `bit`."""
    run = 1 << bit
    lower = ((1 << size) - 1) // ((1 << 2 * run) - 1) * ((1 << run) - 1)
    return (column & lower) << run | column >> run & lower


class ProgramRom(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Gives each field its value for the present step, from a register.

    Bits that never change take no room, and bits that never disagree share a column. Block RAM
    takes as many columns as pay for it. The ROM reads up to two steps ahead, so after `step` has
    stood still, the fields are right again from step 1 on.

    Parameters
    ----------
    fields : sequence of Field
    period : int
        The steps of the program.
    chip : ChipFamily
    spare_blocks : int
        Block RAMs that are to be used even for a small saving in LUTs.

    Members
    -------
    step : In(range(period))
    Each field, by its name : Out
    """

    def __init__(
        self, fields: Sequence[Field], period: int, chip: ChipFamily, spare_blocks: int = 0
    ) -> None:
        self._spare_blocks = spare_blocks
        self._fields, self._period, self._chip = fields, period, chip
        outputs = {field.name: Out(field.shape) for field in fields}
        super().__init__({"step": In(range(max(period, 2))), **outputs})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = {
            (field.name, bit): self._column(field, bit)
            for field in self._fields
            for bit in range(field.shape.width)
        }
        columns: list[_Column] = []
        fullest = sorted(bits, key=lambda key: -bits[key].cared.bit_count())
        found = {key: self._place(bits[key], columns) for key in fullest}
        places = {
            f.name: [found[f.name, bit] for bit in range(f.shape.width)] for f in self._fields
        }
        in_blocks = self._in_blocks(columns)
        in_logic = sorted(set(range(len(columns))) - set(in_blocks))
        stored: dict[int, Value] = {}
        if in_blocks:
            # A block RAM's output is slow, so it goes through a register of its own.
            word = Signal(len(in_blocks), name="block_word", reset_less=True)
            m.d.sync += word.eq(self._rom(m, "block", [columns[k] for k in in_blocks], ahead=1))
            stored |= zip(in_blocks, word, strict=True)
        if in_logic:
            word = self._rom(m, "logic", [columns[k] for k in in_logic], ahead=0)
            stored |= zip(in_logic, word, strict=True)
        for name, own in places.items():
            values = (bit if isinstance(bit, Const) else stored[bit] for bit in own)
            m.d.comb += getattr(self, name).eq(Cat(values))
        return m

    def _column(self, field: Field, bit: int) -> _Column:
        values = {(step - 1) % self._period: value for step, value in field.values.items()}
        return _Column(
            sum((value >> bit & 1) << address for address, value in values.items()),
            sum(1 << address for address in values),
        )

    @staticmethod
    def _place(own: _Column, columns: list[_Column]) -> int | Const:
        """The constant that a field's bit is, or the column that it gets."""
        if own.ones in (0, own.cared):
            return Const(own.ones != 0, 1)
        for place, column in enumerate(columns):
            if column.agrees_with(own):
                columns[place] = _Column(column.ones | own.ones, column.cared | own.cared)
                return place
        columns.append(own)
        return len(columns) - 1

    def _in_blocks(self, columns: list[_Column]) -> list[int]:
        """The columns that go into block RAM: the dearest, a block at a time, while that pays."""
        shapes = [(bits, depth) for bits, depth in self._chip.ram_shapes if depth >= self._period]
        if not shapes:
            return list(range(len(columns)))
        width, chosen = max(shapes)[0], list[int]()
        luts = [column.luts(self._period, self._chip) for column in columns]
        dearest = sorted(range(len(columns)), key=lambda k: -luts[k])
        for number, start in enumerate(range(0, len(columns), width)):
            block = dearest[start : start + width]
            worth = 1.5 * width if number < self._spare_blocks else 1.5 * block_ram_luts(self._chip)
            if sum(luts[k] for k in block) >= worth:
                chosen += block
        return sorted(chosen)

    def _rom(self, m: Module, style: str, columns: list[_Column], *, ahead: int) -> Value:
        # Transposing as text is far quicker than bit by bit.
        filled = (column.simplified(self._period)[0] for column in reversed(columns))
        texts = [f"{ones:0{self._period}b}"[::-1] for ones in filled]
        words = [int("".join(bits), 2) for bits in zip(*texts, strict=True)]
        words = [words[(step + ahead) % self._period] for step in range(self._period)]
        rom = Memory(shape=len(columns), depth=len(words), init=words, attrs={"ram_style": style})
        m.submodules[f"{style}_rom"] = rom
        port = rom.read_port()
        m.d.comb += port.addr.eq(self.step)
        return port.data
