"""Pipeline registers, placed by the clocks since a sample came in.

The pipeline never stalls. A *tick* travels beside each sample, one step a clock, and a register
loads as the tick passes it. So it holds its value for at least as many clocks as samples are apart,
which is the *spacing*. With a spacing of 3, for a register that loads at clock 1::

    clock of sample A   0   1   2   3   4   5
    clock of sample B               0   1   2
    tick at 1           0   1   0   0   1   0
    register                    A   A   A   B
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from amaranth.hdl import Module, Signal, Value

Ticks = Callable[[int], Value]
"""Gives the tick at a clock."""


@dataclass(frozen=True, eq=False)
class Timed:
    """A value that is right from clock `first` to clock `last` of its sample."""

    value: Value
    first: int
    last: int


def needs_ticks(spacing: int, *, is_state: bool) -> bool:
    """Whether registers must hold their values. If not, they load on every clock."""
    return spacing > 1 or is_state


class Timeline:
    """Adds pipeline registers to a module.

    Parameters
    ----------
    m : Module
        Takes the registers.
    ticks : callable
        Gives the tick at a clock.
    spacing : int
        The fewest clocks between two samples.
    is_state : bool
        Whether the registers lie inside a loop. They then carry values from one sample to a later
        one, so they hold through any gap between samples, and reset clears them.
    """

    def __init__(self, m: Module, ticks: Ticks, spacing: int, *, is_state: bool = False) -> None:
        self._m, self.ticks, self._spacing, self._is_state = m, ticks, spacing, is_state

    def register(self, value: Value, clock: int, name: str) -> Timed:
        """Load `value` at `clock` into a register called ``<name>_at<clock + 1>``."""
        held = Signal(value.shape(), name=f"{name}_at{clock + 1}", reset_less=not self._is_state)
        if needs_ticks(self._spacing, is_state=self._is_state):
            with self._m.If(self.ticks(clock)):
                self._m.d.sync += held.eq(value)
        else:
            self._m.d.sync += held.eq(value)
        return Timed(held, clock + 1, clock + self._spacing)

    def held_until(self, item: Timed, clock: int, name: str) -> Timed:
        """The item, through as many registers called `name` as keep it right up to `clock`."""
        while item.last < clock:
            item = self.register(item.value, item.last, name)
        return item

    def at(self, item: Timed, clock: int, name: str) -> Value:
        """The value of `held_until`, for use at `clock`."""
        assert clock >= item.first
        return self.held_until(item, clock, name).value
