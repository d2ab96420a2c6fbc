"""Rounding and saturation as Amaranth expressions."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Mux, Value

from ...fixedpoint.core.numbers import Rounding


def rounding_offset(rounding: Rounding, dropped: int) -> int:
    """What to add to a sum before `rounded` takes its low bits away.

    Parameters
    ----------
    rounding : Rounding
        How the sum is rounded.
    dropped : int
        The low bits that it loses.

    Returns
    -------
    int
        Half of the result's LSB, in LSBs of the sum; or 0 where nothing is rounded up.
    """
    return 1 << dropped - 1 if dropped and rounding is not Rounding.TRUNCATE else 0


def rounded(total: Value, rounding: Rounding, dropped: int, bits: int) -> Value:
    """Finish the rounding of a sum.

    Parameters
    ----------
    total : Value
        The signed sum, with `rounding_offset` already added.
    rounding : Rounding
        How the sum is rounded.
    dropped : int
        The low bits that it loses.
    bits : int
        The width of the result. Higher bits wrap around.

    Returns
    -------
    Value
        Signed. It takes no adder.
    """
    total = resized(total, dropped + bits)
    kept = total[dropped:]
    if dropped and rounding is Rounding.HALF_EVEN:
        kept = Cat(kept[0] & total[:dropped].any(), kept[1:])
    return kept.as_signed()


def rounded_to_odd(value: Value, dropped: int) -> Value:
    """Shorten a word without bias and without an adder.

    Parameters
    ----------
    value : Value
        A signed word.
    dropped : int
        The low bits that it loses.

    Returns
    -------
    Value
        Signed. Its lowest bit is set if that bit or any dropped one was.
    """
    return Cat(value[: dropped + 1].any(), value[dropped + 1 :]).as_signed()


def resized(value: Value, bits: int) -> Value:
    """Give a word another width.

    Parameters
    ----------
    value : Value
        A signed word.
    bits : int
        The width of the result.

    Returns
    -------
    Value
        Signed: the word wrapped or sign-extended.
    """
    if len(value) == bits:
        return value
    if len(value) > bits:
        return value[:bits].as_signed()
    return Cat(value, value[-1].replicate(bits - len(value))).as_signed()


def saturated(value: Value, bits: int) -> Value:
    """Clip a word to a width.

    Parameters
    ----------
    value : Value
        A signed word.
    bits : int
        The width of the result.

    Returns
    -------
    Value
        Signed: the word, or the nearest that fits.
    """
    if len(value) <= bits:
        return resized(value, bits)
    top = value[bits - 1 :]
    rail = Mux(value[-1], Const(1 << bits - 1, bits), Const((1 << bits - 1) - 1, bits))
    return Mux(top.all() | ~top.any(), value[:bits], rail).as_signed()


def split_words(beat: Value, lanes: int) -> list[Value]:
    """Take a beat apart.

    Parameters
    ----------
    beat : Value
        Words of one width, side by side.
    lanes : int
        How many there are.

    Returns
    -------
    list of Value
        The signed words, from the lowest bits up.
    """
    if lanes == 1 and beat.shape().signed:
        return [beat]
    bits = len(beat) // lanes
    return [beat[lane * bits : (lane + 1) * bits].as_signed() for lane in range(lanes)]
