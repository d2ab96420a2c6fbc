"""Wiring for words that are aligned at their top, and the multiplexer that chooses among them."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Mux, Value


def selected(index: Value, options: Sequence[Value]) -> Value:
    """`options[index]`, as a tree of multiplexers. An index out of range gives one of them too."""
    level = list(options)
    for bit in index[: (len(level) - 1).bit_length()]:
        pairs = [Mux(bit, level[k + 1], level[k]) for k in range(0, len(level) - 1, 2)]
        level = pairs + level[2 * len(pairs) :]
    return level[0]


def chained(code: Value, options: Sequence[Value]) -> Value:
    """The option whose `chain_code` is given, in one LUT of four inputs for each two options.

    A tree takes half as many again. For any but the first pair, the first LUT passes on the code's
    low bit, and the LUT of the pair that is meant chooses by that.

    Parameters
    ----------
    code : Value
    options : sequence of Value
        Unsigned, aligned at their top, and the widest first.
    """
    bits = len(options[0])
    pairs = [
        [top_aligned(own, bits) for own in options[k : k + 2]]
        for k in range(0, len(options) - 1, 2)
    ]
    word = Mux(code[1], Mux(code[0], pairs[0][1], pairs[0][0]), code[0].replicate(bits))
    for place, (even, odd) in enumerate(pairs[1:], 2):
        word = Mux(code[place], word & odd | ~word & even, word)
    if len(options) % 2 == 0:
        return word
    # Below a last option that stands alone, the chain gives zeros as it is.
    below = bits - len(options[-1])
    return Cat(word[:below], Mux(code[1 + len(pairs)], options[-1], word[below:]))


def chain_code(index: int) -> int:
    """For `chained`: the index's low bit, and above it a bit for each pair of options."""
    return index & 1 | 2 << index // 2


def field(word: Value, low: int, bits: int) -> Value:
    """Some bits of a signed word, which goes on with zeros below and with its sign above.

    Parameters
    ----------
    word : Value
    low : int
        The index of the lowest bit to take. It may lie outside the word.
    bits : int
        How many to take.

    Returns
    -------
    Value
        Unsigned, of `bits` bits.
    """
    zeros = min(max(-low, 0), bits)
    inside = word[min(max(low, 0), len(word)) : min(max(low + bits, 0), len(word))]
    parts = [Const(0, zeros), inside, word[-1].replicate(bits - zeros - len(inside))]
    return Cat(part for part in parts if len(part))


def top_aligned(word: Value, bits: int) -> Value:
    """The word's top `bits` bits, padded below with zeros."""
    return field(word, len(word) - bits, bits)


def plus_carry(first: Value, second: Value, carry: Value) -> Value:
    """The sum of two words of one width and a carry, wrapped to that width, in one carry chain."""
    return (Cat(Const(1, 1), first) + Cat(carry, second))[1 : len(first) + 1]
