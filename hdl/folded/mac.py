"""One pipelined multiply-accumulate unit, with only the shifts and widths that its jobs need.

Counted from the clock at which an operand is addressed, it is pre-added at 4, cut to the
multiplier's size at 5, multiplied at 7, shifted at 9, joined by the summand at 10 and accumulated
at 11. Clocks 6 and 8 are for the way to the DSP block and back, which can be long.
All jobs are aligned so that rounding falls on the same accumulator bit.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Mux, Signal, Value, signed

from ...fixedpoint.graph import Tap
from ...fixedpoint.numbers import Constant, Rounding
from ..common.arithmetic import resized, rounded, rounding_offset
from ..common.counters import Gate
from ..pipelined.multipliers import kept
from .jobs import Job, Product, Summand
from .schedule import SUMMAND_LAG
from .sequencer import Program

_FEW_SHIFTS = 8
"""Up to this many shifts are chosen by a multiplexer; more take a barrel shifter."""


@dataclass(frozen=True)
class Run:
    """A job for one sample of the block, which lies `early` samples before the block's last."""

    job: Job
    time: int
    early: int

    def gate(self, item: Product | Summand) -> Gate | None:
        """The item's gate, as seen from the block's last sample."""
        return item.gate and item.gate.later(self.early)


class Mac:
    """Reads the ports "a", "b" for the pre-adder and "c" for summands, and gives `result`."""

    def __init__(self, name: str, runs: list[Run], rounding: Rounding, port_bits: int) -> None:
        self.name, self._runs, self._rounding, self._port_bits = name, runs, rounding, port_bits
        self._products = {r.time + k: (r, p) for r in runs for k, p in r.job.timed_products()}
        self._summands = {r.time + k: (r, s) for r in runs for k, s in r.job.timed_summands()}
        self._has_pairs = any(product.term.mirror for _, product in self._products.values())
        self._dropped = max(run.job.dropped for run in runs)
        self.result = Signal(signed(max(run.job.bits for run in runs)), name=f"{name}_result")
        self._width = self._dropped + len(self.result)

    def reads(self) -> Iterator[tuple[str, int, Run, Tap]]:
        """Every port, clock and run at which a tap is addressed."""
        for time, (run, product) in self._products.items():
            for role, tap in zip("ab", product.term.taps, strict=False):
                yield role, time + (not self._has_pairs), run, tap
        for time, (run, summand) in self._summands.items():
            yield "c", time + SUMMAND_LAG, run, summand.tap

    def build(self, program: Program, words: Mapping[str, Value]) -> None:
        """The arithmetic, on the `words` of its ports."""
        self._program = program
        total = self._product(words) if self._products else Const(0, signed(1))
        if self._summands:
            negative = {t + 10: s.negative for t, (_, s) in self._summands.items()}
            total = _add_or_subtract(
                total, self._summand(words["c"]), program.field("subtract", negative)
            )
        total = self._register(total, "total")
        accumulator = Signal(signed(self._width), name=f"{self.name}_sum", reset_less=True)
        first = program.field("first", {run.time + 11: 1 for run in self._runs}, rest=0)
        start = rounding_offset(self._rounding, self._dropped)
        program.m.d.sync += accumulator.eq(Mux(first, start, accumulator) + total)
        result = rounded(accumulator, self._rounding, self._dropped, len(self.result))
        program.m.d.comb += self.result.eq(result)

    def _register(self, value: Value, role: str, bits: int | None = None) -> Signal:
        shape = signed(bits or min(len(value), self._width))
        held = Signal(shape, name=f"{self.name}_{role}", reset_less=True)
        self._program.m.d.sync += held.eq(value)
        return held

    def _position(self, run: Run, item: Product | Summand) -> int:
        return item.shift + self._dropped - run.job.dropped

    def _product(self, words: Mapping[str, Value]) -> Value:
        program, products = self._program, {t: p for t, (_, p) in self._products.items()}
        word = words["a"]
        if self._has_pairs:
            paired = program.field(
                "paired", {t + 4: bool(p.term.mirror) for t, p in products.items()}
            )
            signs = {t + 4: p.term.mirror_sign < 0 for t, p in products.items() if p.term.mirror}
            pair = _add_or_subtract(word, Mux(paired, words["b"], 0), program.field("minus", signs))
            word = self._register(pair, "pair", max(len(word), len(words["b"])) + 1)

        bits = max(p.chunk.bits + (not p.chunk.is_top) for p in products.values())
        lows = {t + 5: p.term.dropped + p.chunk.low for t, p in products.items()}
        chunk = resized(self._shifted("chunk", word, {t: -low for t, low in lows.items()}), bits)
        lost = {t + 5: p.term.dropped * (p.chunk.low == 0) for t, p in products.items()}
        sticky = program.select("sticky", lost, lambda k: word[:k].any() if k else Const(0))
        is_top = program.field("top", {t + 5: p.chunk.is_top for t, p in products.items()})
        operand = Cat(chunk[0] | sticky, chunk[1:-1], chunk[-1] & is_top)
        operand = self._register(operand, "operand", bits)

        positions, factors = self._aligned_factors()
        in_job = {r.time + k + 5: 0 for r in self._runs for k in range(r.job.length)}
        factor = program.field("constant", in_job | {t + 5: f for t, f in factors.items()})
        gates = {t + 5: run.gate(product) for t, (run, product) in self._products.items()}
        if any(gates.values()):
            factor = Mux(program.when("product_gate", dict(gates)), factor, 0)
        factor_bits = max(Constant(value, 0).bits for value in factors.values())
        factor = self._register(factor, "factor", factor_bits)
        operand = self._register(operand, "dsp_operand", bits)
        product = operand * self._register(factor, "dsp_factor", factor_bits)
        product = self._register(kept(self._register(product, "dsp_product")), "product")
        shifts = {t + 9: position for t, position in positions.items()}
        return self._register(self._shifted("product_shift", product, shifts), "product_placed")

    def _aligned_factors(self) -> tuple[dict[int, int], dict[int, int]]:
        """Let short factors take up part of their shift, so that few distinct shifts remain."""
        positions, factors, shared = {}, {}, None
        wanted = sorted((self._position(*entry), t) for t, entry in self._products.items())
        for position, time in wanted:
            factor = self._products[time][1].factor
            if shared is None or position - shared > self._port_bits - Constant(factor, 0).bits:
                shared = position
            positions[time], factors[time] = shared, factor << position - shared
        return positions, factors

    def _summand(self, word: Value) -> Value:
        shifts = {t + 9: self._position(*entry) for t, entry in self._summands.items()}
        gates = {t + 9: run.gate(summand) for t, (run, summand) in self._summands.items()}
        placed = self._shifted("summand_shift", word, shifts)
        gated = Mux(self._program.when("summand_gate", dict(gates)), placed, 0)
        return self._register(gated, "summand")

    def _shifted(self, name: str, value: Value, shifts: dict[int, int]) -> Value:
        """`value` times 2^shifts[t] at clock t. The shifts all have one sign."""
        if len(set(shifts.values())) <= _FEW_SHIFTS:
            return self._program.select(name, shifts, value.shift_left)
        least = min(shifts.values(), key=abs)
        amount = self._program.field(name, {t: abs(shift - least) for t, shift in shifts.items()})
        if min(shifts.values()) < 0:
            return value.shift_left(least) >> amount
        return resized(value << amount, max(self._width - least, 1)).shift_left(least)


def _add_or_subtract(left: Value, right: Value, subtract: Value) -> Value:
    """One carry chain for both: the subtrahend is inverted, and the carry comes in below it."""
    if isinstance(subtract, Const):
        return left - right if subtract.value else left + right
    flipped = Cat(subtract, right ^ subtract.replicate(len(right)))[: len(right) + 1]
    return (Cat(Const(1), left).as_signed() + flipped.as_signed()).shift_right(1)
