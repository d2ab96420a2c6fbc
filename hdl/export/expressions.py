"""Expressions over words of bits, and the builder that keeps them simple and free of repeats.

A word has a width and no sign: where the sign matters, the operation says it. Nothing is extended
implicitly, so the operands of an addition, say, are exactly as wide as its result.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable
from enum import StrEnum


class Op(StrEnum):
    """What an `Expression` does. An operator's value is its symbol, after "s" if it is signed."""

    NET = "net"
    MEMORY = "memory"
    CONSTANT = "constant"  # `number` is the value
    SLICE = "slice"  # `number` is the lowest bit
    CONCAT = "concat"  # the lowest part first
    REPEAT = "repeat"  # of one bit
    READ = "read"  # memory, address
    MUX = "mux"  # condition, value if 1, value if 0
    NOT = "~"
    ANY = "any"
    PARITY = "parity"
    AND = "&"
    OR = "|"
    XOR = "^"
    ADD = "+"
    SUBTRACT = "-"
    MULTIPLY = "*"  # the operands may be narrower than the result
    SIGNED_MULTIPLY = "s*"
    DIVIDE = "/"
    REMAINDER = "%"
    SHIFT_LEFT = "<<"  # the distance has any width
    SHIFT_RIGHT = ">>"
    SIGNED_SHIFT_RIGHT = "s>>>"
    EQUAL = "=="
    LESS = "<"
    SIGNED_LESS = "s<"


WIRING = frozenset({Op.SLICE, Op.CONCAT, Op.REPEAT})
"""The operations that only choose and arrange bits."""

BITWISE = frozenset({Op.AND, Op.OR, Op.XOR})
SUMS = frozenset({Op.ADD, Op.SUBTRACT})
PRODUCTS = frozenset({Op.MULTIPLY, Op.SIGNED_MULTIPLY})

_FOLDED = {
    Op.AND: operator.and_,
    Op.OR: operator.or_,
    Op.XOR: operator.xor,
    Op.ADD: operator.add,
    Op.SUBTRACT: operator.sub,
}


class Expression:
    """A word of `width` bits: `op` applied to `operands`. Only a `Builder` makes them.

    Two expressions from one builder that are written alike are the same object.
    """

    __slots__ = ("number", "op", "operands", "width")

    def __init__(
        self, op: Op, width: int, operands: tuple[Expression, ...] = (), number: int = 0
    ) -> None:
        self.op, self.width, self.operands, self.number = op, width, operands, number

    def is_constant(self, value: int) -> bool:
        """Whether it is the constant `value`, modulo 2^width."""
        return self.op is Op.CONSTANT and self.number == value % (1 << self.width)

    @property
    def signed_number(self) -> int:
        """A constant's value, read as two's complement."""
        return self.number - (self.number >> self.width - 1 << self.width)


def significant_bits(word: Expression, *, signed: bool) -> int:
    """The width that a word had before it was extended.

    Parameters
    ----------
    word : Expression
        Of at least one bit.
    signed : bool
        Whether copies of the sign count as the extension, or zeros.

    Returns
    -------
    int
        The fewest low bits, at least one, from which extension evidently gives the word again.
    """
    top = word.operands[-1] if word.op is Op.CONCAT else word
    below = word.width - top.width
    if top.op is Op.CONSTANT:
        value = top.signed_number if signed else top.number
        return max(below + max(value, ~value).bit_length() + signed, 1)
    if not signed:
        return word.width
    bit = top.operands[0] if top.op is Op.REPEAT else top
    if bit.width > 1:
        return word.width
    is_copy = below > 0 and _top_bit(word.operands[-2]) == _top_bit(bit)
    return below + (not is_copy)


def _top_bit(part: Expression) -> tuple[Expression, int]:
    """The word in which the highest bit of a concatenation's part lies, and its place there."""
    if part.op is Op.REPEAT:
        part = part.operands[0]
    if part.op is Op.SLICE:
        return part.operands[0], part.number + part.width - 1
    return part, part.width - 1


