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
    """One bit of the ROM. Both numbers have a bit for each step."""

    ones: int
    cared: int

    def agrees_with(self, other: _Column) -> bool:
        return not (self.ones ^ other.ones) & self.cared & other.cared

    def luts(self, period: int, chip: ChipFamily) -> float:
        """What it costs in logic. A column that repeats itself, like a counter's bit, is cheap."""
        size = 2**chip.lut_inputs
        leaves = {self.ones >> start & (1 << size) - 1 for start in range(0, period, size)}
        return rom_column_luts(size * len(leaves), chip)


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
        columns: list[_Column] = []
        places = {
            field.name: [self._place(field, bit, columns) for bit in range(field.shape.width)]
            for field in self._fields
        }
        in_blocks = self._in_blocks(columns)
        in_logic = sorted(set(range(len(columns))) - set(in_blocks))
        stored: dict[int, Value] = {}
        if in_blocks:
            # A block RAM's output is slow, so it goes through a register of its own.
            word = Signal(len(in_blocks), name="block_word", reset_less=True)
            m.d.sync += word.eq(self._rom(m, "block", [columns[k] for k in in_blocks], ahead=2))
            stored |= zip(in_blocks, word, strict=True)
        if in_logic:
            word = self._rom(m, "logic", [columns[k] for k in in_logic], ahead=1)
            stored |= zip(in_logic, word, strict=True)
        for name, bits in places.items():
            values = (bit if isinstance(bit, Const) else stored[bit] for bit in bits)
            m.d.comb += getattr(self, name).eq(Cat(values))
        return m

    @staticmethod
    def _place(field: Field, bit: int, columns: list[_Column]) -> int | Const:
        """The constant that a field's bit is, or the column that it gets."""
        own = _Column(
            sum((value >> bit & 1) << step for step, value in field.values.items()),
            sum(1 << step for step in field.values),
        )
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
        texts = [f"{column.ones:0{self._period}b}"[::-1] for column in reversed(columns)]
        words = [int("".join(bits), 2) for bits in zip(*texts, strict=True)]
        words = [words[(step + ahead) % self._period] for step in range(self._period)]
        rom = Memory(shape=len(columns), depth=len(words), init=words, attrs={"ram_style": style})
        m.submodules[f"{style}_rom"] = rom
        port = rom.read_port()
        m.d.comb += port.addr.eq(self.step)
        return port.data
