"""Finds what is unlike a filter in values that were read without a fault."""

from collections.abc import Iterator

import numpy as np

from ....design.core.arrays import Floats
from .coefficient_file import CoefficientFile
from .properties import is_stable, peak_gain, symmetry, trimmed
from .shapes import are_wrapped, resembled_sections

_OUTLIER = 20
_AUDIO_RATES = (11025, 22050, 44100, 48000, 88200, 96000, 192000)
_MOST_STRAYS = 3
_MOST_SETS = 256
_LOUD = 1e3
"""A peak gain beyond this, 60 dB either way, hints at a lost gain or binary point."""


def stray_values(taps: Floats) -> str | None:
    """Find a count, a sample rate or the like that stands before or after the taps.

    Parameters
    ----------
    taps
        A bare list, in the file's order.

    Returns
    -------
    str or None
        Which values do not belong and why, or None if all may be taps.
    """
    if symmetry(taps) != "none":
        return None
    for count in range(1, min(_MOST_STRAYS, len(taps) - 2) + 1):
        for place, ordered in (("first", taps), ("last", taps[::-1])):
            strays, rest = ordered[:count], ordered[count:]
            if (strays != np.rint(strays)).any() or strays.min() < 1 or not rest.any():
                continue
            peak, has_fractions = abs(rest).max(), (rest != np.rint(rest)).any()
            is_symmetric = np.count_nonzero(rest) > 2 and symmetry(rest) != "none"
            is_count = len(rest) in strays or len(rest) - 1 in strays
            is_large = strays.max() > (2 if has_fractions else 8) * max(peak, 1)
            is_huge = has_fractions and strays.max() >= 100 * max(peak, 1)
            is_huge |= has_fractions and is_count and is_large
            is_huge |= place == "first" and strays.max() in _AUDIO_RATES and strays.max() > 2 * peak
            if is_huge or (is_symmetric and (is_count or is_large)):
                shown = ", ".join(f"{value:.0f}" for value in strays)
                return (
                    f"what stands {place} ({shown}) is unlike the {len(rest)} other values, "
                    "and may be a count or a sample rate"
                )
    return None


def doubts(file: CoefficientFile) -> list[str]:
    """List the ways in which a result looks unlike a filter.

    Parameters
    ----------
    file
        The taps or sections as read.

    Returns
    -------
    list of str
        A warning for each, with what to check.
    """
    if file.taps is not None:
        found = _about_taps(file.taps, is_scaled=not file.is_integer)
    else:
        found = _about_sections(file.sections)
    return [f"warning: {doubt}" for doubt in found]


def _about_taps(taps: Floats, *, is_scaled: bool) -> Iterator[str]:
    core, leading, _ = trimmed(taps)
    sizes = abs(core)
    if stray := stray_values(taps):
        yield f"{stray}; remove it if it is no tap"
    elif order := resembled_sections(taps):
        yield f"read as taps, although they look like biquads, each {order}"
    elif _has_outlier(sizes, is_scaled):
        yield f"tap {leading + int(sizes.argmax()) + 1} dwarfs all others; check it"
    elif is_scaled and not 1 / _LOUD < (gain := peak_gain(core)) < _LOUD:
        yield f"the peak gain is {gain:.4g}; set scale if that is not meant"
    is_index = len(taps) > 3 and (np.diff(taps) == 1).all()
    if is_index or (len(core) >= 8 and (np.diff(core) > 0).all()):
        yield "the values only rise, like an index, a frequency axis or half of a symmetric filter"
    elif len(core) >= 8 and sizes[-1] > sizes[:-1].max():
        yield "the last tap is the largest; if this is half of a symmetric filter, give all of it"
    if len(core) >= 9 and symmetry(core) == "none":
        for sign in (1, -1):
            differing = np.flatnonzero(abs(core - sign * core[::-1]) > 1e-3 * sizes.max())
            if len(differing) == 2 and np.count_nonzero(core) >= 7:
                first, second = leading + differing + 1
                yield f"only taps {first} and {second} break the symmetry; check them"
        if sets := _symmetric_sets(taps):
            yield f"these look like {sets} filters end to end; keep one if they are"
    if not is_scaled and are_wrapped(core):
        yield "these look like negative words written as unsigned numbers; give them their signs"
    if is_scaled and _are_b_then_a(taps):
        yield "read as taps, although they look like b followed by a; name the two if they are"


def _has_outlier(sizes: Floats, is_scaled: bool) -> bool:
    """A band-stop's centre tap dwarfs the others too, but it is near 1, or a word in the middle."""
    if len(sizes) < 3 or sizes.max() <= max(_OUTLIER * np.sort(sizes)[-2], 4):
        return False
    return is_scaled or sizes.argmax() in (0, len(sizes) - 1)


def _symmetric_sets(taps: Floats) -> int | None:
    """How many symmetric filters of one length the list is, as in a .coe of several sets."""
    for count in range(2, min(len(taps) // 5, _MOST_SETS) + 1):
        if len(taps) % count == 0:
            sets = taps.reshape(count, -1)
            if all(np.count_nonzero(row) > 2 and symmetry(row) != "none" for row in sets):
                return count
    return None


def _are_b_then_a(values: Floats) -> bool:
    """Whether the second half is a stable denominator, and the first a classical numerator."""
    half = len(values) // 2
    if len(values) % 2 or not 2 <= half <= 32 or values[half] != 1 or symmetry(values) != "none":
        return False
    is_classical = values[0] != 0 and symmetry(values[:half]) != "none"
    return bool(is_classical and abs(np.roots(values[half:])).max() < 1)


def _about_sections(sos: Floats) -> Iterator[str]:
    if len(unstable := np.flatnonzero(~is_stable(sos[:, 4], sos[:, 5]))):
        yield f"section {unstable[0] + 1} is unstable; check the signs of a1 and a2"
        return
    # A narrow passband lies at its poles' angles, where an even grid would miss it.
    angles = [abs(np.angle(np.roots(section[3:]))) for section in sos]
    delays = np.exp(-1j * np.outer(range(3), np.r_[np.linspace(0, np.pi, 513), *angles]))
    with np.errstate(all="ignore"):
        gain = abs((sos[:, :3] @ delays) / (sos[:, 3:] @ delays)).prod(axis=0).max()
    if not 1 / _LOUD < gain < _LOUD:
        yield f"the peak gain is {gain:.4g}; check that the file holds the gain, or set scale"
