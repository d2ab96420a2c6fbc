"""A graph as jobs: the sums that a folded core works out once for each frame of input samples.

A graph with several rates is unfolded (Parhi, "VLSI Digital Signal Processing Systems", chapter 5):
a node that has k values in a frame becomes k jobs, each with a signal of its own. A refresh takes
no job where it can become a gate on the terms of another.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from ....fixedpoint.core.graph import INPUT, Graph, Node, Refresh, Sum, Tap, Term
from ....fixedpoint.core.numbers import Constant, Format
from ....fixedpoint.core.numbers import tiles as ports_filled
from ...common.counters import Gate

_ONE = Constant.of(1)
_GatedTerms = list[tuple[Term, Gate | None]]


@dataclass(frozen=True, order=True)
class Read:
    """A signal as it was `age` frames ago. The input's age is counted in samples."""

    signal: str
    age: int = 0


@dataclass(frozen=True)
class Product:
    """constant * (read + mirror_sign * mirror), which counts only while `gate` is open.

    `operand` is the format that reaches the multiplier. If `is_cut`, finer bits are rounded to odd.
    """

    constant: Constant
    read: Read
    mirror: Read | None
    mirror_sign: int
    operand: Format
    is_cut: bool = False
    gate: Gate | None = None

    def chunk_count(self, port_bits: int) -> int:
        """Into how many chunks a multiplier port of `port_bits` cuts the operand."""
        return ports_filled(self.operand.bits, port_bits)

    def clocks(self, ports: tuple[int, int]) -> int:
        """The clocks that it takes on a multiplier with these signal and constant ports."""
        return self.chunk_count(ports[0]) * ports_filled(self.constant.bits, ports[1])


@dataclass(frozen=True)
class Summand:
    """A whole word times plus or minus a power of two, which counts only while `gate` is open."""

    constant: Constant
    read: Read
    operand: Format
    gate: Gate | None = None


@dataclass(frozen=True, eq=False)
class Job:
    """The signal `name`: an exact sum, rounded once to `result`.

    In each clock a unit works out one tile of a product, and beside it adds one summand.
    """

    name: str
    result: Format
    products: tuple[Product, ...]
    summands: tuple[Summand, ...]
    ports: tuple[int, int]

    @cached_property
    def tiles(self) -> int:
        """The clocks that its products take."""
        return sum(product.clocks(self.ports) for product in self.products)

    @property
    def clocks(self) -> int:
        """The fewest clocks for which it keeps a unit busy."""
        return max(self.tiles, len(self.summands), 1)

    @property
    def reads(self) -> Iterator[Read]:
        """All that it reads."""
        for product in self.products:
            yield from filter(None, (product.read, product.mirror))
        yield from (summand.read for summand in self.summands)

    @cached_property
    def exact_fraction_bits(self) -> int:
        """The fraction bits of the sum before it is rounded."""
        terms: list[Product | Summand] = [*self.products, *self.summands]
        needs = (term.operand.fraction_bits - term.constant.exponent for term in terms)
        return max([self.result.fraction_bits, *needs])

    def with_whole_parts_added(self) -> Job:
        """The same sum, with a constant near 1 or 2 as a summand and a product by the rest.

        The rest is shorter, and so has more freedom in where it enters the accumulator.
        """
        products, summands = [], [*self.summands]
        for product in self.products:
            whole, rest = _whole_and_rest(product.constant)
            if whole.is_free and whole.mantissa and not (product.mirror or product.is_cut):
                summands.append(Summand(whole, product.read, product.operand, product.gate))
                products += [replace(product, constant=rest)] * bool(rest.mantissa)
            else:
                products.append(product)
        return replace(self, products=tuple(products), summands=tuple(summands))

    def split(self, clocks: int, name: str) -> tuple[Job, Job] | None:
        """Cut the job in two.

        Parameters
        ----------
        clocks : int
            The most that the first part may take.
        name : str
            The signal that holds the first part's exact sum.

        Returns
        -------
        tuple of Job, or None
            The first part, and the rest, which adds it in. None if that would be no shorter.
        """
        count = taken = 0
        for product in self.products:
            taken += product.clocks(self.ports)
            count += taken <= clocks
        products, later = self.products[:count], self.products[count:]
        # Taking summands only when they pile up makes the parts a shallow tree, not a long chain.
        piles_up = len(self.summands) >= min(clocks, len(later))
        summands = self.summands[: clocks if piles_up else 0]
        terms: list[Product | Summand] = [*products, *summands]
        if not terms:
            return None
        fraction_bits = max(term.operand.fraction_bits - term.constant.exponent for term in terms)
        peak = sum(abs(float(term.constant)) * term.operand.limit for term in terms)
        integer_bits = max(math.frexp(peak * (1 + 1e-9))[1], self.result.integer_bits)
        exact = Format(integer_bits + 1 + fraction_bits, fraction_bits)
        others = (*self.summands[len(summands) :], Summand(_ONE, Read(name), exact))
        rest = replace(self, products=later, summands=others)
        if len(terms) < 2 and rest.clocks >= self.clocks:
            return None
        return Job(name, exact, products, summands, self.ports), rest


