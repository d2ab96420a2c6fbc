"""The datapath's multipliers. With clocks to spare, products take turns on them."""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass, field
from functools import reduce

from amaranth.hdl import Const, Module, Mux, Signal, Value, signed

from ...fixedpoint.numbers import Constant
from .timeline import Timed, Timeline

_PIPELINED = 2
"""Clocks from a shared multiplier's operands to its product, where a loop leaves time for it."""

_SLACK = 6


def kept(product: Value) -> Value:
    """Mark the register behind a multiplier, so that synthesis merges no further one with it.

    Yosys 0.71 packs two of them into an iCE40's DSP block wrongly, and then drops the multiplier.
    """
    product.attrs["keep"] = 1
    return product


def times(operand: Value, factor: int) -> Value:
    """A signed product with the constant at its least width."""
    return operand * Const(factor, signed(Constant(factor, 0).bits))


@dataclass
class _Shared:
    product: Signal
    busy: int = 0  # a bit for each clock of the period
    turns: list[tuple[Value, Value, int]] = field(default_factory=list)


class Multipliers:
    """Hands out turns in a pattern that repeats every `period` clocks. Call `finish` last."""

    def __init__(self, m: Module, period: int, port_bits: int) -> None:
        self._m, self._period, self._port_bits = m, period, port_bits
        self._pools: dict[int, list[_Shared]] = {0: [], _PIPELINED: []}
        self._open: dict[int, list[_Shared]] = {0: [], _PIPELINED: []}

    def multiply(self, line: Timeline, operand: Timed, factor: int, *, alone: bool) -> Timed:
        """operand * factor, on a multiplier of its own if `alone`."""
        if line.spacing == 1 and line.deadline == math.inf:
            # A clock each for the way to the DSP block and back, which can be long.
            near = line.register(operand.value, operand.time, "dsp_operand")
            product = line.register(times(near.value, factor), near.time, "dsp_product")
            return line.register(kept(product.value), product.time, "product")
        if alone or line.spacing == 1:
            return line.register(times(operand.value, factor), operand.time, "product")

        def window(latency: int) -> list[int]:
            latest = min(operand.time + line.spacing - 1, line.deadline - 2 * latency)
            clocks = range(operand.time, int(latest) + 1)
            return [time for time in clocks if line.is_unbroken(time, time + latency)]

        has_time = line.deadline - operand.time >= _SLACK and window(_PIPELINED)
        latency = _PIPELINED if has_time else 0
        unit, time = self._take_turn(latency, window(latency), line.spacing)
        unit.turns.append((line.tick(time), line.at(operand, time), factor))
        product = unit.product[: len(operand.value) + Constant(factor, 0).bits].as_signed()
        if latency:
            return Timed(product, time + latency, time + latency)
        return line.register(product, time, "product")

    def _take_turn(self, latency: int, window: list[int], spacing: int) -> tuple[_Shared, int]:
        everything = (1 << self._period) - 1
        pattern = everything // ((1 << spacing) - 1)
        pool = self._open[latency]
        free = ((u, t) for u in pool for t in window if not u.busy & pattern << t % spacing)
        found = next(free, None)
        if found is None:
            name = f"multiplier{sum(map(len, self._pools.values()))}"
            unit = _Shared(Signal(signed(2 * self._port_bits), name=name, reset_less=True))
            self._pools[latency].append(unit)
            pool.append(unit)
            found = unit, window[0]
        unit, time = found
        unit.busy |= pattern << time % spacing
        pool[:] = [other for other in pool if other.busy != everything]
        return found

    def finish(self) -> None:
        """Build the shared multipliers, now that all their turns are known."""
        for latency, pool in self._pools.items():
            domain = self._m.d.sync if latency else self._m.d.comb
            for unit in pool:
                operands = [Mux(tick, operand, 0) for tick, operand, _ in unit.turns]
                factors = [
                    Mux(tick, Const(factor, signed(Constant(factor, 0).bits)), 0)
                    for tick, _, factor in unit.turns
                ]
                ports = []
                for role, choices in (("operand", operands), ("factor", factors)):
                    chosen = reduce(operator.or_, choices)
                    name = f"{unit.product.name}_{role}"
                    ports.append(Signal(chosen.shape(), name=name, reset_less=True))
                    domain += ports[-1].eq(chosen)
                domain += unit.product.eq(ports[0] * ports[1])
