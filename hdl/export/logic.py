"""Count a netlist's flip-flops, adder bits and gates, much as synthesis would leave them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain

from .dsp_blocks import beside_multipliers, loaded_by
from .expressions import SUMS, WIRING, Expression, Op
from .gates import Bit, Gates
from .netlist import MemoryArray, Net, Netlist

LUT_SIZES = (4, 6)
"""The inputs of the LUTs that chips have."""


@dataclass(frozen=True)
class Logic:
    """What a design has beside its multipliers and memories, for any chip.

    Attributes
    ----------
    luts : dict
        For each of `LUT_SIZES`, the LUTs that cover its multiplexers and gates.
    flip_flops : int
        Without the read registers of memories.
    adder_bits : int
        Places of carry chains at which two signals meet.
    counter_bits : int
        Places of carry chains at which a signal meets a constant.
    inverted_bits : int
        Bits that are subtracted, and come from no gate that could invert them.
    gated_bits, stacked_bits : int
        The part of `adder_bits` that has a gate before it, and the part that adds a third word to
        a sum in the same expression, where synthesis puts full adders before one carry chain.
    dsp_adder_bits, dsp_flip_flops : int
        The part of the above that lies right before or behind a multiplier, where some DSP blocks
        have adders and registers of their own.
    """

    luts: dict[int, int]
    flip_flops: int
    adder_bits: int
    counter_bits: int
    inverted_bits: int
    gated_bits: int
    stacked_bits: int
    dsp_adder_bits: int
    dsp_flip_flops: int


def logic_of(netlist: Netlist) -> Logic:
    """Break a netlist down to bits, and count those on which an output depends.

    Parameters
    ----------
    netlist : Netlist

    Returns
    -------
    Logic
    """
    bits = _Bits()
    outputs = [bits.of(port) for port in netlist.ports]
    bits.connect_state()
    is_live = bits.gates.live_nodes(bits.gates.sources(1, tuple(chain(*outputs))))
    total, near_dsp = Counter[str](), Counter[str]()
    absorbed = beside_multipliers(netlist)
    for word, kind, counted in bits.counted:
        count = sum(is_live[bit >> 1] for bit in counted)
        total[kind] += count
        near_dsp[kind] += count * (word in absorbed)
    return Logic(
        luts={size: bits.gates.count_luts(is_live, size) for size in LUT_SIZES},
        flip_flops=total["flip-flop"],
        adder_bits=total["adder"],
        counter_bits=total["counter"],
        inverted_bits=total["inverter"],
        gated_bits=total["gated"],
        stacked_bits=total["stacked"],
        dsp_adder_bits=near_dsp["adder"],
        dsp_flip_flops=near_dsp["flip-flop"],
    )


class _Bits:
    """Turns expressions into gates. `counted` lists the sources that take a resource each."""

    def __init__(self) -> None:
        self.gates = Gates()
        self.counted: list[tuple[Expression, str, Sequence[Bit]]] = []
        self._bits: dict[Expression, Sequence[Bit]] = {}
        self._unconnected: list[Net | MemoryArray] = []

    def of(self, root: Expression) -> Sequence[Bit]:
        """A word's bits, the lowest first. The inputs of registers wait for `connect_state`."""
        stack, opened = [root], set()
        while stack:
            word = stack[-1]
            is_wire = isinstance(word, Net) and not word.is_register
            needs = (word.driver,) if isinstance(word, Net) and is_wire and word.driver else ()
            missing = [part for part in needs or word.operands if part not in self._bits]
            if word in self._bits:
                stack.pop()
            elif not missing:
                self._bits[word] = self._bits[needs[0]] if needs else self._lowered(word)
            elif word in opened:  # Some bits of a wire drive others of it.
                self._bits[word] = self.gates.sources(word.width)
            else:
                opened.add(word)
                stack += missing
        return self._bits[root]

    def _lowered(self, word: Expression) -> Sequence[Bit]:
        gates, op, width = self.gates, word.op, word.width
        if isinstance(word, Net | MemoryArray):
            self._unconnected.append(word)
            return gates.sources(width)
        if op is Op.CONSTANT:
            return [word.number >> place & 1 for place in range(width)]
        operands = [self._bits[operand] for operand in word.operands]
        first, last = operands[0], operands[-1]
        if op is Op.SLICE:
            return first[word.number : word.number + width]
        if op in WIRING:
            return list(chain(*operands)) if op is Op.CONCAT else [first[0]] * width
        if op is Op.NOT:
            return [bit ^ 1 for bit in first]
        if op is Op.MUX:
            return [gates.mux(first[0], *pair) for pair in zip(operands[1], last, strict=True)]
        if op in (Op.AND, Op.OR, Op.XOR):
            gate = {Op.AND: gates.both, Op.OR: gates.either, Op.XOR: gates.differ}[op]
            return list(map(gate, first, last))
        if op in (Op.ANY, Op.PARITY):
            return [_tree(gates.either if op is Op.ANY else gates.differ, first)]
        if op is Op.EQUAL:
            return [_tree(gates.either, list(map(gates.differ, first, last))) ^ 1]
        if op in SUMS:
            return self._carry_chain(word, first, last)
        if op in (Op.LESS, Op.SIGNED_LESS):
            return gates.sources(1, tuple(self._carry_chain(word, first, last)))
        if op in (Op.SHIFT_LEFT, Op.SHIFT_RIGHT, Op.SIGNED_SHIFT_RIGHT):
            return self._shifted(op, first, last)
        return gates.sources(width, tuple(chain(*operands)))

    def _carry_chain(
        self, word: Expression, left: Sequence[Bit], right: Sequence[Bit]
    ) -> list[Bit]:
        # No carry arises below the first place at which both operands can be 1.
        low = 0
        while low < len(left) and (right[low] == 0 or (word.op is Op.ADD and left[low] == 0)):
            low += 1
        result = self.gates.sources(len(left) - low, (*left[low:], *right[low:]))
        places = list(zip(result, left[low:], right[low:], strict=True))
        adding = {bit: (a, b) for bit, a, b in places if a > 1 and b > 1}
        self.counted.append((word, "adder", [*adding]))
        gated = [
            bit for bit, pair in adding.items() if any(k >> 1 in self.gates.kinds for k in pair)
        ]
        self.counted.append((word, "gated", gated))
        if word.op in SUMS and any(operand.op in SUMS for operand in word.operands):
            self.counted.append((word, "stacked", [*adding]))
        self.counted.append((word, "counter", [bit for bit, a, b in places if a < 2 or b < 2]))
        if word.op is not Op.ADD:
            plain = {b: bit for bit, _, b in places if b > 1 and b >> 1 not in self.gates.kinds}
            self.counted.append((word, "inverter", list(plain.values())))
        return [*map(max, left[:low], right[:low]), *result]

    def _shifted(self, op: Op, bits: Sequence[Bit], distance: Sequence[Bit]) -> list[Bit]:
        fill = bits[-1] if op is Op.SIGNED_SHIFT_RIGHT else 0
        direction = -1 if op is Op.SHIFT_LEFT else 1
        for place, condition in enumerate(distance):
            origins = (k + (direction << place) for k in range(len(bits)))
            moved = [bits[k] if 0 <= k < len(bits) else fill for k in origins]
            bits = [self.gates.mux(condition, *pair) for pair in zip(moved, bits, strict=True)]
        return list(bits)

    def connect_state(self) -> None:
        """Give each register and memory that was met its inputs, and so on to those they read."""
        known: set[tuple[Bit, ...]] = set()
        while self._unconnected:
            word = self._unconnected.pop()
            if isinstance(word, MemoryArray):
                written = tuple(bit for part in word.write_inputs() for bit in self.of(part))
                inputs = [tuple(self.gates.sources(1, written))] * word.width
            elif word.driver:
                value, controls = self._without_controls(word, word.driver)
                inputs = [(*self._without_clear(bit), *controls) for bit in self.of(value)]
                # Two flip-flops with the same inputs are one, and one that loads a constant none.
                kept = []
                for bit, own in zip(self._bits[word], inputs, strict=True):
                    if own not in known and (own[0] > 1 or len(controls) > 1):
                        known.add(own)
                        kept.append(bit)
                # A register that only takes a memory's word is counted with the memory.
                if (loaded_by(word) or word).op is not Op.READ:
                    self.counted.append((word, "flip-flop", kept))
            else:
                continue
            for bit, own in zip(self._bits[word], inputs, strict=True):
                self.gates.inputs[bit >> 1] = own

    def _without_controls(self, net: Net, value: Expression) -> tuple[Expression, list[Bit]]:
        """What a register loads, and the bits that go to its flip-flops' reset and enable."""
        gates, reset, enable, constant = self.gates, 0, 1, None
        while value.op is Op.MUX:
            test, chosen, other = value.operands
            condition = self.of(test)[0]
            if other is net or (other.op is Op.CONSTANT and chosen.op is not Op.CONSTANT):
                condition, chosen, other = condition ^ 1, other, chosen
            if chosen is net:
                enable = gates.both(enable, condition ^ 1)
            elif chosen.op is Op.CONSTANT and constant in (None, chosen):
                reset, constant = gates.either(reset, gates.both(enable, condition)), chosen
            else:
                break
            value = other
        return value, [bit for bit in (reset, enable) if bit > 1]

    def _without_clear(self, bit: Bit) -> tuple[Bit, ...]:
        """A last choice between a bit and a constant goes to the flip-flop's reset."""
        if self.gates.kinds.get(bit >> 1) == "mux":
            condition, chosen, other = self.gates.inputs[bit >> 1]
            if min(chosen, other) < 2:
                return max(chosen, other), condition
        return (bit,)


def _tree(gate: Callable[[Bit, Bit], Bit], bits: Sequence[Bit]) -> Bit:
    while len(bits) > 1:
        bits = [*map(gate, bits[::2], bits[1::2]), *bits[len(bits) & ~1 :]]
    return bits[0]
