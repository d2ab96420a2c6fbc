"""One DSP block, and the multiplexers with which several products take turns on it."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...fixedpoint.core.numbers import Constant

FULL_LATENCY = 2
"""Clocks through a multiplier that has a register on both sides."""

FAR_LATENCY = 3
"""The same with a clock for the way back from the DSP block, so that the product's first register
need not stand near an adder."""


class Multiplier(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Multiplies operands by constants: always the same pair, or one of several in each clock.

    With two turns and a latency of 2::

        clock       0      1      2      3      4
        announce    01     10
        operands           a      b
        product                          a*c0   b*c1

    Parameters
    ----------
    operand_bits : sequence of int
        The width of each signed operand.
    turns : sequence of (int, int)
        Each product: the index of its operand, and its constant.
    latency : int
        Clocks from operand to product. 2 registers both, 1 only the product, and 0 neither. 3
        registers the product twice.
    is_state : bool
        Whether its registers carry a loop's values from one sample to a later one. They then load
        only on `tick`, and reset clears them.
    owns_operand : bool
        Whether to keep synthesis from merging the operand's register with an equal one. A merged
        register cannot stand beside the DSP block, since it has other readers far away.

    Attributes
    ----------
    latency : int
        As given.
    needs_tick : bool
        Whether any of its registers load only on `tick`.

    Members
    -------
    operand0, operand1, ... : In(signed)
    announce : In(len(turns))
        One bit for each turn, high in the clock before it. Absent if there is only one.
    tick : In(1)
        High with each operand. Present only if `needs_tick`. It must be low in the clock after
        reset, as it is when it comes from a register.
    product : Out(signed)
    """

    def __init__(
        self,
        operand_bits: Sequence[int],
        turns: Sequence[tuple[int, int]],
        latency: int = FULL_LATENCY,
        *,
        is_state: bool = False,
        owns_operand: bool = False,
    ) -> None:
        self.latency, self._turns, self._is_state = latency, turns, is_state
        self._owns_operand = owns_operand and latency >= FULL_LATENCY
        self.needs_tick = (is_state and latency > 0) or self._owns_operand
        self._constant_shape = signed(max(abs(c).bit_length() for _, c in turns) + 1)
        members = {f"operand{k}": In(signed(bits)) for k, bits in enumerate(operand_bits)}
        members |= {"announce": In(len(turns))} if len(turns) > 1 else {}
        members |= {"tick": In(1)} if self.needs_tick else {}
        width = max(operand_bits[k] + Constant(c, 0).bits for k, c in turns)
        super().__init__(members | {"product": Out(signed(width))})
        self.operands = [getattr(self, f"operand{k}") for k in range(len(operand_bits))]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        constants = list(dict.fromkeys(constant for _, constant in self._turns))
        operand = self._chosen(m, self.operands, [k for k, _ in self._turns], "operand")
        constant = self._chosen(
            m,
            [Const(value, self._constant_shape) for value in constants],
            [constants.index(value) for _, value in self._turns],
            "constant",
        )
        if self.latency >= FULL_LATENCY:
            register = self._unmerged_register if self._owns_operand else self._register
            operand = register(m, operand, "dsp_operand")
            if len(constants) > 1:
                constant = self._register(m, constant, "dsp_constant")
        product = (operand * constant)[: len(self.product)].as_signed()
        if self.latency:
            product = kept(self._register(m, product, "dsp_product"))
        if self.latency == FAR_LATENCY:
            product = self._register(m, product, "far_product")
        m.d.comb += self.product.eq(product)
        return m

    def _chosen(self, m: Module, choices: list[Value], picks: list[int], name: str) -> Value:
        """`choices[picks[turn]]`. A binary select takes fewer LUTs than a gate for each turn."""
        if len(choices) == 1:
            return choices[0]
        select = Signal(range(len(choices)), name=f"{name}_select", reset_less=True)
        m.d.sync += select.eq(
            Cat(
                Cat(self.announce[turn] for turn, k in enumerate(picks) if k >> bit & 1).any()
                for bit in range(len(select))
            )
        )
        for bit in select:
            pairs = (choices[k : k + 2] for k in range(0, len(choices), 2))
            choices = [Mux(bit, pair[1], pair[0]) if len(pair) == 2 else pair[0] for pair in pairs]
        return choices[0]

    def _unmerged_register(self, m: Module, value: Value, name: str) -> Signal:
        """A register that is like no other kind, and is marked to stay apart from its own kind.

        In a loop it is cleared a clock after the other registers, which is still in time.
        """
        held = Signal(value.shape(), name=name, reset_less=True, attrs={"syn_preserve": 1})
        with m.If(self.tick):
            m.d.sync += held.eq(value)
        if self._is_state:
            was_reset = Signal(name="was_reset", init=1)
            m.d.sync += was_reset.eq(0)
            with m.If(was_reset):
                m.d.sync += held.eq(0)
        return held

    def _register(self, m: Module, value: Value, name: str) -> Signal:
        held = Signal(value.shape(), name=name, reset_less=not self._is_state)
        if self._is_state:
            with m.If(self.tick):
                m.d.sync += held.eq(value)
        else:
            m.d.sync += held.eq(value)
        return held


def kept(product: Value) -> Value:
    """Mark the register behind a multiplier, so that synthesis merges no further one with it.

    Yosys 0.71 packs two of them into an iCE40's DSP block wrongly, and then drops the multiplier.
    """
    product.attrs["keep"] = 1
    return product
