"""The past values of one signal: registers between near taps, RAM between far ones."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from amaranth.hdl import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.counters import counter
from ..common.ram import BLOCK_BITS, ram

_SHORTEST_RAM = 8
"""A shorter gap between taps takes less as registers than as a RAM with its pointers."""

_LEAST_BLOCK_BITS = 256
"""Where every RAM takes a whole block, a gap with fewer bits stays in registers."""


@dataclass(frozen=True, eq=False)
class _Ring:
    """The addresses of a circular buffer, and whether what is read was written since the reset."""

    read: Value
    write: Signal
    filled: Signal


class DelayLine(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Keeps the words of the last ticks. Reset makes them all zero at once, those in RAM too.

    ::

        tick    1  0  1  1  0
        word    a  -  b  c  -
        age0    0  a  a  b  c
        age1    0  0  0  a  b

    Parameters
    ----------
    bits : int
        The width of the signed words.
    ages : iterable of int
        The taps that are read, each in ticks before the last.
    has_lut_ram : bool
        Whether the chip has RAMs smaller than a block.

    Attributes
    ----------
    latency : int
        Clocks from a tick until the taps show it.
    taps : dict
        The output for each age.

    Members
    -------
    word : In(signed(bits))
    tick : In(1)
    age0, age1, ... : Out(signed(bits))
        One for each of `ages`.
    """

    latency = 1

    def __init__(self, bits: int, ages: Iterable[int], *, has_lut_ram: bool = True) -> None:
        ages = sorted(set(ages))
        self._shortest_ram = max(_SHORTEST_RAM, 0 if has_lut_ram else _LEAST_BLOCK_BITS // bits)
        outputs = {f"age{age}": Out(signed(bits)) for age in ages}
        super().__init__({"word": In(signed(bits)), "tick": In(1), **outputs})
        self.taps: dict[int, Signal] = {age: getattr(self, f"age{age}") for age in ages}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rings: dict[int, _Ring] = {}
        reached, newer = -1, self.word
        for age, tap in self.taps.items():
            if age - reached >= self._shortest_ram:
                older = self._through_ram(m, newer, age - reached - 1, age, rings)
            else:
                older = newer
                for between in range(reached + 1, age):
                    older = self._loaded(m, Signal.like(tap, name=f"age{between}"), older)
            reached, newer = age, self._loaded(m, tap, older)
        return m

    def _loaded(self, m: Module, register: Signal, value: Value) -> Signal:
        with m.If(self.tick):
            m.d.sync += register.eq(value)
        return register

    def _through_ram(
        self, m: Module, word: Value, ticks: int, age: int, rings: dict[int, _Ring]
    ) -> Value:
        """The word `ticks` ticks later, on its way to the tap `age`."""
        # A block RAM's output is slow, so it gets a register that can stay close to it.
        is_block = len(word) * ticks >= BLOCK_BITS
        depth = ticks - is_block
        if depth not in rings:
            rings[depth] = self._ring(m, depth)
        ring = rings[depth]
        write, old = ram(m, f"to_age{age}", len(word), depth, ring.read, self.tick)
        m.d.comb += [write.addr.eq(ring.write), write.data.eq(word), write.en.eq(self.tick)]
        # A RAM cannot be reset, so what it held before is masked.
        filled = ring.filled
        if is_block:
            old = self._loaded(m, Signal.like(old, name=f"near_age{age}", reset_less=True), old)
            filled = self._loaded(m, Signal(name=f"near_age{age}_filled"), filled)
        return Mux(filled, old, 0)

    def _ring(self, m: Module, depth: int) -> _Ring:
        """Reading one address ahead of the write gives `depth` ticks, with the read register."""
        name = f"ring{depth}"
        read, _ = counter(m, depth, self.tick, f"{name}_read", start=1)
        write = self._loaded(m, Signal(range(depth), name=f"{name}_write"), read)
        filled = Signal(name=f"{name}_filled")
        return _Ring(read, write, self._loaded(m, filled, filled | (read == 0)))
