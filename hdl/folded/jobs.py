"""A graph as jobs for multiply-accumulate units.

In each clock a unit adds one product, of one multiplier's size, and one shifted word. A refresh
takes no clocks where it can become a gate on the terms of another job.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...fixedpoint.graph import OUTPUT, Graph, Node, Refresh, Sum, Tap, Term
from ...fixedpoint.numbers import Constant
from ..common.counters import Gate
from ..common.loops import loop_groups
from ..common.tiles import Chunk, constant_pieces, operand_chunks


@dataclass(frozen=True)
class Product:
    """One chunk of a term's operand times `factor` * 2^shift, while `gate` is open."""

    term: Term
    chunk: Chunk
    factor: int
    shift: int
    gate: Gate | None = None


@dataclass(frozen=True)
class Summand:
    """A word of `bits` bits times 2^shift, added or subtracted while `gate` is open."""

    tap: Tap
    bits: int
    negative: bool
    shift: int
    gate: Gate | None = None


@dataclass(frozen=True)
class Job:
    """An exact sum that loses `dropped` bits to rounding and gives a word of `bits` bits."""

    name: str
    stride: int
    products: tuple[Product, ...]
    summands: tuple[Summand, ...]
    dropped: int
    bits: int

    @property
    def length(self) -> int:
        """The clocks that it keeps a unit busy."""
        return max(len(self.products), len(self.summands), 1)

    def timed_products(self) -> Iterator[tuple[int, Product]]:
        """Each product with its clock. They end with the job, where feedback can still arrive."""
        return enumerate(self.products, self.length - len(self.products))

    def timed_summands(self) -> Iterator[tuple[int, Summand]]:
        """Each summand with its clock."""
        return enumerate(self.summands, self.length - len(self.summands))

    def split(self, clocks: int, name: str) -> tuple[Job, Job]:
        """A job of at most `clocks` for an exact part of the sum, and one for the rest."""
        products, later = self.products[:clocks], self.products[clocks:]
        # Taking summands only when they pile up makes parts a shallow tree, not a long chain.
        taken = clocks if len(self.summands) >= min(clocks, len(later)) else 0
        summands = self.summands[:taken]
        low = min([p.shift for p in products] + [s.shift for s in summands])
        peak = sum(abs(p.factor) << p.chunk.bits - p.chunk.is_top + p.shift for p in products)
        peak += sum(1 << s.bits - 1 + s.shift for s in summands)
        part = Job(
            name,
            self.stride,
            tuple(replace(product, shift=product.shift - low) for product in products),
            tuple(replace(summand, shift=summand.shift - low) for summand in summands),
            0,
            (peak >> low).bit_length() + 1,
        )
        rest = (*self.summands[taken:], Summand(Tap(name), part.bits, False, low))
        return part, replace(self, products=later, summands=rest)


def job_groups(graph: Graph, port_bits: int) -> list[tuple[list[Job], bool]]:
    """The jobs, grouped as `loop_groups` does, and whether each group is a feedback loop."""
    readers: dict[str, list[Node]] = defaultdict(list)
    for node in graph.nodes:
        for tap in node.taps:
            readers[tap.source].append(node)
    sums = {node.name: node for node in graph.sums()}
    refreshes = [node for node in graph.nodes if isinstance(node, Refresh)]
    absorbed = {
        node.usual
        for node in refreshes
        if node.usual in sums and node.usual != OUTPUT and readers[node.usual] == [node]
    }

    def can_gate(reader: Node, source: str) -> bool:
        if not isinstance(reader, Sum) or reader.name in absorbed:
            return False
        return not any(term.mirror for term in reader.terms if term.tap.source == source)

    zeroed = {
        node.name: node
        for node in refreshes
        if node.fresh is None and node.usual not in absorbed and node.name != OUTPUT
        if all(can_gate(reader, node.name) for reader in readers[node.name])
    }

    def gated_terms(node: Node) -> Iterator[tuple[Term, Gate | None]]:
        one = Constant.of(1)
        if isinstance(node, Refresh):
            usual = (
                sums[node.usual].terms if node.usual in absorbed else [Term(one, Tap(node.usual))]
            )
            yield from ((term, Gate.of(node).opposite()) for term in usual)
            if node.fresh is not None:
                yield Term(one, Tap(node.fresh)), Gate.of(node)
            return
        for term in node.terms:
            refresh, delay = zeroed.get(term.tap.source), term.tap.delay
            if refresh is None:
                yield term, None
            else:
                gate = Gate.of(refresh).opposite().later(delay)
                yield replace(term, tap=Tap(refresh.usual, delay)), gate

    groups = []
    for nodes in loop_groups(graph):
        loop = {node.name for node in nodes}
        jobs = [
            _job(
                graph,
                node,
                sorted(gated_terms(node), key=lambda t: t[0].tap.source in loop),
                port_bits,
            )
            for node in nodes
            if node.name not in absorbed and node.name not in zeroed
        ]
        groups.append((jobs, any(tap.source in loop for node in nodes for tap in node.taps)))
    return groups


def _job(graph: Graph, node: Node, terms: list[tuple[Term, Gate | None]], port_bits: int) -> Job:
    result = graph.formats[node.name]
    finest = max([result.fraction_bits, *(graph.product_fraction_bits(t) for t, _ in terms)])

    def as_products(term: Term, gate: Gate | None) -> list[Product]:
        base = finest - graph.product_fraction_bits(term)
        return [
            Product(term, chunk, factor, base + shift + chunk.low, gate)
            for factor, shift in constant_pieces(term.constant.mantissa, port_bits)
            for chunk in operand_chunks(graph.operand(term).bits, port_bits)
        ]

    products: list[Product] = []
    summands: list[Summand] = []
    options = [as_products(term, gate) for term, gate in terms]
    is_plain = [abs(t.constant.mantissa) == 1 and not t.mirror and not t.dropped for t, _ in terms]
    spare = sum(1 if plain else -len(tiles) for plain, tiles in zip(is_plain, options, strict=True))
    for (term, gate), tiles, plain in zip(terms, options, is_plain, strict=True):
        # Where summands outnumber products, some go through the idle multiplier.
        if plain and spare <= len(tiles):
            shift, bits = finest - graph.product_fraction_bits(term), graph.operand(term).bits
            summands.append(Summand(term.tap, bits, term.constant.mantissa < 0, shift, gate))
        else:
            products += tiles
            spare -= plain * (len(tiles) + 1)
    dropped = finest - result.fraction_bits
    return Job(node.name, node.stride, tuple(products), tuple(summands), dropped, result.bits)
