"""The best operand and constant for one product, at given prices of a tile and of a bit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from ..core.graph import Term
from ..core.numbers import Constant, Format, tiles


def full_ports(port_bits: int, below: int) -> range:
    """List the widths that just fill one or more of a multiplier's ports.

    Parameters
    ----------
    port_bits : int
        The width of a signed port.
    below : int
        The widths are less than this.

    Returns
    -------
    range
        The only widths worth cutting a word down to: any other wastes bits that cost no tile.
    """
    return range(port_bits, below, port_bits - 1)


@dataclass(frozen=True, eq=False)
class ProductChoices:
    """A product whose operand, and for a tail constant also whose constant, can be narrowed.

    Parameters
    ----------
    term : Term
        The product with its ideal constant and its whole operand.
    constants : list of Constant
        What may stand for the constant, the shortest first.
    weight : float
        The output LSBs by which an error of 1 in the product moves the output.
    period : float
        Input samples from one use to the next.
    ports : (int, int)
        The bits of the multiplier's signed ports, for the signal and for the constant.
    is_pinned : bool
        Whether the operand must stay whole.
    """

    term: Term
    constants: list[Constant]
    weight: float
    period: float
    ports: tuple[int, int]
    is_pinned: bool

    @cached_property
    def _operand_weight(self) -> float:
        return abs(float(self.term.constant)) * self.weight

    @cached_property
    def _constants(self) -> list[tuple[Constant, float, int, int]]:
        """Each with its error for an operand of 1, its bits, and the ports that it fills."""
        ideal = self.term.constant
        return [
            (
                own,
                0 if own is ideal else abs(float(own.value - ideal.value)) * self.weight,
                own.bits,
                (not own.is_free) * tiles(own.bits, self.ports[1]),
            )
            for own in self.constants
        ]

    def best(self, source: Format, tile_price: float, bit_price: float) -> tuple[float, Term]:
        """Choose the product's widths.

        Parameters
        ----------
        source : Format
            That of the signal that it reads.
        tile_price, bit_price : float
            The output LSBs of error that one tile for each input sample, and one stored bit, are
            worth.

        Returns
        -------
        float
            The lowest sum of error and prices, in output LSBs.
        Term
            The product that has it.
        """
        term, port = self.term, self.ports[0]
        whole = source.bits + (term.mirror is not None)
        widths = (whole,) if self.is_pinned else (whole, *full_ports(port, whole))
        best = (math.inf, term.constant, 0)
        for constant, miss, bits, filled in self._constants:
            # A rounded constant errs most on the largest operand.
            error = miss and miss * term.operand(source).limit
            fixed, per_tile = error + bit_price * bits, tile_price * filled / self.period
            for width in widths:
                dropped = whole - width
                cut = dropped and math.ldexp(self._operand_weight, dropped - source.fraction_bits)
                price = fixed + per_tile * tiles(width, port) + cut
                if price < best[0]:
                    best = (price, constant, dropped)
            if error < bit_price:
                break  # a longer constant could not save as much error as its bits would cost
        price, constant, dropped = best
        if not dropped and constant is term.constant:
            return price, term
        return price, Term(constant, term.tap, term.mirror, term.mirror_sign, dropped)
