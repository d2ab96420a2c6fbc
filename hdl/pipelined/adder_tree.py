"""A pipelined sum of words that arrive at different clocks."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import count

from amaranth.hdl import Cat, Const, Module, Shape, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.arithmetic import resized
from .timeline import Timed, Timeline, needs_ticks


@dataclass(frozen=True)
class Addend:
    """What is known of one word in a sum before it arrives.

    Attributes
    ----------
    low, high : int
        Its least and greatest value. They size the adders.
    first, last : int
        The clocks from and to which it is right.
    shift : int
        It counts 2^shift times.
    negative : bool
        Whether it is subtracted.
    """

    low: int
    high: int
    first: int
    last: int
    shift: int = 0
    negative: bool = False

    @property
    def shape(self) -> Shape:
        """The narrowest signed word that holds it."""
        return signed(max(self.high, ~self.low).bit_length() + 1)


@dataclass(frozen=True)
class _Adder:
    """Sums the words with these indices at `clock`. Its result takes the next free index."""

    operands: tuple[int, ...]
    clock: int


def earliest_finish(addends: Sequence[Addend], half: int | None = None) -> int:
    """The first clock at which an `AdderTree` can give a sum with two-input adders alone.

    Parameters
    ----------
    addends, half
        As for `AdderTree`. There must be at least one addend.
    """
    clocks = sorted(addend.first for addend in addends)
    if half is not None and _carrier(addends, half) is None:
        clocks.insert(0, clocks[0])
    while len(clocks) > 2:
        heapq.heappop(clocks)
        heapq.heapreplace(clocks, clocks[0] + 1)
    return max(clocks)


class AdderTree(wiring.Component):  # type: ignore[misc]  # Amaranth is untyped
    """Adds words modulo 2^bits, the earliest first, with a register behind each adder but the last.

    Four words that arrive at clocks 0, 0, 0 and 2, with `finish` = 2::

        clock    0            1            2
        a ──┬─(+)─[reg]──┬──(+)─[reg]──┬──(+)── total
        b ──┘            │             │
        c ────────[reg]──┘             │
        d ─────────────────────────────┘

    An earlier `finish` than `earliest_finish` gives every adder more inputs, and a slower clock.

    Parameters
    ----------
    addends : sequence of Addend
        At least one. None may arrive after `finish`.
    bits : int
        The width of the sum.
    finish : int
        The clock at which `total` is wanted. This is the tree's latency.
    half : int, optional
        Also add 2^half, which is half an LSB of a result that will be rounded.
    spacing : int
        The fewest clocks between two samples.
    is_state : bool
        Whether the tree lies inside a loop; see `Timeline`.

    Attributes
    ----------
    tick_clocks : range
        The clocks whose ticks it needs.

    Members
    -------
    addend0, addend1, ... : In(addend.shape)
    ticks : In(len(tick_clocks))
        Absent if it needs none.
    total : Out(signed)
        The sum divided by 2^`shift`, at clock `finish`. It is not registered.
    """

    def __init__(
        self,
        addends: Sequence[Addend],
        bits: int,
        finish: int,
        *,
        half: int | None = None,
        spacing: int = 1,
        is_state: bool = False,
    ) -> None:
        self._bits, self._finish, self._spacing, self._is_state = bits, finish, spacing, is_state
        self._addends, self._half = list(addends), half
        start = min(addend.first for addend in addends)
        # A reset would clear a constant out of a loop's registers, so there it comes last.
        self._carrier = None if half is None or is_state else _carrier(addends, half)
        if half is not None and self._carrier is None:
            self._addends.append(Addend(1, 1, finish if is_state else start, finish, half))
        elif half is not None and self._carrier is not None:
            word = addends[self._carrier]
            gap = word.shift - half
            low, high = (word.low << gap) + 1, (word.high << gap) + 1
            self._addends[self._carrier] = replace(word, low=low, high=high, shift=half)
        self._adders = _plan(self._addends, finish)
        words = list(self._addends)
        for adder in self._adders:
            words.append(reduce(partial(_joined, bits=bits), _by_shift(words, adder)))
        self.shift = words[-1].shift
        is_gated = needs_ticks(spacing, is_state=is_state)
        self.tick_clocks = range(start, finish if is_gated else start)
        members = {f"addend{k}": In(addend.shape) for k, addend in enumerate(addends)}
        members |= {"ticks": In(len(self.tick_clocks))} if self.tick_clocks else {}
        width = min(words[-1].shape.width + words[-1].negative, bits - self.shift)
        super().__init__(members | {"total": Out(signed(width))})
        self.addends = [getattr(self, f"addend{k}") for k in range(len(addends))]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timeline = Timeline(
            m,
            lambda clock: self.ticks[clock - self.tick_clocks.start],
            self._spacing,
            is_state=self._is_state,
        )
        words, values = list(self._addends), [*self.addends, Const(1, signed(2))]
        if self._carrier is not None:
            gap = words[self._carrier].shape.width - len(values[self._carrier])
            values[self._carrier] = Cat(Const(1, gap), values[self._carrier]).as_signed()
        items = [Timed(v, word.first, word.last) for word, v in zip(words, values, strict=False)]
        names = [f"addend{k}" for k in range(len(words))]
        # A loop with a single stage of adders is slow anyway, and may as well be small.
        is_for_speed = self._spacing == 1 and len(self._adders) > 1
        for number, adder in enumerate(self._adders):
            order = sorted(adder.operands, key=lambda k: words[k].shift)
            inputs = [timeline.at(items[k], adder.clock, names[k]) for k in order]
            add = _at_once if len(order) > 2 and is_for_speed else _in_turn
            word, total = add([words[k] for k in order], inputs, self._bits)
            words.append(word)
            names.append(f"sum{number}")
            if adder is not self._adders[-1]:
                items.append(timeline.register(total, adder.clock, names[-1]))
        m.d.comb += self.total.eq(resized(-total if word.negative else total, len(self.total)))
        return m


def _carrier(addends: Sequence[Addend], half: int) -> int | None:
    """An addend with only zeros at and below bit `half`, where that bit can be set for free."""
    coarse = (k for k, addend in enumerate(addends) if addend.shift > half and not addend.negative)
    return min(coarse, key=lambda k: addends[k].shift, default=None)


def _plan(addends: Sequence[Addend], finish: int) -> list[_Adder]:
    """The adders with the fewest inputs each that are done by `finish`. The last gives the sum."""
    for most in count(2):
        # Among words of one clock, those of like weight meet first, which keeps adders narrow.
        waiting = sorted((addend.first, addend.shift, k) for k, addend in enumerate(addends))
        adders: list[_Adder] = []
        while len(waiting) > 2:
            taken = [heapq.heappop(waiting), heapq.heappop(waiting)]
            clock = taken[1][0]
            if clock >= finish:
                waiting += taken
                break
            while len(taken) < most and waiting and waiting[0][0] <= clock:
                taken.append(heapq.heappop(waiting))
            shift = min(shift for _, shift, _ in taken)
            heapq.heappush(waiting, (clock + 1, shift, len(addends) + len(adders)))
            adders.append(_Adder(tuple(index for *_, index in taken), clock))
        late = sum(addend.first >= finish for addend in addends)
        if len(waiting) <= max(most, late + 1):
            break
    return [*adders, _Adder(tuple(index for *_, index in waiting), finish)]


def _by_shift(words: list[Addend], adder: _Adder) -> list[Addend]:
    return sorted((words[k] for k in adder.operands), key=lambda word: word.shift)


def _joined(lower: Addend, upper: Addend, *, bits: int) -> Addend:
    """The range of a sum of two words. It is left negative only if both are."""
    negative = lower.negative and upper.negative
    low = high = 0
    for word in (lower, upper):
        ends = (word.low, word.high) if word.negative == negative else (-word.high, -word.low)
        low += ends[0] << word.shift - lower.shift
        high += ends[1] << word.shift - lower.shift
    limit = 1 << bits - lower.shift - 1
    if low < -limit or high >= limit:
        low, high = -limit, limit - 1
    return replace(lower, low=low, high=high, negative=negative)


def _sum(lower: Addend, below: Value, upper: Addend, above: Value) -> Value:
    """The value of `_joined`. Bits below the upper word's LSB go around the adder."""
    gap = upper.shift - lower.shift
    if lower.negative and not upper.negative:
        return above.shift_left(gap) - below
    below = resized(below, max(len(below), gap + 1))
    overlap = below[gap:].as_signed()
    top = overlap + above if lower.negative == upper.negative else overlap - above
    return Cat(below[:gap], top).as_signed() if gap else top


def _in_turn(words: list[Addend], values: list[Value], bits: int) -> tuple[Addend, Value]:
    """Sum words, the lowest shift first, with a carry chain for each, which takes few LUTs."""
    word, total = words[0], values[0]
    for other, value in zip(words[1:], values[1:], strict=True):
        both = _joined(word, other, bits=bits)
        word, total = both, resized(_sum(word, total, other, value), both.shape.width)
    return word, total


def _at_once(words: list[Addend], values: list[Value], bits: int) -> tuple[Addend, Value]:
    """The same in one expression, for which synthesis needs one carry chain. This is faster."""
    result = reduce(partial(_joined, bits=bits), words)
    terms = [
        (word.negative != result.negative, value.shift_left(word.shift - result.shift))
        for word, value in zip(words, values, strict=True)
    ]
    (_, total), *rest = sorted(terms, key=lambda term: term[0])
    for is_subtracted, value in rest:
        total = total - value if is_subtracted else total + value
    return result, resized(total, result.shape.width)
