"""How much of the tolerance a unit change in each coefficient can take.

These figures only steer the search for short coefficients; its result is checked in full.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...design.core.arrays import Complexes, Floats
from ...design.core.network import Fir, Network, Parallel, Recursive, Section, Series, sections
from ...design.core.target import Allowance

_SHORT = 8
"""A factor with more taps than this has no notch worth seeking out."""


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The share of the tolerance that a unit of error in each coefficient of a section takes.

    Parameters
    ----------
    forward : ndarray
        For its taps, or its numerator b.
    feedback : ndarray
        For a[1:].
    """

    forward: Floats
    feedback: Floats


def with_poles(section: Recursive, a: Floats) -> Recursive:
    """Give a recursion another denominator, and the numerator that best makes up for it.

    A growing mode would otherwise swing about its small end. A numerator that is a lone 1 belongs
    to a plain section, and stays free.

    Parameters
    ----------
    section : Recursive
        The recursion.
    a : ndarray
        Its new denominator.

    Returns
    -------
    Recursive
        The one with that denominator whose impulse response is nearest in least squares.

    Raises
    ------
    BadInputError
        If the section is not truncated and `a` is not stable.
    """
    moved = replace(section, a=a)
    if np.array_equal(a, section.a) or (section.b[0] == 1 and not section.b[1:].any()):
        return moved
    count = len(section.taps)
    echo = scipy.signal.lfilter([1.0], a, scipy.signal.unit_impulse(count))
    basis = np.column_stack([np.pad(echo, (lag, 0))[:count] for lag in range(len(section.b))])
    return replace(moved, b=np.linalg.lstsq(basis, section.taps)[0].astype(np.float64))


def sensitivities(network: Network, target: Allowance) -> list[Sensitivity]:
    """Find how much each coefficient's error matters.

    An error in one section reaches the output through all that is in series with it, so it is
    weighed by their gain over the allowance, at the frequency where that is largest.

    Parameters
    ----------
    network : Network
        The float network.
    target : Allowance
        What gives the error allowed at each frequency.

    Returns
    -------
    list of Sensitivity
        One for each section, in signal order. FIR taps of one magnitude get one figure.
    """
    frequencies = _probes(network, target)
    scale = 1 / target.allowance(frequencies)
    found = []
    shared: dict[float, float] = defaultdict(float)
    for section, rest in _surroundings(network, frequencies, np.ones(len(frequencies))):
        weight = rest * scale
        if isinstance(section, Fir):
            for magnitude in np.abs(section.taps).tolist():
                shared[magnitude] = max(shared[magnitude], float(weight.max()))
            found.append(Sensitivity(np.zeros(0), np.zeros(0)))
        else:
            found.append(_of_recursion(section, frequencies, weight))
    # Equal taps must stay equal, or symmetry and the pre-adders would be lost.
    return [
        replace(own, forward=np.array([shared[tap] for tap in np.abs(section.taps).tolist()]))
        if isinstance(section, Fir)
        else own
        for section, own in zip(sections(network), found, strict=True)
    ]


def feedback_slopes(section: Recursive, frequencies: Floats) -> Complexes:
    """Find how a recursion's response moves with its denominator, the numerator following.

    Parameters
    ----------
    section : Recursive
        The recursion.
    frequencies : ndarray
        In cycles a sample.

    Returns
    -------
    ndarray
        The derivatives: a row for each frequency, and a column for each of a[1:].
    """
    # Small enough to be linear over the whole length, large enough to stand above rounding.
    step = 1e-12
    moved = [with_poles(section, section.a + step * row) for row in np.eye(len(section.a))[1:]]
    after = np.column_stack([other.response(frequencies) for other in moved])
    return np.asarray((after - section.response(frequencies)[:, None]) / step)


def _of_recursion(section: Recursive, frequencies: Floats, weight: Floats) -> Sensitivity:
    unit = replace(section, b=np.ones(1)).response(frequencies)
    forward = np.full(len(section.b), float((np.abs(unit) * weight).max()))
    feedback = np.abs(feedback_slopes(section, frequencies)) * weight[:, None]
    return Sensitivity(forward, feedback.max(axis=0))


def _surroundings(
    network: Network, frequencies: Floats, outer: Floats
) -> Iterator[tuple[Section, Floats]]:
    """Each section, with the gain of everything in series with it."""
    match network:
        case Series(parts):
            gains = [np.abs(part.response(frequencies)) for part in parts]
            after = np.cumprod([np.ones(len(frequencies)), *gains[:0:-1]], axis=0)[::-1]
            for part, gain, later in zip(parts, gains, after, strict=True):
                yield from _surroundings(part, frequencies, outer * later)
                outer = outer * gain
        case Parallel(parts):
            for part in parts:
                yield from _surroundings(part, frequencies, outer)
        case Fir() | Recursive():
            yield network, outer


def _probes(network: Network, target: Allowance) -> Floats:
    """A coarse grid, and the images of each section's peaks and notches near points on it."""
    anchors = np.r_[np.linspace(0, 0.5, 9), target.edges]
    probes = [np.linspace(0, 0.5, 257), target.edges]
    for section in sections(network):
        roots: Complexes = np.zeros(0, dtype=complex)
        if isinstance(section, Recursive):
            roots = section.poles
        elif len(section.taps) <= _SHORT:
            roots = np.roots(section.taps).astype(complex)
        turns = np.unique(np.round(np.angle(roots) / (2 * np.pi), 9))
        if isinstance(section, Recursive) and section.length:
            turns = np.r_[turns, turns + 0.5 / section.length]
        # A section with a stride repeats its response. Take the image nearest to each anchor.
        images = np.round(np.subtract.outer(anchors * section.stride, turns))
        probes.append(((turns + images) / section.stride).ravel())
    return np.unique(np.clip(np.concatenate(probes), 0, 0.5))
