"""Words as lines of hexadecimal, widened to whole bytes, as Verilog reads and writes them."""

from __future__ import annotations

from typing import BinaryIO

import numpy as np

from ...hdl.export.beats import padded
from ..model import Words


def hex_lines(words: Words, bits: int) -> str:
    """A line for each of `words`, which are `bits` wide, row by row."""
    size = padded(bits) // 8
    octets = words.astype(">i8").reshape(-1, 1).view(np.uint8)[:, 8 - size :]
    return octets.tobytes().hex("\n", size) + "\n" * bool(words.size)


def read_words(file: BinaryIO, count: int, bits: int) -> Words:
    """The next `count` signed words of `bits` in a file of such lines, or all that are left."""
    size = padded(bits) // 8
    octets = bytes.fromhex(file.read(count * (2 * size + 1)).decode())
    high_first = np.zeros((len(octets) // size, 8), np.uint8)
    high_first[:, :size] = np.frombuffer(octets, np.uint8).reshape(-1, size)
    return high_first.view(">i8").ravel().astype(np.int64) >> 64 - 8 * size
