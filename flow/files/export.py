"""An impulse response as signed words, in the files that vendors' FIR generators read.

The words share one power of two, the finest at which the largest tap fits `bits`.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...design.core.arrays import real_vector
from ...design.core.errors import BadInputError
from .coefficients.memory_words import scale_comment

DEFAULT_BITS = 18
MAX_BITS = 53
FIR_COMPILER_TAPS = 2048
"""The most coefficients in one set of AMD's FIR Compiler (product guide PG149)."""


def coe_text(impulse: ArrayLike, *, bits: int = DEFAULT_BITS) -> str:
    """Write a Xilinx .coe of signed decimal words.

    Parameters
    ----------
    impulse
        The impulse response, from n = 0.
    bits
        The width of a word, from 2 to `MAX_BITS`.

    Returns
    -------
    str
        The file's text. Its comments give the scale, and say if it is too long for AMD's FIR
        Compiler.

    Raises
    ------
    BadInputError
        If `bits` is out of range, or the response is no list of finite reals.
    """
    words, exponent = _quantized(impulse, bits)
    data = ",\n".join(map(str, words))
    remarks = "".join(f"; Warning: {remark}\n" for remark in _too_long(len(words)))
    return f"; {_caption(words, bits, exponent)}\n{remarks}radix = 10;\ncoefdata =\n{data};\n"


def mif_text(impulse: ArrayLike, *, bits: int = DEFAULT_BITS) -> str:
    """Write an Intel .mif of two's complement words in hexadecimal.

    Parameters
    ----------
    impulse
        The impulse response, from n = 0.
    bits
        The width of a word, from 2 to `MAX_BITS`.

    Returns
    -------
    str
        The file's text. Its comment gives the scale.

    Raises
    ------
    BadInputError
        If `bits` is out of range, or the response is no list of finite reals.
    """
    words, exponent = _quantized(impulse, bits)
    digits = math.ceil(bits / 4)
    lines = [
        f"-- {_caption(words, bits, exponent)}",
        f"DEPTH = {len(words)};",
        f"WIDTH = {bits};",
        "ADDRESS_RADIX = UNS;",
        "DATA_RADIX = HEX;",
        "CONTENT BEGIN",
        *(f"{index} : {word % (1 << bits):0{digits}X};" for index, word in enumerate(words)),
        "END;",
    ]
    return "\n".join(lines) + "\n"


def csv_text(impulse: ArrayLike, *, bits: int = DEFAULT_BITS) -> str:
    """Write a table of each word and the value that it stands for, since CSV has no comments.

    Parameters
    ----------
    impulse
        The impulse response, from n = 0.
    bits
        The width of a word, from 2 to `MAX_BITS`.

    Returns
    -------
    str
        The file's text, with the columns index, word and value.

    Raises
    ------
    BadInputError
        If `bits` is out of range, or the response is no list of finite reals.
    """
    words, exponent = _quantized(impulse, bits)
    rows = (f"{index},{word},{math.ldexp(word, exponent)!r}\n" for index, word in enumerate(words))
    return "index,word,value\n" + "".join(rows)


def export_warnings(impulse: ArrayLike) -> list[str]:
    """Say what a vendor's tool will not take of the exported files.

    Parameters
    ----------
    impulse
        The impulse response, from n = 0.

    Returns
    -------
    list of str
        Notes for the build, each beginning with "warning: ". Empty if all is well.
    """
    return [f"warning: impulse.coe has {remark}" for remark in _too_long(np.size(impulse))]


def _too_long(count: int) -> list[str]:
    remark = (
        f"{count:,} taps, and AMD's FIR Compiler takes at most {FIR_COMPILER_TAPS:,}; "
        "to use it there, split the taps among several cores"
    )
    return [remark] if count > FIR_COMPILER_TAPS else []


def _caption(words: list[int], bits: int, exponent: int) -> str:
    return (
        f"Written by fewtaps: {len(words)} signed words of {bits} bits, {scale_comment(exponent)}"
    )


def _quantized(impulse: ArrayLike, bits: int) -> tuple[list[int], int]:
    """The rounded words, and the exponent of their LSB."""
    if not 2 <= bits <= MAX_BITS:
        raise BadInputError(f"exported words must have 2 to {MAX_BITS} bits, not {bits}")
    taps, top = real_vector(impulse, "the impulse response"), 1 << bits - 1
    exponent = math.frexp(abs(taps).max())[1] - bits
    while True:
        words = np.rint(np.ldexp(taps, -exponent))
        if -top <= words.min() and words.max() < top:
            return [int(word) for word in words], exponent
        exponent += 1
