"""Pipeline registers for the datapath, placed by the clocks since a sample came in.

The pipeline never stalls. A tick travels beside each sample, and a register loads when the tick
passes it, so it holds its value for as many clocks as samples are apart.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

from amaranth.hdl import Module, Signal, Value

from ..common.arithmetic import resized


@dataclass(frozen=True, eq=False)
class Timed:
    """A value that is right from clock `time` to clock `until` of its sample."""

    value: Value
    time: int
    until: float


@dataclass(frozen=True, eq=False)
class Addend:
    """A value times 2^shift, to be added or subtracted."""

    item: Timed
    shift: int = 0
    negative: bool = False


class Timeline:
    """The registers of one node, whose samples are at least `spacing` clocks apart.

    Feedback must be ready by a `deadline`. From there on nothing more is registered.
    """

    def __init__(
        self,
        m: Module,
        name: str,
        tick: Callable[[int], Value],
        spacing: int,
        deadline: float = math.inf,
    ) -> None:
        self.m, self.name, self.tick, self.spacing, self.deadline = m, name, tick, spacing, deadline
        self._numbers = count()

    def register(self, value: Value, time: int, role: str) -> Timed:
        """`value` as it is at clock `time`, in a register if the deadline allows one."""
        if time >= self.deadline:
            return Timed(value, time, time)
        # Registers inside a loop are part of the filter's state.
        is_state = self.deadline < math.inf
        name = f"{self.name}_{role}{next(self._numbers)}"
        held = Signal(value.shape(), name=name, reset_less=not is_state)
        if self.spacing == 1 and not is_state:
            self.m.d.sync += held.eq(value)
        else:
            with self.m.If(self.tick(time)):
                self.m.d.sync += held.eq(value)
        return Timed(held, time + 1, time + self.spacing)

    def is_unbroken(self, first: int, last: int) -> bool:
        """Whether no stall can come between two clocks, as one can between a loop's laps."""
        if self.deadline == math.inf:
            return True
        return (first - self.deadline) // self.spacing == (last - self.deadline) // self.spacing

    def at(self, item: Timed, time: int) -> Value:
        """The item at a later clock."""
        while item.until < time:
            item = self.register(item.value, int(item.until), "wait")
        return item.value

    def total(self, addends: list[Addend], bits: int, *, down_to: int) -> list[Addend]:
        """Add modulo 2^bits, the earliest two first, one adder a clock, till `down_to` remain."""
        order = count()
        waiting = [(a.item.time, a.shift, next(order), a) for a in addends]
        heapq.heapify(waiting)
        while len(waiting) > down_to:
            early, late = heapq.heappop(waiting)[-1], heapq.heappop(waiting)[-1]
            time, shift = late.item.time, min(early.shift, late.shift)
            first, second = sorted((early, late), key=lambda addend: addend.negative)
            left, right = (
                self.at(a.item, time).shift_left(a.shift - shift) for a in (first, second)
            )
            value = left + right if first.negative == second.negative else left - right
            value = resized(value, min(len(value), bits - shift))
            joined = replace(first, item=self.register(value, time, "sum"), shift=shift)
            heapq.heappush(waiting, (joined.item.time, shift, next(order), joined))
        return [entry[-1] for entry in waiting]
