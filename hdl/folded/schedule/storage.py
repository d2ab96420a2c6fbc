"""Lay out the memories behind each read port.

A memory has one read port and one write port, and holds just the signals that its port reads. If
each is read before its next value is written, a signal has one fixed address. Otherwise the memory
*rotates*: all addresses count from a base that moves on by one each frame, so that every signal is
a delay line, and follows the one before it round the ring.

    base + offset of a ->  a[n]  a[n-1]  a[n-2]  b[n]  b[n-1]  c[n]  ...   (addresses fall)
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ....fixedpoint.core.graph import INPUT
from ...chips import ChipFamily
from .costs import MemoryPrice, multiplexer_luts, ram_price
from .relays import Traffic
from .timetable import Access, ReadPort, fewest_read_clocks


@dataclass(frozen=True)
class MemoryPlan:
    """One memory of `depth` words of `bits`, each aligned at its top.

    `offsets` gives the address of each signal's newest value, from the base if `rotates`. The
    input's memory is written as words arrive, and has only that signal. `used_bits` gives how many
    of each signal's top bits are ever read: the rest of its word may hold anything.
    """

    bits: int
    depth: int
    rotates: bool
    offsets: dict[str, int]
    price: MemoryPrice
    used_bits: Mapping[str, int] = field(default_factory=dict)

    @property
    def luts(self) -> float:
        """A rough count of the LUTs for the memory and its addresses."""
        return self.price.luts + self.depth.bit_length() * (3 + 4 * self.rotates)


def ring_depth(bits: int, words: int, chip: ChipFamily) -> int:
    """How deep to make a ring of at least `words`.

    A power of two wraps round for nothing. Any other depth needs a subtraction at each port, which
    pays only where it saves block RAM.
    """
    whole = 1 << (words - 1).bit_length()
    exact = ram_price(bits, words, chip)
    wrapping = 14 * words.bit_length()
    is_cheaper = exact.blocks and exact.luts + wrapping < ram_price(bits, whole, chip).luts
    return words if is_cheaper else whole


def ring_plan(bits: int, words: int, offsets: dict[str, int], chip: ChipFamily) -> MemoryPlan:
    """A rotating memory with room for at least `words`."""
    depth = ring_depth(bits, max(words, 2), chip)
    return MemoryPlan(bits, depth, True, offsets, ram_price(bits, depth, chip))


class StoragePlanner:
    """Plans the memories for signals that the core itself writes.

    Parameters
    ----------
    traffic : Traffic
    widths : dict
        The bits of each signal, from position 0 down.
    period : int
        The program's, in clocks.
    channels : int
    chip : ChipFamily
    """

    def __init__(
        self, traffic: Traffic, widths: dict[str, int], period: int, channels: int, chip: ChipFamily
    ) -> None:
        self._writes, self._widths = traffic.writes, widths
        self._period, self._channels, self._chip = period, channels, chip
        self._reads: dict[ReadPort, dict[str, list[Access]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for access in traffic.accesses:
            if access.read.signal != INPUT:
                self._reads[access.port][access.read.signal].append(access)

    def memories(self, port: ReadPort) -> list[MemoryPlan]:
        """One memory for each unit that writes for the port, joined where that is cheaper."""
        by_writer: dict[int, list[str]] = defaultdict(list)
        for signal in self._reads[port]:
            by_writer[self._writes[signal][0]].append(signal)
        plans: list[MemoryPlan] = []
        for signals in by_writer.values():
            own, clocks = self._plan(port, signals), self._write_clocks(signals)
            for place, other in enumerate(plans):
                if clocks.isdisjoint(self._write_clocks([*other.offsets])):
                    joint = self._plan(port, [*other.offsets, *signals])
                    if joint.luts <= own.luts + other.luts + own.bits * multiplexer_luts(2) / 2:
                        plans[place] = joint
                        break
            else:
                plans.append(own)
        return plans

    def _write_clocks(self, signals: list[str]) -> set[int]:
        return {self._writes[signal][1] % self._period for signal in signals}

    def _plan(self, port: ReadPort, signals: list[str]) -> MemoryPlan:
        bits = max(self._widths[signal] for signal in signals)
        used = {s: min(max(a.bits or bits for a in self._reads[port][s]), bits) for s in signals}
        signals = sorted(signals, key=lambda signal: self._writes[signal][1])
        if all(self._frames_held(port, signal, signal) <= 1 for signal in signals):
            offsets = {signal: address for address, signal in enumerate(signals)}
            # Where every address exists, the program is free to hold any while the port is idle.
            depths = 1 << (len(signals) - 1).bit_length(), len(signals)
            depth = min(depths, key=lambda depth: ram_price(bits, depth, self._chip).luts)
            price = ram_price(bits, depth, self._chip)
            return MemoryPlan(bits, depth, False, offsets, price, used)
        offsets, words = {}, 0
        for signal, follower in zip(signals, [*signals[1:], signals[0]], strict=True):
            offsets[signal] = -words
            words += self._frames_held(port, signal, follower)
        return replace(ring_plan(bits, words, offsets, self._chip), used_bits=used)

    def _frames_held(self, port: ReadPort, signal: str, follower: str) -> int:
        """How many frames after a signal's value its follower may write to the same address.

        It is never less than the age of a read, since the input may pause between two frames.
        """
        frames = 0
        for access in self._reads[port][signal]:
            late = access.clock - fewest_read_clocks(port) - self._writes[follower][1]
            frames = max(
                frames, access.read.age * self._channels + max(late // self._period + 1, 0)
            )
        return frames
