"""The small counters that tell where in its pattern a sample stands."""

from __future__ import annotations

from dataclasses import dataclass, replace

from amaranth.hdl import Const, Module, Mux, Signal, Value

from ...fixedpoint.core.graph import Refresh


def counter(
    m: Module, modulus: int, enable: Value, name: str, *, start: int = 0
) -> tuple[Value, Value]:
    """Add a counter that wraps around.

    Parameters
    ----------
    m : Module
        Takes the registers.
    modulus : int
        The count runs from 0 to below this. With 1 nothing is built.
    enable : Value
        High in each clock that counts.
    name : str
        That of the register.
    start : int
        The count after reset.

    Returns
    -------
    tuple of Value
        The count, and a strobe on the step that takes it back to zero.
    """
    if modulus == 1:
        return Const(0, 1), enable
    count = Signal(range(modulus), name=name, init=start % modulus)
    at_end = count == modulus - 1
    with m.If(enable):
        m.d.sync += count.eq(Mux(at_end, 0, count + 1))
    return count, enable & at_end


@dataclass(frozen=True)
class PacedRefresh(Refresh):
    """A refresh in a graph whose samples are `pace` of the ticks that its period counts."""

    pace: int = 1


@dataclass(frozen=True)
class Gate:
    """Open for the samples n at which (pace * n + lead) mod period is below `run`."""

    period: int
    lead: int
    run: int
    pace: int = 1

    @classmethod
    def of(cls, node: Refresh) -> Gate:
        """The gate that is open while the node takes its fresh value."""
        pace = node.pace if isinstance(node, PacedRefresh) else 1
        return cls(node.period, node.lead, node.run, pace)

    def is_open(self, n: int) -> bool:
        """The gate's state at sample `n`."""
        return (self.pace * n + self.lead) % self.period < self.run

    def later(self, samples: int) -> Gate:
        """The gate that at n is as this one was at n - samples."""
        return replace(self, lead=(self.lead - self.pace * samples) % self.period)

    def opposite(self) -> Gate:
        """The gate that is open just when this one is shut."""
        run = min(self.run, self.period)
        return replace(self, lead=(self.lead - run) % self.period, run=self.period - run)

    def flag(self, m: Module, advance: Value, step: int, name: str) -> Signal:
        """Add a register that follows the gate.

        Parameters
        ----------
        m : Module
            Takes the registers.
        advance : Value
            High in each clock after which n moves on.
        step : int
            The samples by which it moves.
        name : str
            That of the register.

        Returns
        -------
        Signal
            High while the gate is open. After reset n is 0.
        """
        step = step * self.pace % self.period
        is_open = Signal(name=name, init=self.is_open(0))
        second = (step + self.lead) % self.period
        ahead = Signal(range(self.period + 1), name=f"{name}_count", init=second)
        back = self.period - step
        with m.If(advance):
            m.d.sync += is_open.eq(ahead < self.run)
            m.d.sync += ahead.eq(Mux(ahead >= back, ahead - back, ahead + step))
        return is_open
