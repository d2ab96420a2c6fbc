"""Which product uses which multiplier in which clock: a modulo reservation table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Turn:
    """The multiplier with this index reads an operand at `clock`, and takes `latency` clocks."""

    multiplier: int
    clock: int
    latency: int


class TurnTable:
    """Hands out turns in a pattern that repeats.

    Parameters
    ----------
    period : int
        The clocks after which it repeats.

    Attributes
    ----------
    multipliers : int
        How many it has needed so far.
    """

    def __init__(self, period: int) -> None:
        self.multipliers = 0
        self._all_busy = (1 << period) - 1
        # For each multiplier that has a free clock: its latency, and a bit for each busy clock.
        self._spare: dict[int, tuple[int, int]] = {}

    def copy(self) -> TurnTable:
        """A table in which turns can be tried without changing this one."""
        other = TurnTable(self._all_busy.bit_length())
        other.multipliers, other._spare = self.multipliers, dict(self._spare)
        return other

    def take(
        self,
        spacing: int,
        clocks: range,
        latency: int,
        fits: Callable[[int, int], bool] = lambda _clock, _latency: True,
    ) -> Turn:
        """Reserve the first free turn, on a new multiplier if there is none.

        Parameters
        ----------
        spacing : int
            The turn recurs after this many clocks, which must divide the period.
        clocks : range
            The clocks at which the operand can be read.
        latency : int
            That of a new multiplier. One without any register is never shared.
        fits : callable, optional
            Whether a clock will do on a multiplier of some latency. For `latency` one must.

        Returns
        -------
        Turn
        """
        pattern = self._all_busy // ((1 << spacing) - 1)
        free = (
            Turn(index, clock, own)
            for index, (own, busy) in self._spare.items()
            for clock in clocks
            if not busy & pattern << clock % spacing and fits(clock, own)
        )
        turn = next(free, None)
        if turn is None:
            clock = next(clock for clock in clocks if fits(clock, latency))
            turn = Turn(self.multipliers, clock, latency)
            self._spare[turn.multiplier] = latency, 0 if latency else self._all_busy
            self.multipliers += 1
        busy = self._spare[turn.multiplier][1] | pattern << turn.clock % spacing
        self._spare[turn.multiplier] = turn.latency, busy
        if busy == self._all_busy:
            del self._spare[turn.multiplier]
        return turn
