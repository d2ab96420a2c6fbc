"""A network of one-bit gates, and a quick count of the LUTs that would cover it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

Bit = int
"""Twice a node's number, plus one if it is inverted. Node 0 is the constant: bits 0 and 1."""


class Gates:
    """Multiplexers, ANDs and XORs between sources, such as registers. No gate is made twice.

    Attributes
    ----------
    inputs : list of tuple of Bit
        What each node depends on. The maker of a source fills in its entry.
    kinds : dict
        For each node that is a gate, in the order of their making: "mux", "and" or "xor".
    """

    def __init__(self) -> None:
        self.inputs: list[tuple[Bit, ...]] = [()]
        self.kinds: dict[int, str] = {}
        self._made: dict[tuple[str, tuple[Bit, ...]], Bit] = {}

    def sources(self, count: int, inputs: tuple[Bit, ...] = ()) -> Sequence[Bit]:
        """`count` new bits that are no gates, and that each depend on all of `inputs`."""
        if count > 1 and inputs:
            inputs = (self.sources(1, inputs)[0],)
        first = len(self.inputs)
        self.inputs += [inputs] * count
        return range(2 * first, 2 * len(self.inputs), 2)

    def _gate(self, kind: str, *inputs: Bit) -> Bit:
        found = self._made.get((kind, inputs))
        if found is None:
            found = self._made[kind, inputs] = 2 * len(self.inputs)
            self.kinds[len(self.inputs)] = kind
            self.inputs.append(inputs)
        return found

    def both(self, a: Bit, b: Bit) -> Bit:
        """a AND b."""
        a, b = min(a, b), max(a, b)
        if a == 0 or a == b ^ 1:
            return 0
        return b if a in (1, b) else self._gate("and", a, b)

    def either(self, a: Bit, b: Bit) -> Bit:
        """a OR b."""
        return self.both(a ^ 1, b ^ 1) ^ 1

    def differ(self, a: Bit, b: Bit) -> Bit:
        """a XOR b."""
        a, b = min(a, b), max(a, b)
        if a < 2 or a >> 1 == b >> 1:
            return a ^ b
        return self._gate("xor", a & ~1, b & ~1) ^ (a ^ b) & 1

    def mux(self, condition: Bit, chosen: Bit, other: Bit) -> Bit:
        """`chosen` if `condition`, else `other`."""
        if condition < 2 or chosen == other:
            return chosen if condition else other
        if chosen < 2 and other < 2:
            return condition ^ other
        return self._gate("mux", condition, chosen, other)

    def live_nodes(self, outputs: Iterable[Bit]) -> bytearray:
        """For each node, whether any of `outputs` depends on it."""
        is_live, waiting = bytearray(len(self.inputs)), list(outputs)
        while waiting:
            node = waiting.pop() >> 1
            if not is_live[node]:
                is_live[node] = True
                waiting += self.inputs[node]
        return is_live

    def count_luts(self, is_live: bytearray, lut_inputs: int) -> int:
        """Cover the live gates with LUTs, greedily.

        Each gate takes in the gates before it for as long as their inputs fit one LUT. One with
        several readers keeps a LUT of its own, unless it is small and has just two.

        Parameters
        ----------
        is_live : bytearray
            From `live_nodes`.
        lut_inputs : int
            The inputs of one LUT.

        Returns
        -------
        int
        """
        kinds = self.kinds
        readers = Counter[int]()
        needed = set()
        for node, inputs in enumerate(self.inputs):
            if is_live[node]:
                for bit in inputs:
                    if bit >> 1 in kinds:
                        readers[bit >> 1] += 1
                        if node not in kinds:
                            needed.add(bit >> 1)
        cuts: dict[int, set[int]] = {}
        for node in sorted(readers):
            cut = {bit >> 1 for bit in self.inputs[node] if bit > 1}
            for inner in sorted(cut & cuts.keys(), key=lambda k: (readers[k] > 1, len(cuts[k]))):
                wider = cut - {inner} | cuts[inner]
                is_cheap = readers[inner] == 1 or (readers[inner] == 2 and len(cuts[inner]) == 2)
                if is_cheap and len(wider) <= lut_inputs:
                    cut = wider
            cuts[node] = cut
        for node in reversed(cuts):
            if node in needed:
                needed |= cuts[node] & cuts.keys()
        return len(needed)
