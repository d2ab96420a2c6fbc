"""The Remez exchange for a symmetric FIR filter, with the response bounded between bands too.

The amplitude is a polynomial in x = sin(pi f)^2, times cos(pi f) if the length is even. Each step
makes its error alternate at one level on a reference set of frequencies, then moves that set to
the peaks of the error. The level rises to the least possible usage, and the peaks fall to it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import scipy
from numpy.polynomial.polynomial import polyder, polyval, polyvander

from ..core.arrays import Floats, unit_delay
from ..core.fit import Fit
from ..core.mask import NYQUIST, Mask
from ..core.network import Fir
from ..core.spectrum import response_at
from .remez_start import first_reference

_STEPS = 80
_STALLS = 4
_SETTLED = 2e-5
_ROUGHLY = 1e-2
_ROUNDING = 5e-9
_POINTS_PER_TAP = 64
_CACHED_FLOATS = 1 << 16
_FACTORS_PER_LOG = 16


def exchange(mask: Mask, length: int, *, goal: float | None = None) -> Fit[Fir]:
    """Run the exchange for the symmetric filter that uses least of a mask.

    Parameters
    ----------
    mask : Mask
        The bands to be met.
    length : int
        The number of taps.
    goal : float, optional
        If given, it stops as soon as the usage is roughly known, and known to be above or below
        this.

    Returns
    -------
    Fit of Fir
        The filter, with its usage as `error`.
    """
    reference = first_reference(mask, length)
    signs: Floats = np.resize([1.0, -1.0], len(reference))
    best, errors, floor, stalls = np.zeros(length), [math.inf], -math.inf, 0
    for step in range(_STEPS):
        with np.errstate(all="ignore"):
            taps, level = _levelled(mask, length, reference, signs)
        if not np.isfinite(taps).all():
            break
        # The first signs are a guess. Later ones may stand in a transition, where a limit is
        # one-sided and a flipped level would be no lower bound.
        if level < 0 and step == 0:
            signs, level = -signs, -level
        peaks = _peaks(mask, taps)
        errors.append(float(peaks[2].max()))
        error = min(errors)
        if errors[-1] == error:
            best = taps
        # Only rounding keeps the level from rising, but a ripple that changes band barely lifts it.
        stalls += level <= floor
        if stalls > _STALLS:
            break
        floor = max(floor, level)
        decided = goal is not None and not floor <= goal < error
        if error <= floor * (1 + (_ROUGHLY if decided else _SETTLED)):
            break
        held = np.array([reference, signs, np.full(len(reference), level)])
        # Rounding can flip the sign at a band edge that is held; no frequency may enter twice.
        fresh = (peaks[2] > level) & ~np.isin(peaks[0], reference)
        reference, signs = alternating_peaks(np.hstack([held, peaks[:, fresh]]), len(signs))
        if len(reference) < held.shape[1]:
            break
    noise = _ROUNDING * mask.top_band.gain / min(band.deviation for band in mask.bands)
    converged = min(errors) <= floor * (1 + _ROUGHLY) + noise
    return Fit(Fir(best), converged, min(errors), tuple(errors[1:]))


def _limits(mask: Mask, frequencies: Floats, signs: Floats) -> tuple[Floats, Floats]:
    """Gain and deviation such that sign * (amplitude - gain) may reach the deviation."""
    gains, deviations, is_ceiling = mask.limits(frequencies)
    return np.where(is_ceiling, signs * gains, gains), deviations


def _levelled(mask: Mask, length: int, reference: Floats, signs: Floats) -> tuple[Floats, float]:
    """The taps whose error is sign * level on the reference, and that level."""

    def factor(frequencies: Floats) -> Floats:
        return np.cos(np.pi * frequencies) ** (1 - length % 2)

    gains, deviations = (row / factor(reference) for row in _limits(mask, reference, signs))
    nodes = np.sin(np.pi * reference) ** 2
    weights = _barycentric_weights(nodes)
    level = -float(weights @ gains / (weights @ (signs * deviations)))
    values = gains + level * signs * deviations
    grid = np.arange(length // 2 + 1) / length
    amplitude = factor(grid) * _interpolated(nodes, weights, values, np.sin(np.pi * grid) ** 2)
    taps = scipy.fft.irfft(amplitude * unit_delay(grid, (length - 1) / 2), length)
    return np.asarray((taps + taps[::-1]) / 2, dtype=np.float64), level


def _differences(points: Floats, nodes: Floats, padded: int) -> Iterator[tuple[slice, Floats]]:
    """points - nodes as a table, padded with ones, in blocks of rows that fit the cache."""
    table = np.ones((max(_CACHED_FLOATS // padded, 1), padded))
    for start in range(0, len(points), len(table)):
        rows = slice(start, start + len(table))
        block = table[: len(points[rows])]
        np.subtract(points[rows, None], nodes, out=block[:, : len(nodes)])
        yield rows, block


def _barycentric_weights(nodes: Floats) -> Floats:
    """1 / prod(node - other nodes), up to a common factor. The nodes must rise."""
    count = len(nodes)
    spread = 4 * nodes  # An interval of length 4 keeps the products near 1.
    logarithms = np.empty(count)
    for rows, block in _differences(spread, spread, count + -count % _FACTORS_PER_LOG):
        np.fill_diagonal(block[:, rows], 1)
        products = block.reshape(len(block), _FACTORS_PER_LOG, -1).prod(axis=1)
        logarithms[rows] = np.log(np.abs(products)).sum(axis=1)
    return np.asarray((-1.0) ** np.arange(count) * np.exp(logarithms.min() - logarithms))


def _interpolated(nodes: Floats, weights: Floats, values: Floats, points: Floats) -> Floats:
    """The polynomial through `values` at `nodes`, evaluated at `points`."""
    result = np.empty(len(points))
    for rows, block in _differences(points, nodes, len(nodes)):
        np.divide(weights, block, out=block)
        result[rows] = (block @ values) / block.sum(axis=1)
    nearest = np.searchsorted(nodes, points).clip(max=len(nodes) - 1)
    return np.where(nodes[nearest] == points, values[nearest], result)


def _amplitude(taps: Floats) -> tuple[Floats, int]:
    """The amplitude at k / size from k = 0, and that size."""
    odd = len(taps) % 2
    size = 2 * scipy.fft.next_fast_len(max(_POINTS_PER_TAP * len(taps) // 2, 4096), real=True)
    return scipy.fft.dct(taps[len(taps) // 2 :], type=1 if odd else 2, n=size // 2 + odd), size


def _weighted_turning_points(mask: Mask, taps: Floats) -> tuple[Floats, Floats]:
    """Frequency and amplitude where the usage peaks, which sloping limits move off a crest."""
    amplitude, size = _amplitude(taps)
    gains, deviations, is_ceiling = mask.limits(np.arange(len(amplitude)) / size)
    apart = np.where(is_ceiling, np.abs(amplitude) - gains, np.abs(amplitude - gains))
    usage = apart / deviations
    tops = 1 + np.flatnonzero((usage[1:-1] > usage[:-2]) & (usage[1:-1] >= usage[2:]))
    return tops / size, amplitude[tops]


def _turning_points(taps: Floats) -> tuple[Floats, Floats]:
    """Frequency and value of each extremum of the amplitude inside 0 .. 0.5."""
    amplitude, size = _amplitude(taps)
    rises = np.diff(amplitude) > 0
    turns = np.flatnonzero(rises[2:-1] != rises[1:-2]) + 2
    # Ripples beside a transition are narrow and lopsided: a parabola misjudges them by 1e-3.
    stencil = np.arange(-2, 3)
    quartics = np.linalg.solve(polyvander(stencil, 4), amplitude[turns + stencil[:, None]])
    shifts = np.zeros(len(turns))
    for _ in range(2):
        slope, bend = (polyval(shifts, polyder(quartics, m), tensor=False) for m in (1, 2))
        shifts = (shifts - slope / np.where(bend == 0, np.inf, bend)).clip(-1, 1)
    return (turns + shifts) / size, np.asarray(polyval(shifts, quartics, tensor=False))


def _peaks(mask: Mask, taps: Floats) -> Floats:
    """Frequency, sign and size of each local peak of the error, as three rows."""
    ends = np.unique(np.r_[0, mask.edges, NYQUIST])
    if len(taps) % 2 == 0:
        ends = ends[:-1]
    at_ends = response_at(taps, ends, (len(taps) - 1) / 2).real
    inner = _weighted_turning_points(mask, taps) if mask.is_shaped else _turning_points(taps)
    frequencies, values = np.hstack([inner, (ends, at_ends)])
    signs = np.sign(values - _limits(mask, frequencies, np.zeros(len(values)))[0])
    gains, deviations = _limits(mask, frequencies, signs)
    return np.array([frequencies, signs, signs * (values - gains) / deviations])


def alternating_peaks(peaks: Floats, count: int) -> tuple[Floats, Floats]:
    """Choose the next reference of an exchange.

    Parameters
    ----------
    peaks : ndarray
        Three rows: the position, the sign and the size of each peak of the error.
    count : int
        How many to keep.

    Returns
    -------
    tuple of ndarray
        The rising positions and the signs of up to `count` large peaks that alternate in sign.
    """
    frequencies, signs, sizes = peaks[:, np.argsort(peaks[0])]
    runs = np.r_[0, np.flatnonzero(np.diff(signs)) + 1, len(signs)].tolist()
    kept = np.array([start + sizes[start:stop].argmax() for start, stop in pairwise(runs)])
    while len(kept) > count:
        size, last = sizes[kept], len(kept) - 1
        least = int(size.argmin())
        if len(kept) == count + 1 or least in (0, last):
            dropped = [0 if size[0] < size[last] else last]
        else:
            dropped = [least, least - 1 if size[least - 1] < size[least + 1] else least + 1]
        kept = np.delete(kept, dropped)
    return frequencies[kept], signs[kept]
