"""The control of a folded filter: which block is in each stage, and a program for every unit.

Clock t of a block falls in stage t // period. The period runs freely; where no block was ready a
gap travels down the stages, and nothing is written for it.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import TypeVar

from amaranth.hdl import Const, Module, Mux, Shape, Signal, Value
from amaranth.lib.memory import Memory

from ..common.counters import Gate, counter

_Key = TypeVar("_Key", bound=Hashable)

_LONGEST_IN_LOGIC = 128
"""A longer program goes into block RAM."""

_FLUSH_BITS = 5
"""Clearing lasts at least 2^this clocks, which also flushes every pipeline register."""


class Sequencer:
    """After a reset it clears the RAMs; then it starts a block whenever `can_start` allows."""

    def __init__(
        self, m: Module, period: int, address_bits: int, channels: int, block_length: int
    ) -> None:
        self.m, self.period, self._block_length = m, period, block_length
        self.can_start, self.starts = Signal(name="can_start"), Signal(name="starts")

        sweep = Signal(max(address_bits, _FLUSH_BITS) + 1, name="clear_address")
        self.clearing = Signal(name="clearing", init=1)
        self.sweep = Signal(len(sweep) - 1, name="cleared_address", reset_less=True)
        m.d.sync += [sweep.eq(sweep + ~sweep[-1]), self.clearing.eq(~sweep[-1])]
        m.d.sync += self.sweep.eq(sweep)

        self.last_clock = Signal(name="last_clock")
        m.d.sync += self.last_clock.eq(counter(m, period, Const(1), "clock", start=1)[1])
        valid, block = Signal(name="valid"), Signal(address_bits, name="block")
        m.d.comb += self.starts.eq(self.last_clock & self.can_start & ~self.clearing)
        with m.If(self.last_clock):
            m.d.sync += [valid.eq(self.starts), block.eq(block + valid)]
        _, self._frame_done = counter(m, channels, self.last_clock & valid, "block_channel")
        self._stages: dict[str | Gate, list[Signal]] = {"valid": [valid], "block": [block]}

    def at_stage(self, what: str | Gate, stage: int) -> Signal:
        """For the block in a stage: whether it is "valid", its "block" count, or a gate's state."""
        if isinstance(what, Gate) and what not in self._stages:
            name = f"gate{len(self._stages) - 2}"
            self._stages[what] = [what.flag(self.m, self._frame_done, self._block_length, name)]
        chain = self._stages[what]
        while len(chain) <= stage:
            chain.append(Signal(chain[0].shape(), name=f"{chain[0].name}_stage{len(chain)}"))
            with self.m.If(self.last_clock):
                self.m.d.sync += chain[-1].eq(chain[-2])
        return chain[stage]


class Program:
    """One ROM of control words. Times are clocks of a block. Call `finish` last."""

    def __init__(self, sequencer: Sequencer, name: str, skew: int = 0) -> None:
        self.sequencer, self.m, self.name = sequencer, sequencer.m, name
        # Each program counts from its own start, so that synthesis keeps a counter near each.
        self._skew = skew
        self._fields: list[tuple[Signal, dict[int, int]]] = []

    def field(self, name: str, values: Mapping[int, int], *, rest: int | None = None) -> Value:
        """A value that is `values[t]` at clock t, and at other clocks `rest`, or anything."""
        period = self.sequencer.period
        table = {time % period: int(value) for time, value in values.items()}
        if rest is not None:
            table = dict.fromkeys(range(period), rest) | table
        low, high = min(table.values(), default=0), max(table.values(), default=0)
        if low == high:
            return Const(low)
        signal = Signal(Shape.cast(range(low, high + 1)), name=f"{self.name}_{name}")
        self._fields.append((signal, table))
        return signal

    def select(
        self,
        name: str,
        keys: dict[int, _Key],
        value_of: Callable[[_Key], Value],
        *,
        rest: Value | None = None,
    ) -> Value:
        """`value_of(keys[t])` at clock t, and at other clocks `rest`, or anything."""
        distinct = list(dict.fromkeys(keys.values()))
        choices = [*([] if rest is None else [rest]), *map(value_of, distinct)]
        number = {key: k for k, key in enumerate(distinct, rest is not None)}
        numbers = {time: number[key] for time, key in keys.items()}
        index = self.field(name, numbers, rest=None if rest is None else 0)
        if isinstance(index, Const):
            return choices[index.value]
        for bit in index:
            pairs = zip(choices[::2], choices[1::2], strict=False)
            choices = [Mux(bit, odd, even) for even, odd in pairs] + choices[
                len(choices) // 2 * 2 :
            ]
        return choices[0]

    def when(self, name: str, conditions: dict[int, str | Gate | None]) -> Value:
        """High at the given clocks while the block's flag or gate is; None is always."""
        period = self.sequencer.period
        keys = {t: what and (what, t // period) for t, what in conditions.items()}
        return self.select(
            name,
            keys,
            lambda key: self.sequencer.at_stage(*key) if key else Const(1),
            rest=Const(0),
        )

    def address(self, name: str, offsets: dict[int, int], bits: int) -> Value:
        """The block count plus `offsets[t]`, at clock t."""
        stages = {time - 1: (time - 1) // self.sequencer.period for time in offsets}
        block = Signal(bits, name=f"{self.name}_{name}_block", reset_less=True)
        self.m.d.sync += block.eq(
            self.select(
                f"{name}_stage", stages, lambda k: self.sequencer.at_stage("block", k)[:bits]
            )
        )
        wrapped = {time: offset % (1 << bits) for time, offset in offsets.items()}
        return (block + self.field(f"{name}_offset", wrapped))[:bits]

    def finish(self) -> None:
        """Build the ROM, now that all its fields are known."""
        if not self._fields:
            return
        m, period = self.m, self.sequencer.period
        words, width = [0] * period, 0
        for signal, table in self._fields:
            for clock, value in table.items():
                words[(clock + self._skew) % period] |= value % (1 << len(signal)) << width
            width += len(signal)
        in_block = period > _LONGEST_IN_LOGIC
        attrs = {"rom_style": "block" if in_block else "logic"}
        m.submodules[f"{self.name}_program"] = rom = Memory(
            shape=width, depth=period, init=words, attrs=attrs
        )
        port = rom.read_port(domain="sync" if in_block else "comb")
        port.addr.name, port.data.name = f"{self.name}_fetch_address", f"{self.name}_fetched"
        ahead, _ = counter(
            m, period, Const(1), f"{self.name}_clock", start=self._skew + 1 + in_block
        )
        word = Signal(width, name=f"{self.name}_control", reset_less=True)
        m.d.comb += port.addr.eq(ahead)
        m.d.sync += word.eq(port.data)
        for signal, _ in self._fields:
            m.d.comb += signal.eq(word[: len(signal)])
            word = word[len(signal) :]
