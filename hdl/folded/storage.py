"""Give every operand of a schedule a place in the RAMs of the port that reads it.

Time runs in blocks, one for each period of the schedule. All lines of past values in one RAM turn
with the block count, so each takes only the words that it needs. A long delay is stored once: a
port that reads an old value passes it on to the port that needs it later still.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

WORD_LAG = 4
"""From addressing a word to having it."""

_LINE_WORDS = 4
"""A new line costs a turn at the write port, counted as this many words."""

_BANK_BITS = 2000
"""A new RAM costs address logic, counted as this many bits."""

_SHALLOWEST = 128

Sample = tuple[str, int]
"""A signal, and the position in the block of one of its samples."""


@dataclass(frozen=True)
class Feed:
    """The value `age` blocks old is on the wire `source` at clock `time` of each block."""

    source: str
    time: int
    age: int = 0


@dataclass(frozen=True)
class Read:
    """`port` addresses the value of `sample` from `age` blocks ago at clock `time`."""

    port: str
    sample: Sample
    age: int
    time: int


@dataclass(eq=False)
class Line:
    """Past values of one feed. The newest stands at `base` plus the block count."""

    feed: Feed
    bits: int
    reads: list[Read] = field(default_factory=list)
    base: int = 0

    @property
    def span(self) -> int:
        """How many blocks back it is read."""
        return max((read.age for read in self.reads), default=self.feed.age) - self.feed.age


@dataclass(eq=False)
class Bank:
    """One RAM of 2^address_bits words."""

    lines: list[Line] = field(default_factory=list)
    address_bits: int = 1

    @property
    def bits(self) -> int:
        """The width of a word."""
        return max(line.bits for line in self.lines)


def allocate(
    reads: list[Read], origins: dict[Sample, Feed], bits: dict[str, int], period: int
) -> dict[str, list[Bank]]:
    """The banks of each port, with every read in one of their lines."""
    by_sample: dict[Sample, list[Read]] = defaultdict(list)
    for read in reads:
        by_sample[read.sample].append(read)
    lines: dict[str, list[Line]] = defaultdict(list)
    for sample, own in by_sample.items():
        for line in _lines(own, origins[sample], bits[sample[0]], period):
            lines[line.reads[0].port].append(line)
    return {port: _banks(own, period) for port, own in lines.items()}


def _lines(reads: list[Read], origin: Feed, bits: int, period: int) -> list[Line]:
    """Serve the youngest read first, each from wherever adds the fewest words."""
    lines: dict[str, list[Line]] = defaultdict(list)
    relays: list[Feed] = []
    for read in sorted(reads, key=lambda read: (read.age, read.time)):

        def in_time(feed: Feed, read: Read = read) -> bool:
            return feed.time < read.time + (read.age - feed.age) * period

        relay = next(filter(in_time, reversed(relays)), origin)
        feed = relay if relay.age > _LINE_WORDS else origin
        offers = [(read.age - ln.reads[-1].age, ln) for ln in lines[read.port] if in_time(ln.feed)]
        offers.append((read.age - feed.age + _LINE_WORDS, Line(feed, bits)))
        _, line = min(offers, key=lambda offer: offer[0])
        if not line.reads:
            lines[read.port].append(line)
        line.reads.append(read)
        relays.append(Feed(read.port, read.time + WORD_LAG, read.age))
    return [line for own in lines.values() for line in own]


def _banks(lines: list[Line], period: int) -> list[Bank]:
    """Lines share a bank if they are written on different clocks, and it wastes few bits."""
    banks: list[Bank] = []
    words: dict[Bank, int] = defaultdict(int)
    written: dict[Bank, set[int]] = defaultdict(set)

    def size(bits: int, count: int) -> int:
        return bits * max(1 << (count - 1).bit_length(), _SHALLOWEST)

    for line in sorted(lines, key=lambda line: (-line.bits, -line.span)):
        needed, clock = line.span + 2, line.feed.time % period
        offers = [
            (size(b.lines[0].bits, words[b] + needed) - size(b.lines[0].bits, words[b]), b)
            for b in banks
            if clock not in written[b]
        ]
        offers.append((size(line.bits, needed) + _BANK_BITS, Bank()))
        _, bank = min(offers, key=lambda offer: offer[0])
        if not bank.lines:
            banks.append(bank)
        bank.lines.append(line)
        words[bank] += needed
        written[bank].add(clock)
    for bank in banks:
        _lay_out(bank, period)
    return banks


def _lay_out(bank: Bank, period: int) -> None:
    """Keep each line so far ahead of the one behind it that no word is lost before its last read.

    A block that is missing from the pipeline only makes the later write later still.
    """
    base = 0
    for behind, line in zip([bank.lines[-1], *bank.lines], bank.lines, strict=False):
        line.base = base = base + max(
            max(read.age - line.feed.age + max((read.time - behind.feed.time) // period + 1, 0), 1)
            for read in line.reads
        )
    bank.address_bits = max((base - 1).bit_length(), 1)
