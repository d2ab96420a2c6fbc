"""Choose every signal's format, each multiplier's operand and the tail constants.

This is a knapsack problem, solved through its Lagrangian: with a price in output error on a
multiplier tile and on a stored bit, each signal's best choice is independent of the others'.
The price of tiles rises first, as far as the bound allows, and then the price of bits.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache

from ...design.core.bisection import loosest
from ...design.core.errors import BadInputError, DesignError
from ..analysis.bound import node_errors, output_errors, signal_peaks
from ..analysis.gains import Gains
from ..core.cost import multiplier_turns
from ..core.graph import INPUT, OUTPUT, Graph, Node, Refresh, Sum, Term, delay_depths
from ..core.numbers import Constant, Format, InputFormat, Rounding
from ..core.options import MAX_WORD_BITS, Precision
from ..lowering.cic import CicStage
from ..lowering.mode import Mode
from ..lowering.stages import stage_nodes
from .products import ProductChoices, full_ports

TILE_SHARE = 0.85
"""Of the error budget, what may go to saving multipliers; saving memory gets the rest."""

_FREE = -60.0
"""The log2 of a price, in output LSBs, at which nothing is worth any error."""

_LOGIC_BITS = 4
"""A bit of any word also costs an adder and a few registers, counted as this much memory."""


@dataclass(frozen=True, eq=False)
class Sizing:
    """A sized graph and its analysis.

    Parameters
    ----------
    graph : Graph
        The filter with all its formats.
    ideal : dict of str to Node
        Each node with unrounded tail constants and whole operands.
    shares : dict of str to float
        Each node's share of the bound, in output LSBs; exact nodes are left out.
    peaks : dict of str to float
        The largest magnitude of each signal, errors included, where the input's is 1.
    """

    graph: Graph
    ideal: dict[str, Node]
    shares: dict[str, float]
    peaks: dict[str, float]

    @property
    def bound(self) -> float:
        """The worst-case error, in output LSBs."""
        return math.fsum(self.shares.values())


def choose_widths(gains: Gains, precision: Precision, budget: float) -> Sizing:
    """Find the cheapest widths for which the bound stays within a budget.

    Parameters
    ----------
    gains : Gains
        The filter's stages and their gains.
    precision : Precision
        The ports, the rounding, the multiplier's shape and any pinned widths.
    budget : float
        In output LSBs. Where pinned widths put it out of reach, the others are sized to add only a
        twentieth to what the pinned ones take.

    Returns
    -------
    Sizing
        The graph with the fewest tiles found, and among those the least memory.

    Raises
    ------
    DesignError
        If no widths are enough, or a pinned signal is too narrow for any bound to hold.
    BadInputError
        If a pinned signal does not exist.
    """
    size, ports = cache(_Sizer(gains, precision).size), precision.multiplier_ports
    # With all words as long as they may be, what remains is the output's own rounding and the pins.
    least = size(_FREE, _FREE).bound
    if least > budget:
        if not precision.is_pinned:
            raise DesignError(
                f"the error cannot be brought below {least:.4g} LSB; raise max_error_lsb"
            )
        budget = least * 1.05
    # First the dearest price of a tile that the bound allows, while bits cost nothing.
    for_tiles = least + TILE_SHARE * (budget - least)
    top = math.log2(budget) + 8
    tile_price = loosest(lambda p: size(p, _FREE).bound <= for_tiles, -30, top, within=0.1)
    tile_price = _FREE if tile_price is None else tile_price
    multipliers = multiplier_turns(size(tile_price, _FREE).graph, ports)

    # Then the dearest price of a bit that keeps the bound, and gives no tile back.
    def affordable(bit_price: float) -> bool:
        sizing = size(tile_price, bit_price)
        return sizing.bound <= budget and multiplier_turns(sizing.graph, ports) <= multipliers

    bit_price = loosest(affordable, -45, top - 8, within=0.1)
    return size(tile_price, _FREE if bit_price is None else bit_price)


class _Sizer:
    """Sizes one filter at any prices. What does not depend on them is worked out once."""

    def __init__(self, gains: Gains, precision: Precision) -> None:
        self.gains, self.precision = gains, precision
        self.signal_port, self.constant_port = precision.multiplier_ports
        self.rounding = Rounding(precision.rounding)
        self.ideal = {node.name: node for stage in gains.stages for node in stage_nodes(stage)}
        self.weights = {name: w / precision.output.lsb for name, w in gains.weights.items()}
        self.nominal_peaks = signal_peaks(gains, self.ideal, {})
        modes = [stage for stage in gains.stages if isinstance(stage, Mode)]
        self.mode_of = {name: mode for mode in modes for name in mode.error_weights()}

        # A refresh shares the format of the state it holds, so its costs count toward that state.
        self.owner = {INPUT: INPUT} | {
            name: node.usual if isinstance(node, Refresh) else name
            for name, node in self.ideal.items()
        }
        # All words of a CIC wrap at one modulus, so they share the format of its first.
        self.cics: dict[str, CicStage] = {}
        for cic in (stage for stage in gains.stages if isinstance(stage, CicStage)):
            names = [node.name for node in cic.nodes()]
            self.owner |= dict.fromkeys(names, names[0])
            self.cics[names[0]] = cic
        self.strides = gains.strides | {name: node.stride for name, node in self.ideal.items()}
        self.stored: dict[str, float] = defaultdict(lambda: _LOGIC_BITS)
        self.rounding_weight: dict[str, float] = defaultdict(float)
        for name, depth in delay_depths(tuple(self.ideal.values()), gains.interpolation).items():
            self.stored[self.owner[name]] += depth
            self.rounding_weight[self.owner[name]] += (
                self.weights.get(name, 0) * self.rounding.worst
            )
        # For each signal the products that read it, by their node and their position in it.
        self.readers: dict[str, dict[tuple[str, int], ProductChoices]] = defaultdict(dict)
        for node in self.ideal.values():
            if isinstance(node, Sum):
                self._add_readers(node)
        self._check_pins()

    def _add_readers(self, node: Sum) -> None:
        """Note each product of a sum under the signal whose width decides what it costs."""
        weight, mode = self.weights[node.name], self.mode_of.get(node.name)
        for position, term in enumerate(node.terms):
            if term.constant.is_free or math.isinf(weight):
                continue
            choices = [term.constant]
            if mode and Constant.of(-term.constant.value) in mode.tail:
                pinned = self.precision.coefficient_bits
                widths = [pinned] if pinned else full_ports(self.constant_port, MAX_WORD_BITS)
                choices = [term.constant.rounded(bits) for bits in widths]
            source = self.owner[term.tap.source]
            is_pinned = bool(self.precision.data_bits or source in self.precision.signal_bits)
            if (
                source == INPUT
                and choices == [term.constant]
                and term.operand(self.precision.input).bits <= self.signal_port
            ):
                continue  # nothing to choose, as for all taps of most direct FIR filters
            # In a polyphase sum a term errs only in its own share of the results.
            ticks = math.lcm(node.stride, self.strides[term.tap.source])
            share, period = node.stride / ticks, ticks / self.gains.interpolation
            self.readers[source][node.name, position] = ProductChoices(
                term, choices, weight * share, period, self.precision.multiplier_ports, is_pinned
            )

    def _check_pins(self) -> None:
        names = [name for name, node in self.ideal.items() if self.owner[name] == name != OUTPUT]
        for name in self.precision.signal_bits:
            if name not in names:
                near = get_close_matches(name, names, 3, 0) or ["none"]
                raise BadInputError(
                    f"signal_bits: this structure has no signal {name!r}; the nearest are "
                    + ", ".join(near)
                )

    def size(self, log_tile_price: float, log_bit_price: float) -> Sizing:
        """The best graph at these prices. Integer bits grow until they hold the errors too."""
        integer_bits = self._integer_bits(self.nominal_peaks, {})
        for _ in range(12):
            graph = self._graph(integer_bits, 2**log_tile_price, 2**log_bit_price)
            errors = node_errors(graph, self.ideal)
            peaks = signal_peaks(self.gains, self.ideal, errors)
            shares = output_errors(self.gains, errors)
            sizing = Sizing(
                graph, self.ideal, {k: v / graph.output.lsb for k, v in shares.items()}, peaks
            )
            grown = self._integer_bits(peaks, integer_bits)
            if grown == integer_bits:
                return sizing
            worst = max(grown, key=lambda name: grown[name] - integer_bits[name])
            integer_bits = grown
        if log_tile_price > _FREE or log_bit_price > _FREE:
            return replace(sizing, shares={OUTPUT: math.inf})
        raise DesignError(
            f"at the pinned widths the errors in {worst} outgrow the register wherever its binary "
            "point is put, so no bound holds; pin more bits"
        )

    def _integer_bits(self, peaks: dict[str, float], least: dict[str, int]) -> dict[str, int]:
        """The integer bits that hold each peak, and no fewer than `least`."""
        found = dict(least)
        for name, peak in peaks.items():
            # A value below 2^k, being a multiple of its LSB, fits in k integer bits.
            needed = math.frexp(min(peak, 2.0**500))[1]
            found[self.owner[name]] = max(found.get(self.owner[name], needed), needed)
        for name, cic in self.cics.items():
            if cic.source.source == INPUT and self.precision.input_format is not InputFormat.PDM:
                # The input never reaches +1 and no tap is negative, so a gain of 2^k fits k bits.
                step = self.strides[INPUT] // math.gcd(self.strides[INPUT], cic.section.stride)
                gain = max(sum(cic.counts[branch::step]) for branch in range(step))
                found[name] = (gain - 1).bit_length()
        return found | {INPUT: 0}

    def _graph(self, integer_bits: dict[str, int], tile_price: float, bit_price: float) -> Graph:
        """Go through the signals in order, and give each the format with the lowest score.

        A score is in output LSBs: the error of the signal's rounding, the price of its stored bits,
        and the best that each product which reads it can do with that format.
        """
        formats: dict[str, Format] = {}
        chosen: dict[tuple[str, int], Term] = {}

        def sized(node: Node) -> Node:
            if isinstance(node, Refresh):
                return node
            terms = (chosen.get((node.name, k), term) for k, term in enumerate(node.terms))
            return Sum(node.name, tuple(terms), node.stride, node.wraps)

        for name, owner in self.owner.items():
            if owner != name:
                formats[name] = formats[owner]
                continue
            exact = (
                None if name == INPUT else self._exact_fraction(sized(self.ideal[name]), formats)
            )
            offers = []
            for option in self._options(name, integer_bits[name], exact, bit_price):
                score = bit_price * self.stored[name] * option.bits
                if name != INPUT and (exact is None or option.fraction_bits < exact):
                    score += self.rounding_weight[name] * option.lsb
                picks = [
                    own.best(option, tile_price, bit_price) for own in self.readers[name].values()
                ]
                offers.append((score + sum(cost for cost, _ in picks), option, picks))
            _, formats[name], picks = min(offers, key=lambda offer: offer[0])
            chosen.update(zip(self.readers[name], (term for _, term in picks), strict=True))
        nodes = tuple(sized(node) for node in self.ideal.values())
        return Graph(
            nodes,
            formats,
            self.precision.output_bits,
            self.rounding,
            self.gains.interpolation,
            self.precision.input_format,
        )

    def _exact_fraction(self, node: Node, formats: dict[str, Format]) -> int | None:
        """The fraction bits at which the node needs no rounding; None inside a rounding loop."""
        assert isinstance(node, Sum)
        if node.name in self.cics:
            return formats[self.cics[node.name].source.source].fraction_bits
        mode = self.mode_of.get(node.name)
        if mode and mode.is_exact:
            constants = [*map(Constant.of, mode.section.b.tolist()), *mode.tail]
            finest = min(constant.exponent for constant in constants if constant.mantissa)
            return formats[mode.source.source].fraction_bits - finest
        if any(tap.source not in formats for tap in node.taps):
            return None
        needs = (
            t.operand(formats[t.tap.source]).fraction_bits - t.constant.exponent for t in node.terms
        )
        return max(needs, default=0)

    def _options(
        self, name: str, integer_bits: int, exact: int | None, bit_price: float
    ) -> list[Format]:
        """The formats worth weighing: the best for memory, and those that just fill a tile."""
        if name == INPUT:
            return [self.precision.input]
        weight = self.rounding_weight[name]
        # A CIC has just one width that works, which a pin on all signals leaves alone.
        everywhere = None if name in self.cics else self.precision.data_bits
        pinned = self.precision.signal_bits.get(name, everywhere)
        whole = None if exact is None else max(integer_bits + 1 + exact, 2)
        if name == OUTPUT:
            widths = [max(integer_bits, 0) + self.precision.output_bits]
            integer_bits = max(integer_bits, 0)
        elif math.isinf(weight):
            assert whole is not None
            if pinned and pinned < whole:
                raise DesignError(
                    f"{name} sums without leaking, so it drifts unless it is exact; "
                    f"it needs {whole} bits, not {pinned}"
                )
            widths = [whole]
        elif pinned:
            widths = [pinned]
        else:
            # One more bit halves the error weight * lsb, and costs the price of its storage.
            fraction = math.log2(max(weight, 1e-300) / (bit_price * self.stored[name]))
            best = min(max(integer_bits + 1 + math.floor(fraction), 2), whole or MAX_WORD_BITS)
            growths = {reader.term.mirror is not None for reader in self.readers[name].values()}
            widths = [
                best,
                *(w - g for g in growths for w in full_ports(self.signal_port, best + g)),
            ]
            if whole is not None and whole < best + 8:
                widths.append(whole)
        return [Format(bits, bits - 1 - integer_bits) for bits in widths]
