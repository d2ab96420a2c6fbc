"""The past values of one signal: registers between near taps, RAM between far ones."""

from __future__ import annotations

from collections.abc import Iterable

from amaranth.hdl import Module, Mux, Signal, Value

from ..common.counters import counter
from ..common.ram import ram

_SHORTEST_RAM = 8


def delay_line(
    m: Module, name: str, value: Value, tick: Value, ages: Iterable[int]
) -> dict[int, Signal]:
    """For each age, a register that after a tick holds the value from that many ticks earlier."""
    taps = {0: Signal(value.shape(), name=name)}
    updates = [taps[0].eq(value)]
    pointers: dict[int, tuple[Value, Signal, Signal]] = {}
    reached = 0
    for age in sorted(set(ages)):
        gap = age - reached
        if gap >= _SHORTEST_RAM:
            # The RAM's read register, one that stays near the slow RAM, and the tap fill the gap.
            depth = gap - 2
            if depth not in pointers:
                pointers[depth] = _pointers(m, f"{name}_ring{depth}", depth, tick)
            ahead, behind, filled = pointers[depth]
            write, old = ram(m, f"{name}_to_d{age}", len(value), depth, ahead, tick)
            m.d.comb += [write.addr.eq(behind), write.data.eq(taps[reached]), write.en.eq(tick)]
            taps[age] = Signal(value.shape(), name=f"{name}_d{age}")
            near = Signal(value.shape(), name=f"{name}_before_d{age}", reset_less=True)
            updates += [near.eq(old), taps[age].eq(Mux(filled, near, 0))]
        else:
            for step in range(reached + 1, age + 1):
                taps[step] = Signal(value.shape(), name=f"{name}_d{step}")
                updates.append(taps[step].eq(taps[step - 1]))
        reached = age
    with m.If(tick):
        m.d.sync += updates
    return taps


def _pointers(m: Module, name: str, depth: int, tick: Value) -> tuple[Value, Signal, Signal]:
    """Read and write address, and whether what is read was written since the reset.

    Masking with that flag is what clears the RAM in two clocks.
    """
    ahead, _ = counter(m, depth, tick, f"{name}_read", start=1)
    behind, filled = Signal(range(depth), name=f"{name}_write"), Signal(name=f"{name}_filled")
    wrapped = Signal(name=f"{name}_wrapped")
    with m.If(tick):
        m.d.sync += [behind.eq(ahead), wrapped.eq(wrapped | (ahead == 0)), filled.eq(wrapped)]
    return ahead, behind, filled
