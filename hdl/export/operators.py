"""Amaranth's operators, whose results never overflow, in terms of words without a sign."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .expressions import Builder, Expression, Op


class Number(NamedTuple):
    """A word, and whether Amaranth reads it as two's complement."""

    word: Expression
    signed: bool = False


def aligned(
    build: Builder, numbers: Sequence[Number], extra: int = 0
) -> tuple[list[Expression], bool]:
    """Extend numbers to the narrowest shape that holds them all.

    Parameters
    ----------
    build : Builder
    numbers : sequence of Number
    extra : int
        Bits to add to that shape.

    Returns
    -------
    words : list of Expression
    signed : bool
        Whether the shape is.
    """
    signed = any(number.signed for number in numbers)
    width = max((word.width + (signed and not own) for word, own in numbers), default=0)
    return [build.resize(word, width + extra, signed=own) for word, own in numbers], signed


def apply_operator(
    build: Builder, symbol: str, first: Number, second: Number | None = None
) -> Number:
    """Work out an operator, in the shape that Amaranth gives its result.

    Parameters
    ----------
    build : Builder
    symbol : str
        As Amaranth's syntax tree has it.
    first, second : Number
        The operands.

    Returns
    -------
    Number
    """
    if second is None:
        return _unary(build, symbol, first)
    if symbol == "*":
        signed = first.signed or second.signed
        factors = [
            build.resize(word, word.width + (signed and not own)) for word, own in (first, second)
        ]
        width = first.word.width + second.word.width
        return Number(build.multiply(factors[0], factors[1], width, signed=signed), signed)
    if symbol == "<<":
        width = first.word.width + (1 << second.word.width) - 1
        wide = build.resize(first.word, width, signed=first.signed)
        return Number(build.binary(Op.SHIFT_LEFT, wide, second.word), first.signed)
    if symbol == ">>":
        op = Op.SIGNED_SHIFT_RIGHT if first.signed else Op.SHIFT_RIGHT
        return Number(build.binary(op, first.word, second.word), first.signed)
    if symbol in ("//", "%"):
        return _floor_division(build, symbol, first, second)
    (left, right), signed = aligned(build, (first, second), extra=symbol in ("+", "-"))
    if symbol in ("+", "-", "&", "|", "^"):
        return Number(build.binary(Op(symbol), left, right), signed or symbol == "-")
    if symbol in (">", "<="):
        left, right = right, left
    is_equality = symbol in ("==", "!=")
    holds = build.equal(left, right) if is_equality else build.less(left, right, signed=signed)
    return Number(build.invert(holds) if symbol in ("!=", "<=", ">=") else holds)


def _unary(build: Builder, symbol: str, number: Number) -> Number:
    word, signed = number
    if symbol in ("u", "s"):
        return Number(word, symbol == "s")
    if symbol == "~":
        return Number(build.invert(word), signed)
    if symbol == "-":
        return Number(_negated(build, build.resize(word, word.width + 1, signed=signed)), True)
    if symbol == "r&":
        return Number(build.equal(word, build.constant(-1, word.width)))
    return Number(build.reduce({"b": Op.ANY, "r|": Op.ANY, "r^": Op.PARITY}[symbol], word))


def _negated(build: Builder, word: Expression) -> Expression:
    return build.binary(Op.SUBTRACT, build.constant(0, word.width), word)


def _floor_division(build: Builder, symbol: str, first: Number, second: Number) -> Number:
    """Python's quotient or remainder, or zero for a divisor of zero."""
    (top, bottom), signed = aligned(build, (first, second), extra=1)
    # Both change sign where the divisor is negative. Then floor(t / b) = ~(~t / b) for t below 0.
    is_flipped = build.sign(bottom)
    top, bottom = (build.mux(is_flipped, _negated(build, word), word) for word in (top, bottom))
    is_below = build.sign(top)
    size = build.mux(is_below, build.invert(top), top)
    if symbol == "//":
        result = build.binary(Op.DIVIDE, size, bottom)
        result = build.mux(is_below, build.invert(result), result)
        width = first.word.width + second.signed
    else:
        result = build.binary(Op.REMAINDER, size, bottom)
        result = build.mux(is_below, build.binary(Op.ADD, bottom, build.invert(result)), result)
        result = build.mux(is_flipped, _negated(build, result), result)
        width, signed = second.word.width, second.signed
    result = build.mux(build.reduce(Op.ANY, bottom), result, build.constant(0, result.width))
    return Number(build.slice(result, 0, width), signed)


def moving_slice(
    build: Builder, source: Number, offset: Expression, stride: int, width: int
) -> Expression:
    """Amaranth's `bit_select` and `word_select`, as a multiplexer for each bit of the offset.

    Parameters
    ----------
    build : Builder
    source : Number
        It counts as extended without end.
    offset : Expression
        Where the slice starts, in steps of `stride` bits.
    stride, width : int
        In bits.

    Returns
    -------
    Expression
    """
    word, signed = source
    for place in reversed(range(offset.width)):
        step = stride << place
        # The lower bits of the offset reach no further than this.
        kept = min(width + step - stride, word.width)
        low = min(step, word.width - signed)
        moved = build.resize(build.slice(word, low, word.width - low), kept, signed=signed)
        word = build.mux(build.slice(offset, place, 1), moved, build.slice(word, 0, kept))
    return build.resize(word, width, signed=signed)
