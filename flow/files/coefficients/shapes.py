"""What an array looks like, where neither its name nor its format says what it is."""

import numpy as np

from ....design.core.arrays import Floats
from .contents import Array
from .properties import is_stable, symmetry

_LEAST_WORD = 64
"""Smaller integers are more likely taps, such as 1 2 1, than fixed-point section coefficients."""


def is_vector(array: Array) -> bool:
    """Whether an array is one number, one row or one column."""
    return array.size == max(array.shape, default=1)


def are_words(taps: Floats, *, typed_as_integers: bool) -> bool:
    """Tell whether taps lack a binary point. MATLAB and savetxt keep rounded words as floats.

    Parameters
    ----------
    taps
        The values as the file gives them.
    typed_as_integers
        Whether the file writes or stores them as integers.

    Returns
    -------
    bool
        True if all are whole, and they are typed as integers or leave [-1, 1].
    """
    return bool((taps == np.rint(taps)).all() and (typed_as_integers or (abs(taps) > 1).any()))


def are_sections(array: Array) -> bool:
    """Whether an array is rows of b0 b1 b2 1 a1 a2. One such row might be six taps instead."""
    if array.ndim != 2 or array.shape[1] != 6 or not (array[:, 3] == 1).all():
        return False
    row = array[0]
    return len(array) > 1 or not ((row == row[::-1]).all() or (row == np.round(row)).all())


def are_b_and_a(array: Array) -> bool:
    """Whether an array is the rows b and a. pyfda may leave an FIR filter's a all zero."""
    return array.ndim == 2 and len(array) == 2 and bool(array[1, 0] == 1 or not array[1].any())


def are_wrapped(words: Floats) -> bool:
    """Tell whether integer taps are two's complement, written as unsigned numbers.

    Parameters
    ----------
    words
        The taps as the file gives them.

    Returns
    -------
    bool
        True if they crowd both ends of an unsigned range, and the high ones are not merely a
        main lobe or a leading tap.
    """
    span = 2.0 ** int(words.max()).bit_length()
    is_high, is_low = words > 0.75 * span, words < 0.5 * span
    if words.min() < 0 or span < 256 or not (is_high | is_low).all() or not is_low.any():
        return False
    runs = np.count_nonzero(np.diff(is_high.astype(int), prepend=0) == 1)
    is_small = words.max() > span - words[is_low].max() and span in (2**8, 2**16, 2**32)
    return bool(runs > 1 or (is_small and not is_high[len(words) // 2]))


def resembled_sections(values: Floats) -> str | None:
    """Tell whether a flat list is more like biquads laid end to end than like taps.

    Parameters
    ----------
    values
        The list, in the file's order.

    Returns
    -------
    str or None
        The order of each biquad's coefficients, such as "b0 b1 b2 a1 a2"; None for taps.
    """
    if not np.isfinite(values).all() or not values.any() or symmetry(values) != "none":
        return None
    is_whole = bool((values == np.rint(values)).all())
    if is_whole and abs(values).max() < _LEAST_WORD:
        return None
    if len(values) % 6 == 0:
        rows = values.reshape(-1, 6)
        a0 = rows[0, 3]
        is_unit = np.frexp(a0)[0] == 0.5 if is_whole else a0 == 1
        if is_unit and (rows[:, 3] == a0).all():
            stable = is_stable(rows[:, 4] / a0, rows[:, 5] / a0).all()
            if stable and (not is_whole or _are_biquads(np.delete(rows, 3, axis=1), is_whole)):
                return "b0 b1 b2 a0 a1 a2"
        if is_whole and not rows[:, 1].any() and _are_biquads(np.delete(rows, 1, axis=1), True):
            return "b0 0 b1 b2 a1 a2"
    if len(values) % 5 == 0 and _are_biquads(values.reshape(-1, 5), is_whole):
        return "b0 b1 b2 a1 a2"
    return None


def _are_biquads(rows: Floats, is_whole: bool) -> bool:
    """Whether rows of five have the marks of designed biquads, with either sign of feedback."""
    b0, b1, b2, a1, a2 = rows.T
    # Zeros on the unit circle, an equalizer's peak, or a first-order section.
    is_marked = (abs(b0) == abs(b2)) | ((abs(b1) == abs(a1)) & (a1 != 0))
    is_marked |= (b2 == 0) & (a2 == 0) & (abs(b0) == abs(b1))
    if not (b0.all() and a1.any() | a2.any()) or (rows == rows[:, ::-1]).all():
        return False
    if is_whole:
        # The binary point is not known, so stability cannot be tried.
        return bool(is_marked.all() and abs(rows[:, 3:]).max() >= abs(rows).max() / 8)
    # Taps are small, but feedback is not.
    is_marked |= (abs(a1) > 1) | ((abs(a2) > 0.25) & (len(rows) > 1))
    stable = is_stable(a1, a2).all() or is_stable(-a1, -a2).all()
    return bool(stable and 2 * is_marked.sum() >= len(rows) and abs(rows[:, 3:]).max() > 0.1)
