"""The signal-flow graph: the one form that the model, the hardware and the cost are written for.

Time n counts *ticks*, and so does every delay. A tick is one sample at `interpolation` times the
input rate, which without interpolation is one input sample. A signal with a `stride` has a value
only where n is a multiple of it, and is zero in between. That is all that a change of rate is: a
node with a longer stride than its source decimates, and one with a shorter stride interpolates.
Every signal is zero before n = 0.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from .numbers import Constant, Format, InputFormat, Rounding

INPUT = "x"
OUTPUT = "y"


@dataclass(frozen=True)
class Tap:
    """One sample of a signal.

    Parameters
    ----------
    source : str
        The signal's name.
    delay : int
        How many ticks ago.
    """

    source: str
    delay: int = 0


@dataclass(frozen=True)
class Term:
    """One product: constant * (tap + mirror_sign * mirror).

    Parameters
    ----------
    constant : Constant
        The exact factor.
    tap : Tap
        The sample that it multiplies.
    mirror : Tap, optional
        For a pre-adder: a second sample of the same signal, a whole number of its strides away,
        or of another of its lanes.
    mirror_sign : int
        1 if the pre-adder adds the mirror, and -1 if it subtracts it.
    dropped : int
        The low bits that the operand loses on the way into the multiplier. It is rounded to odd:
        the lowest bit kept is set if any dropped bit was. That needs no adder, has no bias and
        leaves zero at zero.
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
        """Find the format that reaches the multiplier.

        Parameters
        ----------
        source : Format
            That of the signal that the term reads.

        Returns
        -------
        Format
            A bit wider behind a pre-adder, and without the dropped bits.
        """
        growth = self.mirror is not None
        return Format(source.bits + growth - self.dropped, source.fraction_bits - self.dropped)


@dataclass(frozen=True)
class Sum:
    """One rounding of the exact sum of its terms. High bits that do not fit wrap around.

    Parameters
    ----------
    name : str
        The signal that it gives.
    terms : tuple of Term
        What it adds. At tick n a term counts only if n less its delay is on its source's stride.
    stride : int
        The ticks between its results.
    wraps : bool
        Whether it is meant to overflow, as a CIC filter's integrators and combs are.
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
    """A signal that is replaced now and then, so that no error stays in a recursion for ever.

    It is `usual`, except while (n + lead) mod `period` is below `run`.

    Parameters
    ----------
    name : str
        The signal that it gives, which has the format of `usual`.
    usual : str
        The signal that it passes on most of the time.
    fresh : str or None
        The signal that replaces it, rounded to its format. None stands for zero.
    period, lead, run : int
        In ticks: from one refresh to the next, how early each begins, and how long it lasts.
    stride : int
        The ticks between its results, as for the signals that it reads.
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
    """A filter in fixed point: nodes from `INPUT` to `OUTPUT`, and a format for every signal.

    Parameters
    ----------
    nodes : tuple of Sum and Refresh
        In the order of computing: a tap without delay reads only what stands before it.
    formats : dict of str to Format
        For the input and for every node.
    output_bits : int
        The filter's output is the signal `OUTPUT`, saturated to this width.
    rounding : Rounding
        How every node loses its low bits.
    interpolation : int
        The input's stride, in ticks.
    input_format : InputFormat
        How a word at the port becomes the input's value.
    inputs, outputs : tuple of str
        Only the parts into which the hardware cuts a filter have others: their lanes, each side in
        one stride.

    Examples
    --------
    The mean of each two samples, at half the rate:

    >>> half = Constant.of(0.5)
    >>> mean = Sum(OUTPUT, (Term(half, Tap(INPUT)), Term(half, Tap(INPUT, 1))), stride=2)
    >>> graph = Graph((mean,), {INPUT: Format(8, 7), OUTPUT: Format(8, 7)}, output_bits=8)
    >>> graph.decimation, graph.depths, graph.accumulator(mean)
    (2, {'x': 1, 'y': 0}, Format(bits=9, fraction_bits=8))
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
        """The format that reaches the multiplier of `term`."""
        return term.operand(self.formats[term.tap.source])

    def product_fraction_bits(self, term: Term) -> int:
        """The fraction bits of the operand of `term` times its constant's mantissa."""
        return self.operand(term).fraction_bits - term.constant.exponent

    def period(self, node: Sum, term: Term) -> int:
        """Find how often a term is used. It counts only where its source has a sample.

        Parameters
        ----------
        node : Sum
            The sum.
        term : Term
            One of its terms.

        Returns
        -------
        int
            The ticks from one use to the next.
        """
        return math.lcm(node.stride, self.strides[term.tap.source])

    def phases(self, node: Sum) -> list[list[int]]:
        """Group a sum's terms into those that count at the same ticks.

        Parameters
        ----------
        node : Sum
            The sum.

        Returns
        -------
        list of list of int
            For each of its results in turn from tick 0, until they repeat, the positions in
            `node.terms` of the terms that count. There is one list unless the sum interpolates.
        """
        branches: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for position, term in enumerate(node.terms):
            stride = self.strides[term.tap.source]
            branches[stride][term.tap.delay % stride].append(position)
        return [
            [position for stride, own in branches.items() for position in own[tick % stride]]
            for tick in range(0, math.lcm(node.stride, *branches), node.stride)
        ]

    def accumulator(self, node: Sum) -> Format:
        """Find the format of a sum before its rounding.

        Parameters
        ----------
        node : Sum
            The sum.

        Returns
        -------
        Format
            Fine enough for every product. It has only the result's integer bits: a partial sum may
            wrap, which two's complement undoes.
        """
        result = self.formats[node.name]
        fraction_bits = max([result.fraction_bits, *map(self.product_fraction_bits, node.terms)])
        return Format(result.integer_bits + 1 + fraction_bits, fraction_bits)


def delay_depths(
    nodes: tuple[Node, ...], interpolation: int = 1, inputs: tuple[str, ...] = (INPUT,)
) -> dict[str, int]:
    """Find how long each signal's delay line is.

    Parameters
    ----------
    nodes : tuple of Node
        A graph's nodes.
    interpolation : int
        The stride of its inputs, in ticks.
    inputs : tuple of str
        Their names.

    Returns
    -------
    dict of str to int
        For each signal, how many samples before its newest are read.
    """
    strides = dict.fromkeys(inputs, interpolation) | {node.name: node.stride for node in nodes}
    depths = dict.fromkeys(strides, 0)
    for node in nodes:
        for tap in node.taps:
            depths[tap.source] = max(depths[tap.source], tap.delay // strides[tap.source])
    return depths
