"""The Verilog of expressions.

Verilog sizes and signs an expression by its context. Here no context can change a value: every
operand is written at the width of its result, but for a product, which stands alone.
"""

from __future__ import annotations

from collections import defaultdict
from enum import IntEnum
from typing import NamedTuple

from .expressions import PRODUCTS, SUMS, Expression, Op, significant_bits

_OPPOSITES = {Op.EQUAL: "!=", Op.LESS: ">=", Op.SIGNED_LESS: ">="}
_MIRRORED = {"<": ">", ">=": "<=", "==": "==", "!=": "!="}


class Binding(IntEnum):
    """How tightly a piece of text holds together."""

    LOOSE = 0
    UNARY = 1
    PRIMARY = 2


class Phrase(NamedTuple):
    """Some Verilog, how it binds, and whether Verilog takes it as signed."""

    text: str
    binding: Binding = Binding.PRIMARY
    signed: bool = False

    def bound(self, least: Binding = Binding.UNARY) -> str:
        """The text, in brackets if it binds less tightly than `least`."""
        return self.text if self.binding >= least else f"({self.text})"


def literal(value: int, width: int) -> str:
    """A constant of `width` bits, for a `value` that is not negative."""
    if width == 1:
        return f"1'b{value}"
    is_count = value < 256 or value < 1 << min(width, 16) - 1
    return f"{width}'d{value}" if is_count else f"{width}'h{value:x}"


def bit_range(low: int, width: int) -> str:
    """What selects `width` bits of a name, from `low` upward."""
    return f"[{low}]" if width == 1 else f"[{low + width - 1}:{low}]"


class Phrasebook:
    """The text of one module's expressions, and which bits of its names that text reads.

    Attributes
    ----------
    bits_read : dict
        A mask for each name.
    """

    def __init__(self) -> None:
        self._phrases: dict[Expression, Phrase] = {}
        self._names: dict[Expression, Phrase] = {}
        self.bits_read: dict[str, int] = defaultdict(int)

    def name(self, word: Expression, name: str, *, signed: bool = False) -> None:
        """From now on, write `name` for the word. It is declared `signed` or not."""
        self._names[word] = Phrase(name, signed=signed)

    def learn(self, word: Expression) -> Phrase:
        """Compose a word's text from that of its operands, which must be known."""
        phrase = self._phrases[word] = self._composed(word)
        return phrase

    def __getitem__(self, word: Expression) -> Phrase:
        """The text that reads the whole word."""
        if word in self._names:
            self.bits_read[self._names[word].text] = -1
            return self._names[word]
        return self._phrases[word]

    def unsigned(self, word: Expression) -> str:
        """An operand that Verilog takes as unsigned, and works out at its own width."""
        phrase = self[word]
        is_plain = phrase.binding is Binding.PRIMARY and not phrase.signed
        return phrase.text if is_plain else f"$unsigned({phrase.text})"

    def _signed(self, word: Expression) -> str:
        if word.op is Op.CONSTANT:
            value = word.signed_number
            return f"{word.width}'sd{value}" if value >= 0 else f"$signed(-{word.width}'d{-value})"
        phrase = self[word]
        is_plain = phrase.binding is Binding.PRIMARY and phrase.signed
        return phrase.text if is_plain else f"$signed({phrase.text})"

    def _composed(self, word: Expression) -> Phrase:
        op, operands = word.op, word.operands
        if op is Op.CONSTANT:
            return Phrase(literal(word.number, word.width))
        first, last = operands[0], operands[-1]
        if op is Op.SLICE:
            name = self._names[first].text
            self.bits_read[name] |= (1 << word.width) - 1 << word.number
            return Phrase(name + bit_range(word.number, word.width))
        if op is Op.CONCAT:
            return Phrase("{" + ", ".join(self[part].bound() for part in reversed(operands)) + "}")
        if op is Op.REPEAT:
            return Phrase(f"{{{word.width}{{{self[first].text}}}}}")
        if op is Op.READ:
            return Phrase(f"{self[first].text}[{self.unsigned(last)}]")
        if op is Op.MUX:
            condition, chosen, other = (self[operand] for operand in operands)
            otherwise = other.text if last.op is Op.MUX else other.bound()
            text = f"{condition.bound()} ? {chosen.bound()} : {otherwise}"
            return Phrase(text, Binding.LOOSE, chosen.signed and other.signed)
        if op in _OPPOSITES:
            return self._comparison(word, op.removeprefix("s"))
        if op is Op.NOT and first.op in _OPPOSITES and first not in self._names:
            return self._comparison(first, _OPPOSITES[first.op])
        if len(operands) == 1 or (op is Op.SUBTRACT and first.is_constant(0)):
            symbol = {Op.ANY: "|", Op.PARITY: "^"}.get(op, op.value)
            # A reduction is bracketed wherever it is an operand: "a & |b" is easily misread.
            binding = Binding.UNARY if op is Op.NOT else Binding.LOOSE
            inner = self[last]
            is_signed = inner.signed and word.op in (Op.NOT, Op.SUBTRACT)
            return Phrase(symbol + inner.bound(Binding.PRIMARY), binding, is_signed)
        return self._binary(word, first, last)

    def _comparison(self, word: Expression, symbol: str) -> Phrase:
        operands = word.operands
        if operands[0].op is Op.CONSTANT:
            operands, symbol = operands[::-1], _MIRRORED[symbol]
        if word.op is Op.SIGNED_LESS:
            left, right = map(self._signed, operands)
        elif word.op is Op.LESS:
            left, right = map(self.unsigned, operands)
        else:
            left, right = (self[operand].bound() for operand in operands)
        return Phrase(f"{left} {symbol} {right}", Binding.LOOSE)

    def _binary(self, word: Expression, first: Expression, last: Expression) -> Phrase:
        op = word.op
        # Tools find the true width of an extended operand, and so the adder that a DSP block can
        # take in, only in a signed sum.
        if op is Op.SIGNED_MULTIPLY or (op in SUMS and any(map(_has_sign_copies, word.operands))):
            left, right, is_signed = self._signed(first), self._signed(last), True
        elif op is Op.SIGNED_SHIFT_RIGHT:
            left, right, is_signed = self._signed(first), self[last].bound(), True
        elif op in PRODUCTS or op in (Op.DIVIDE, Op.REMAINDER):
            left, right, is_signed = self.unsigned(first), self.unsigned(last), False
        else:
            is_shift = op in (Op.SHIFT_LEFT, Op.SHIFT_RIGHT)
            is_chain = first.op is op and not is_shift
            left, right = self[first].text if is_chain else self[first].bound(), self[last].bound()
            is_signed = self[first].signed and (is_shift or self[last].signed)
        return Phrase(f"{left} {op.removeprefix('s')} {right}", Binding.LOOSE, is_signed)


def _has_sign_copies(word: Expression) -> bool:
    if word.op is not Op.CONCAT or word.operands[-1].op is Op.CONSTANT:
        return False
    return significant_bits(word, signed=True) < word.width