def _whole_and_rest(constant: Constant) -> tuple[Constant, Constant]:
    whole = round(constant.value)
    return Constant.of(whole), Constant.of(constant.value - whole)


def frame_jobs(
    graph: Graph, frame: int, ports: tuple[int, int], *, with_summands: bool
) -> list[Job]:
    """The work of one frame.

    Parameters
    ----------
    graph : Graph
        The filter.
    frame : int
        Input samples in a frame: a divisor of the decimation. The frame ends on a multiple of it.
        Nodes that are slower than that are worked out in every frame all the same.
    ports : tuple of int
        The bits of the multiplier's ports for the signal and for the constant.
    with_summands : bool
        Whether powers of two go to a word adder. Otherwise they go through the multiplier.

    Returns
    -------
    list of Job
        Those named as the graph's outputs give the frame's.
    """
    strides = {name: math.gcd(stride, frame) for name, stride in graph.strides.items()}

    def signal_name(name: str, earlier: int) -> str:
        return f"{name}_less{earlier}" if earlier else name

    def read(tap: Tap, earlier: int) -> Read:
        if tap.source == INPUT:
            return Read(INPUT, earlier + tap.delay)
        age, rest = divmod(earlier + tap.delay, frame)
        return Read(signal_name(tap.source, rest), age)

    jobs = []
    for node, terms in _gated_nodes(graph):
        terms = _merged(terms, ports[1], always=not with_summands)
        for earlier in reversed(range(0, frame, strides[node.name])):
            products, summands = [], []
            for term, gate in terms:
                gate, operand = gate and gate.later(earlier), graph.operand(term)
                first = read(term.tap, earlier)
                mirror = read(term.mirror, earlier) if term.mirror else None
                if with_summands and term.constant.is_free and not (mirror or term.dropped):
                    summands.append(Summand(term.constant, first, operand, gate))
                else:
                    is_cut, sign = bool(term.dropped), term.mirror_sign
                    products.append(
                        Product(term.constant, first, mirror, sign, operand, is_cut, gate)
                    )
            # Neighbouring taps stay together if the job is split, and so share a short memory.
            products.sort(key=lambda product: product.read)
            name, result = signal_name(node.name, earlier), graph.formats[node.name]
            jobs.append(Job(name, result, tuple(products), tuple(summands), ports))
    return jobs


def _merged(terms: _GatedTerms, port_bits: int, *, always: bool) -> _GatedTerms:
    """Join the terms on one tap, such as a feedback constant's whole part and its rest.

    Unless `always`, only where the joint constant fills no more ports than the two did.
    """
    joined: dict[object, tuple[Term, Gate | None]] = {}
    for position, (term, gate) in enumerate(terms):
        key: object = (term.tap, term.mirror, term.mirror_sign, term.dropped, gate)
        if key in joined:
            other = joined[key][0].constant
            total = Constant.of(other.value + term.constant.value)
            apart = sum(
                ports_filled(c.bits, port_bits) for c in (other, term.constant) if not c.is_free
            )
            if ports_filled(total.bits, port_bits) <= apart + always:
                term = replace(term, constant=total)
            else:
                key = position
        joined[key] = term, gate
    return [(term, gate) for term, gate in joined.values() if term.constant.mantissa]


def _gated_nodes(graph: Graph) -> Iterator[tuple[Node, _GatedTerms]]:
    """The nodes that need a job, each as a sum of terms behind gates.

    A refresh takes over the terms of a sum that nothing else reads. One that only replaces a signal
    by zero becomes a gate on every term that reads it.
    """
    readers: dict[str, list[Node]] = defaultdict(list)
    for node in graph.nodes:
        for tap in node.taps:
            readers[tap.source].append(node)
    sums = {node.name: node for node in graph.sums()}
    refreshes = [node for node in graph.nodes if isinstance(node, Refresh)]
    absorbed = {
        node.usual
        for node in refreshes
        if node.usual in sums and node.usual not in graph.outputs and readers[node.usual] == [node]
    }

    def can_gate(reader: Node, source: str) -> bool:
        if not isinstance(reader, Sum) or reader.name in absorbed:
            return False
        return not any(term.mirror for term in reader.terms if term.tap.source == source)

    zeroed = {
        node.name: node
        for node in refreshes
        if node.fresh is None and node.usual not in absorbed and node.name not in graph.outputs
        if all(can_gate(reader, node.name) for reader in readers[node.name])
    }

    def gated(term: Term) -> tuple[Term, Gate | None]:
        refresh, delay = zeroed.get(term.tap.source), term.tap.delay
        if refresh is None:
            return term, None
        return replace(term, tap=Tap(refresh.usual, delay)), Gate.of(refresh).opposite().later(
            delay
        )

    for node in graph.nodes:
        if node.name in absorbed or node.name in zeroed:
            continue
        if isinstance(node, Sum):
            yield node, [gated(term) for term in node.terms]
            continue
        gate = Gate.of(node)
        usual = sums[node.usual].terms if node.usual in absorbed else [Term(_ONE, Tap(node.usual))]
        fresh = [] if node.fresh is None else [(Term(_ONE, Tap(node.fresh)), gate)]
        yield node, [*((term, gate.opposite()) for term in usual), *fresh]
