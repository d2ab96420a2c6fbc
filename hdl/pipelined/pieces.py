"""A sum's terms, cut into pieces that each take one multiplier or only wiring."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...fixedpoint.core.graph import Graph, Sum, Term
from ...fixedpoint.core.numbers import Constant
from ..common.tiles import Chunk, constant_pieces, operand_chunks, signed_digits


@dataclass(frozen=True)
class Piece:
    """A `chunk` of a term's operand, times `factor` * 2^shift in LSBs of the exact sum.

    It is subtracted if `negative`. With a factor of 1 it is only wiring.
    """

    term: Term
    chunk: Chunk
    factor: int
    shift: int
    negative: bool = False

    @property
    def is_product(self) -> bool:
        """Whether it takes a multiplier."""
        return self.factor != 1

    @property
    def operand_bits(self) -> int:
        """The width of the chunk as a signed word."""
        return self.chunk.bits + (not self.chunk.is_top)

    @property
    def ends(self) -> tuple[int, int]:
        """The least and the greatest value of the chunk times the factor."""
        limit = 1 << self.operand_bits - 1
        values = self.factor * -limit * self.chunk.is_top, self.factor * (limit - 1)
        return min(values), max(values)


def pieces_of(graph: Graph, node: Sum, ports: tuple[int, int], most_digits: int) -> list[Piece]:
    """Cut a node's terms to a multiplier's size.

    Parameters
    ----------
    graph : Graph
        Gives the formats.
    node : Sum
        The node.
    ports : tuple of int
        The bits of a multiplier's signed ports: that for the signal, and that for the constant.
    most_digits : int
        A constant with no more signed digits than this takes adders in place of a multiplier.

    Returns
    -------
    list of Piece
        They add up to the node's exact sum, modulo its width.
    """
    exact, pieces = graph.accumulator(node), []
    for term in _merged(node.terms, ports[1], most_digits):
        base = exact.fraction_bits - graph.product_fraction_bits(term)
        bits = graph.operand(term).bits
        for factor, shift in constant_pieces(term.constant.mantissa, ports[1]):
            digits = signed_digits(factor)
            if len(digits) <= most_digits:
                whole = Chunk(0, bits, is_top=True)
                pieces += [Piece(term, whole, 1, base + shift + k, sign < 0) for sign, k in digits]
                continue
            for chunk in operand_chunks(bits, ports[0]):
                # An unsigned chunk times a negative constant could be widened to a second block.
                flip = factor < 0 and not chunk.is_top
                size = -factor if flip else factor
                pieces.append(Piece(term, chunk, size, base + shift + chunk.low, flip))
    return [piece for piece in pieces if piece.shift < exact.bits]


def _merged(terms: tuple[Term, ...], port_bits: int, most_digits: int) -> list[Term]:
    """Put a power of two into a product of the same operand, where the port has room for both.

    Feedback constants come split in this way, and each merge saves an adder.
    """
    by_operand: dict[Term, list[Constant]] = {}
    for term in terms:
        constants = by_operand.setdefault(replace(term, constant=Constant(1, 0)), [])
        both = [*constants[-1:], term.constant]
        total = Constant.of(sum(constant.value for constant in both))
        is_product = any(len(signed_digits(c.mantissa)) > most_digits for c in both)
        if is_product and total.bits <= port_bits:
            constants[-1:] = [total]
        else:
            constants.append(term.constant)
    return [
        replace(operand, constant=constant)
        for operand, constants in by_operand.items()
        for constant in constants
    ]
