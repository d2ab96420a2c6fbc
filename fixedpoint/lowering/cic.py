"""A CIC filter in Hogenauer's form: integrators and combs that wrap around, without a multiplier.

A sum of R samples is (1 - z^-R) / (1 - z^-1). Each comb 1 - z^-R can run at the lower rate, so a
decimator puts its integrators first, and an interpolator its combs.

The integrators of a decimator grow without limit, and must wrap. That does no harm. Every node is
a sum of whole numbers with weights of 1 and -1, without rounding, and keeps its result modulo
2^B for one B. Reduction modulo 2^B commutes with such sums, so by induction over time and over the
nodes, each word is congruent to what unlimited integers would give. For the last node that is the
FIR filter's output. B is chosen so that this lies in [-2^(B-1), 2^(B-1)), where congruent numbers
are equal. (Hogenauer, "An Economical Class of Digital Filters for Decimation and Interpolation".)
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from flint import fmpz_poly

from ...design.core.network import Cic
from ..core.graph import Node, Sum, Tap, Term
from ..core.numbers import Constant

_PLUS, _MINUS = Constant.of(1), Constant.of(-1)


@dataclass(frozen=True, eq=False)
class CicStage:
    """A `Cic` and the rates at which its two halves run.

    Parameters
    ----------
    label : str
        What the names of its signals start with.
    section : Cic
        Its length, order and stride. Any delay stands in `source`.
    source : Tap
        What feeds it.
    combs_first : bool
        Whether it interpolates.
    integrator_stride, comb_stride : int
        In ticks. The first divides the second.
    """

    label: str
    section: Cic
    source: Tap
    combs_first: bool
    integrator_stride: int
    comb_stride: int

    @property
    def name(self) -> str:
        """The signal that is the filter's output."""
        return (
            f"{self.label}_{'integrator' if self.combs_first else 'comb'}{self.section.order - 1}"
        )

    @property
    def stride(self) -> int:
        """The stride of its output."""
        return self.integrator_stride if self.combs_first else self.comb_stride

    @property
    def reading_stride(self) -> int:
        """The stride of the node that reads `source`."""
        return self.comb_stride if self.combs_first else self.integrator_stride

    @cached_property
    def counts(self) -> list[int]:
        """The exact taps of the FIR filter that it is, `section.stride` ticks apart."""
        boxcar = fmpz_poly([1] * self.section.length)
        return [int(count) for count in (boxcar**self.section.order).coeffs()]

    def nodes(self) -> list[Node]:
        """The stage as a row of sums, each of which reads the one before it."""
        spacing, order = self.section.stride, self.section.order
        roles = ["integrator"] * order + ["comb"] * order
        if self.combs_first:
            roles.reverse()
        nodes: list[Node] = []
        newest = self.source
        for position, role in enumerate(roles):
            if position == order and self.reading_stride < self.stride:
                # Taken at the lower rate first, the comb's delay holds one word and not R.
                kept = f"{self.label}_kept"
                nodes.append(Sum(kept, (Term(_PLUS, newest),), self.comb_stride, wraps=True))
                newest = Tap(kept)
            name = f"{self.label}_{role}{position % order}"
            if role == "integrator":
                stride, past = self.integrator_stride, Term(_PLUS, Tap(name, spacing))
            else:
                oldest = Tap(newest.source, newest.delay + spacing * self.section.length)
                stride, past = self.comb_stride, Term(_MINUS, oldest)
            nodes.append(Sum(name, (Term(_PLUS, newest), past), stride, wraps=True))
            newest = Tap(name)
        return nodes


def without_cics(nodes: tuple[Node, ...]) -> list[Node]:
    """Read a graph's CICs back as the FIR filters that they are.

    Parameters
    ----------
    nodes : tuple of Node
        A graph's nodes.

    Returns
    -------
    list of Node
        The same, with one plain sum of whole taps in the place of each row of wrapping sums.
    """
    cics: dict[str, tuple[str, fmpz_poly, fmpz_poly]] = {}  # source, numerator and denominator
    for node in nodes:
        if isinstance(node, Sum) and node.wraps:
            forward, backward, source = fmpz_poly(), fmpz_poly([1]), ""
            for term in node.terms:
                weight = fmpz_poly([int(term.constant.value)]).left_shift(term.tap.delay)
                if term.tap.source == node.name:
                    backward -= weight
                else:
                    forward, source = forward + weight, term.tap.source
            source, top, bottom = cics.pop(source, (source, fmpz_poly([1]), fmpz_poly([1])))
            cics[node.name] = source, top * forward, bottom * backward
    plain: list[Node] = []
    for node in nodes:
        if node.name in cics:
            source, top, bottom = cics[node.name]
            counts = enumerate(map(int, (top // bottom).coeffs()))
            terms = tuple(Term(Constant.of(count), Tap(source, k)) for k, count in counts if count)
            plain.append(Sum(node.name, terms, node.stride))
        elif not (isinstance(node, Sum) and node.wraps):
            plain.append(node)
    return plain
