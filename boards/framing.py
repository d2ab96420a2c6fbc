"""The bytes between a host and a board. Both directions use the same three kinds.

0xxxxxxx  seven bits of a word, highest first
10xxxxxx  a word's last six bits
11xxxxxx  a control byte, which the board echoes
"""

from __future__ import annotations

BAUD = 1_000_000
"""Every board's clock is a whole multiple of it."""

LAST, LAST_BITS, LEADING_BITS = 0x80, 6, 7

MARK = 0xC0
"""Echoed once the filter has taken every word before it."""

RESET = 0xFF
"""Overtakes all that waits, and brings the filter to rest."""

BUFFER_BYTES = 255
"""The board holds this many, so the host may be no further ahead of the last echo."""


def bytes_per_word(bits: int) -> int:
    """How many bytes carry a word over the link.

    Parameters
    ----------
    bits : int
        The word's width.

    Returns
    -------
    int
    """
    return 1 - (LAST_BITS - bits) // LEADING_BITS
