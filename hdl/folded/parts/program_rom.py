"""The program: a ROM with a word for each clock, and a field for each control signal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Module, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...chips import ChipFamily
from ..schedule.columns import Column, shared_columns
from ..schedule.costs import block_ram_luts


@dataclass(frozen=True, eq=False)
class Field:
    """A control signal. `values` has those that matter, by the program's step."""

    name: str
    shape: Shape
    values: Mapping[int, int]


class ProgramRom(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Gives each field its value for the present step, from a register.

    Bits that never change take no room, and others share columns where they can. Block RAM takes
    as many columns as pay for it. The ROM reads up to three steps ahead, so after `step` has stood
    still at its end, the fields are right again from `first_sure_step` on.

    The registers behind the ROMs are reset, so that a simulator knows every field in time for the
    first word that is cleared.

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

    first_sure_step = 2

    def __init__(
        self, fields: Sequence[Field], period: int, chip: ChipFamily, spare_blocks: int = 0
    ) -> None:
        self._spare_blocks = spare_blocks
        self._fields, self._period, self._chip = fields, period, chip
        outputs = {field.name: Out(field.shape) for field in fields}
        super().__init__({"step": In(range(max(period, 2))), **outputs})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A word is read in the step before it is wanted.
        wanted = {
            (field.name, bit): Column.of(
                {step - 1: value >> bit & 1 for step, value in field.values.items()}, self._period
            )
            for field in self._fields
            for bit in range(field.shape.width)
        }
        shared = shared_columns({key: own for key, own in wanted.items() if not own.is_constant})
        stored = self._stored(m, [own.column for own in shared])
        bits: dict[tuple[str, int], Value] = {
            key: Const(own.ones != 0, 1) for key, own in wanted.items()
        }
        for own, bit in zip(shared, stored, strict=True):
            bits |= dict.fromkeys(own.prompt, bit)
            if own.late:
                late = Signal(name="{}_bit{}".format(*own.late[0]))
                m.d.sync += late.eq(bit)
                bits |= dict.fromkeys(own.late, late)
        for field in self._fields:
            word = Cat(bits[field.name, bit] for bit in range(field.shape.width))
            m.d.comb += getattr(self, field.name).eq(word)
        return m

    def _stored(self, m: Module, columns: list[Column]) -> list[Value]:
        """Build the ROMs, and give each column's bit."""
        in_blocks = self._in_blocks(columns)
        in_logic = sorted(set(range(len(columns))) - set(in_blocks))
        stored: dict[int, Value] = {}
        if in_blocks:
            # A block RAM's output is slow, so it goes through a register of its own.
            word = Signal(len(in_blocks), name="block_word")
            m.d.sync += word.eq(self._rom(m, "block", [columns[k] for k in in_blocks], ahead=1))
            stored |= zip(in_blocks, word, strict=True)
        if in_logic:
            word = self._rom(m, "logic", [columns[k] for k in in_logic], ahead=0)
            stored |= zip(in_logic, word, strict=True)
        return [stored[k] for k in range(len(columns))]

    def _in_blocks(self, columns: list[Column]) -> list[int]:
        """The columns that go into block RAM: the dearest, a block at a time, while that pays."""
        shapes = [(bits, depth) for bits, depth in self._chip.ram_shapes if depth >= self._period]
        if not shapes:
            return list(range(len(columns)))
        width, chosen = max(shapes)[0], list[int]()
        luts = [column.luts(self._chip) for column in columns]
        dearest = sorted(range(len(columns)), key=lambda k: -luts[k])
        for number, start in enumerate(range(0, len(columns), width)):
            block = dearest[start : start + width]
            worth = 1.5 * width if number < self._spare_blocks else 1.5 * block_ram_luts(self._chip)
            if sum(luts[k] for k in block) >= worth:
                chosen += block
        return sorted(chosen)

    def _rom(self, m: Module, style: str, columns: list[Column], *, ahead: int) -> Value:
        # Transposing as text is far quicker than bit by bit.
        filled = (column.simplified()[0] for column in reversed(columns))
        texts = [f"{ones:0{self._period}b}"[::-1] for ones in filled]
        words = [int("".join(bits), 2) for bits in zip(*texts, strict=True)]
        words = [words[(step + ahead) % self._period] for step in range(self._period)]
        rom = Memory(shape=len(columns), depth=len(words), init=words, attrs={"ram_style": style})
        m.submodules[f"{style}_rom"] = rom
        port = rom.read_port()
        m.d.comb += port.addr.eq(self.step)
        return port.data
