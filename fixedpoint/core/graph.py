"""The signal-flow graph: the one form that the model, the hardware and the cost are written for.

Time n counts *ticks*, and so does every delay. A tick is one sample at `interpolation` times the
input rate, which without interpolation is one input sample. A signal with a `stride` has a value
only where n is a multiple of it, and is zero in between. That is all that a change of rate is: a
node with a longer stride than its source decimates, and one with a shorter stride interpolates.
Every signal is zero before n = 0.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from .numbers import Constant, Format, InputFormat, Rounding

INPUT = "x"
OUTPUT = "y"


@dataclass(frozen=True)
class Tap:
    """The signal `source`, `delay` samples ago."""

    source: str
    delay: int = 0


@dataclass(frozen=True)
class Term:
    """constant * (tap + mirror_sign * mirror): one product, behind a pre-adder if it has a mirror.

    Both taps read one signal, or two of its lanes. The operand loses its `dropped` lowest bits on the way into the
    multiplier, rounded to odd: the lowest bit kept is set if any dropped bit was. That needs no
    adder, has no bias and leaves zero at zero.
    """

    constant: Constant
    tap: Tap
    mirror: Tap | None = None
    mirror_sign: int = 1
    dropped: int = 0

    @property
    def taps(self) -> tuple[Tap, ...]:
        """The one or two taps."""
        return (self.tap,) if self.mirror is None else (self.tap, self.mirror)

    def operand(self, source: Format) -> Format:
        """The format that reaches the multiplier."""
        growth = self.mirror is not None
        return Format(source.bits + growth - self.dropped, source.fraction_bits - self.dropped)


@dataclass(frozen=True)
class Sum:
    """One rounding of the exact sum of its terms. High bits that do not fit wrap around.

    A sum that `wraps` is meant to overflow: it is a CIC filter's integrator, or one of its combs.
    """

    name: str
    terms: tuple[Term, ...]
    stride: int = 1
    wraps: bool = False

    @property
    def taps(self) -> tuple[Tap, ...]:
        """Everything that the node reads."""
        return tuple(tap for term in self.terms for tap in term.taps)


@dataclass(frozen=True)
class Refresh:
    """`usual`, except while (n + lead) mod `period` is below `run`.

    Then it is `fresh`, rounded to this node's format, or zero without one. The node has the
    format of `usual`.
    """

    name: str
    usual: str
    fresh: str | None
    period: int
    lead: int
    run: int
    stride: int = 1

    @property
    def taps(self) -> tuple[Tap, ...]:
        """Everything that the node reads."""
        return tuple(Tap(source) for source in (self.usual, self.fresh) if source is not None)


Node = Sum | Refresh


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes from `INPUT` to `OUTPUT`; a tap without delay reads only what stands before it.

    `formats` holds every signal's. The filter's output is `OUTPUT` saturated to `output_bits`.
    `interpolation` is the stride of the input, and `input_format` says how a word at the port
    becomes the input's value. Only the parts into which the hardware cuts a filter have other
    `inputs` and `outputs`: their lanes, each side in one stride.
    """

    nodes: tuple[Node, ...]
    formats: dict[str, Format]
    output_bits: int
    rounding: Rounding = Rounding.HALF_UP
    interpolation: int = 1
    input_format: InputFormat = InputFormat.SIGNED
    inputs: tuple[str, ...] = (INPUT,)
    outputs: tuple[str, ...] = (OUTPUT,)

    @property
    def input(self) -> Format:
        """The format of the input's values. For PDM these are -1 and 1, in two bits."""
        return self.formats[self.inputs[0]]

    @property
    def port_bits(self) -> int:
        """The width of a word at the input port."""
        return 1 if self.input_format is InputFormat.PDM else self.input.bits

    @property
    def output(self) -> Format:
        """The format of the output words."""
        return Format(self.output_bits, self.formats[self.outputs[0]].fraction_bits)

    @property
    def decimation(self) -> int:
        """Ticks to each output sample."""
        return self.strides[self.outputs[0]]

    @cached_property
    def strides(self) -> dict[str, int]:
        """Every signal's stride."""
        inputs = dict.fromkeys(self.inputs, self.interpolation)
        return inputs | {node.name: node.stride for node in self.nodes}

    @cached_property
    def depths(self) -> dict[str, int]:
        """How many past values of each signal are kept."""
        return delay_depths(self.nodes, self.interpolation, self.inputs)

    def sums(self) -> Iterator[Sum]:
        """The nodes that do arithmetic."""
        return (node for node in self.nodes if isinstance(node, Sum))

    def operand(self, term: Term) -> Format:
        """The format that reaches the term's multiplier."""
        return term.operand(self.formats[term.tap.source])

    def product_fraction_bits(self, term: Term) -> int:
        """Fraction bits of the term's operand times its mantissa."""
        return self.operand(term).fraction_bits - term.constant.exponent

    def period(self, node: Sum, term: Term) -> int:
        """Ticks between two uses of a term, which counts only where its source has a sample."""
        return math.lcm(node.stride, self.strides[term.tap.source])

    def phases(self, node: Sum) -> list[list[int]]:
        """The sets of a sum's terms that count together, by their positions in `node.terms`.

        There is one set unless the sum interpolates. Then there is one for each polyphase branch.
        """
        cycle = math.lcm(node.stride, *{self.strides[term.tap.source] for term in node.terms})
        if cycle == node.stride:
            return [list(range(len(node.terms)))]
        found: dict[int, list[int]] = {tick: [] for tick in range(0, cycle, node.stride)}
        for position, term in enumerate(node.terms):
            stride = self.strides[term.tap.source]
            for tick in range(term.tap.delay % stride, cycle, stride):
                if tick in found:
                    found[tick].append(position)
        return list(found.values())

    def accumulator(self, node: Sum) -> Format:
        """The format of the node's exact sum. Bits above the result's own may wrap harmlessly."""
        result = self.formats[node.name]
        fraction_bits = max([result.fraction_bits, *map(self.product_fraction_bits, node.terms)])
        return Format(result.integer_bits + 1 + fraction_bits, fraction_bits)


def delay_depths(
    nodes: tuple[Node, ...], interpolation: int = 1, inputs: tuple[str, ...] = (INPUT,)
) -> dict[str, int]:
    """How many past values of each signal these nodes read."""
    strides = dict.fromkeys(inputs, interpolation) | {node.name: node.stride for node in nodes}
    depths = dict.fromkeys(strides, 0)
    for node in nodes:
        for tap in node.taps:
            depths[tap.source] = max(depths[tap.source], tap.delay // strides[tap.source])
    return depths