class Builder:
    """Makes expressions. It works out what is constant, and slices only nets and operators.

    Widths and positions are in bits. Each method returns the expression that its name says.
    """

    def __init__(self) -> None:
        self._made: dict[tuple[Op, int, tuple[Expression, ...], int], Expression] = {}

    def make(
        self, op: Op, width: int, operands: tuple[Expression, ...] = (), number: int = 0
    ) -> Expression:
        """The expression as given, without any simplification."""
        key = op, width, operands, number
        found = self._made.get(key)
        if found is None:
            found = self._made[key] = Expression(op, width, operands, number)
        return found

    def constant(self, value: int, width: int) -> Expression:
        """`value` modulo 2^width."""
        return self.make(Op.CONSTANT, width, (), value % (1 << width))

    def slice(self, word: Expression, low: int, width: int) -> Expression:
        """`width` bits of a word, from bit `low` upward."""
        if width == word.width:
            return word
        if word.op is Op.CONSTANT or not width:
            return self.constant(word.number >> low, width)
        if word.op is Op.SLICE:
            return self.slice(word.operands[0], word.number + low, width)
        if word.op is Op.REPEAT:
            return self.repeat(word.operands[0], width)
        if word.op is not Op.CONCAT:
            return self.make(Op.SLICE, width, (word,), low)
        parts = []
        for part in word.operands:
            start, stop = max(low, 0), min(low + width, part.width)
            if start < stop:
                parts.append(self.slice(part, start, stop - start))
            low -= part.width
        return self.concat(parts)

    def sign(self, word: Expression) -> Expression:
        """A word's highest bit."""
        return self.slice(word, word.width - 1, 1)

    def repeat(self, bit: Expression, width: int) -> Expression:
        """`width` copies of one bit."""
        if bit.op is Op.CONSTANT or not width:
            return self.constant(-bit.number, width)
        return bit if width == 1 else self.make(Op.REPEAT, width, (bit,))

    def concat(self, words: Iterable[Expression]) -> Expression:
        """Words side by side, the first in the lowest bits."""
        parts: list[Expression] = []
        for word in words:
            for part in word.operands if word.op is Op.CONCAT else (word,):
                if parts and (joined := self._joined(parts[-1], part)):
                    parts[-1] = joined
                elif part.width:
                    parts.append(part)
        if len(parts) < 2:
            return parts[0] if parts else self.constant(0, 0)
        return self.make(Op.CONCAT, sum(part.width for part in parts), tuple(parts))

    def _joined(self, low: Expression, high: Expression) -> Expression | None:
        """Two neighbours in a concatenation as one part, where they can be."""
        width = low.width + high.width
        if low.op is high.op is Op.CONSTANT:
            return self.constant(low.number | high.number << low.width, width)
        if low.op is high.op is Op.SLICE and _top_bit(low) == (high.operands[0], high.number - 1):
            return self.slice(low.operands[0], low.number, width)
        first = low.operands[0] if low.op is Op.REPEAT else low
        second = high.operands[0] if high.op is Op.REPEAT else high
        return self.repeat(first, width) if first is second and first.width == 1 else None

    def resize(self, word: Expression, width: int, *, signed: bool = False) -> Expression:
        """A word cut to `width`, or extended with zeros or its sign."""
        extra = width - word.width
        if extra <= 0:
            return self.slice(word, 0, width)
        fill = self.sign(word) if signed else self.constant(0, 1)
        return self.concat((word, self.repeat(fill, extra)))

    def invert(self, word: Expression) -> Expression:
        """Every bit inverted."""
        if word.op is Op.CONSTANT:
            return self.constant(~word.number, word.width)
        return word.operands[0] if word.op is Op.NOT else self.make(Op.NOT, word.width, (word,))

    def reduce(self, op: Op, word: Expression) -> Expression:
        """`Op.ANY` or `Op.PARITY` of a word's bits."""
        if word.op is Op.CONSTANT:
            return self.constant(word.number > 0 if op is Op.ANY else word.number.bit_count(), 1)
        return word if word.width == 1 else self.make(op, 1, (word,))

    def binary(self, op: Op, left: Expression, right: Expression) -> Expression:
        """A bitwise operation, sum, division or shift, whose result is as wide as `left`."""
        if not left.width:
            return left
        if op in _FOLDED and left.op is right.op is Op.CONSTANT:
            return self.constant(_FOLDED[op](left.number, right.number), left.width)
        if left.op is Op.CONSTANT and (op in BITWISE or op is Op.ADD):
            left, right = right, left
        if right.is_constant(0):
            return right if op in (Op.AND, Op.DIVIDE, Op.REMAINDER) else left
        if right.is_constant(-1) and op in (Op.AND, Op.OR):
            return left if op is Op.AND else right
        return self.make(op, left.width, (left, right))

    def multiply(
        self, left: Expression, right: Expression, width: int, *, signed: bool
    ) -> Expression:
        """The low `width` bits of a product. Its operands lose any extension, which costs DSPs."""
        if left.is_constant(0) or right.is_constant(0):
            return self.constant(0, width)
        left, right = (
            self.slice(word, 0, min(significant_bits(word, signed=signed), width))
            for word in (left, right)
        )
        op = Op.SIGNED_MULTIPLY if signed else Op.MULTIPLY
        product = self.make(op, min(width, left.width + right.width), (left, right))
        return self.resize(product, width, signed=signed)

    def equal(self, left: Expression, right: Expression) -> Expression:
        """Whether two words of one width are the same."""
        if left.op is right.op is Op.CONSTANT:
            return self.constant(left.number == right.number, 1)
        if left.op is Op.CONSTANT:
            left, right = right, left
        left, right = self._unextended(left, right)
        if left.width == 1 and right.op is Op.CONSTANT:
            return left if right.number else self.invert(left)
        return self.make(Op.EQUAL, 1, (left, right))

    def less(self, left: Expression, right: Expression, *, signed: bool) -> Expression:
        """Whether `left` is below `right`, which has the same width."""
        if not left.width:
            return self.constant(0, 1)
        (left_least, left_most), (right_least, right_most) = (
            _value_range(word, signed) for word in (left, right)
        )
        if left_most < right_least or left_least >= right_most:
            return self.constant(left_most < right_least, 1)
        if not signed:
            return self.make(Op.LESS, 1, self._unextended(left, right))
        if right.is_constant(0):
            return self.sign(left)
        return self.make(Op.SIGNED_LESS, 1, (left, right))

    def _unextended(self, left: Expression, right: Expression) -> tuple[Expression, Expression]:
        width = max(significant_bits(left, signed=False), significant_bits(right, signed=False))
        return self.slice(left, 0, width), self.slice(right, 0, width)

    def mux(self, condition: Expression, chosen: Expression, other: Expression) -> Expression:
        """`chosen` if the one bit of `condition` is set, else `other`."""
        if condition.op is Op.CONSTANT or chosen is other:
            return chosen if condition.number else other
        if chosen.width == 1 and chosen.op is other.op is Op.CONSTANT:
            return condition if chosen.number else self.invert(condition)
        # Nested conditions with one outcome in common become one condition.
        if chosen.op is Op.MUX and chosen.operands[2] is other:
            both = self.binary(Op.AND, condition, chosen.operands[0])
            return self.mux(both, chosen.operands[1], other)
        if other.op is Op.MUX and other.operands[2] is chosen and chosen.op is Op.NET:
            only_second = self.binary(Op.AND, self.invert(condition), other.operands[0])
            return self.mux(only_second, other.operands[1], chosen)
        return self.make(Op.MUX, chosen.width, (condition, chosen, other))

    def select(self, index: Expression, words: list[Expression]) -> Expression:
        """One of 2^width words, by a tree of multiplexers on the bits of `index`."""
        for place in range(index.width):
            bit = self.slice(index, place, 1)
            pairs = zip(words[::2], words[1::2], strict=True)
            words = [self.mux(bit, odd, even) for even, odd in pairs]
        return words[0]


def _value_range(word: Expression, signed: bool) -> tuple[int, int]:
    if word.op is Op.CONSTANT:
        value = word.signed_number if signed else word.number
        return value, value
    span = 1 << significant_bits(word, signed=signed)
    return (-span // 2, span // 2 - 1) if signed else (0, span - 1)
