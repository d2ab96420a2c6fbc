"""Scattered look-ahead: recursions that reach several samples back, and so can be pipelined.

It is the cascade identity of Beylkin's "On factored FIR approximation of IIR filters", stopped
early. With k = 8 steps, for each pole p,

    1 / (1 - p/z)  =  (1 + p/z) (1 + (p/z)^2) (1 + (p/z)^4) / (1 - (p/z)^8).

The *loop* on the right reaches k samples back. It has k poles for each one of before, and the
factors in front, the *filler*, cancel the new ones. There is a factor for each prime in k, so a
power of two costs log2 k products for each pole.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np
import scipy

from ..core.arrays import Floats, overlay
from ..core.bisection import loosest
from ..core.checks import check_count
from ..core.network import Fir, Network, Parallel, Recursive, Series, delayed, sections
from ..core.plan import Design
from ..core.target import Target

MAX_STEPS = 64

_MERGED_STEPS = 4
"""Factors are multiplied out up to this many steps where they read the input. Its words are
narrow, so each tap takes one multiplier tile there, and two in any later factor."""

_BLUR_SHARE = 0.5
"""Of the margin that a design leaves, what the blurred ends of its truncated modes may take."""

_Rewrite = Callable[[Recursive], tuple[Network, int]]
"""Gives what stands in for a recursion, and by how many samples that is later."""


def with_lookahead(design: Design, steps: int, *, exact: bool = False) -> Design:
    """Rewrite a design so that every loop is at least `steps` samples long.

    Loops without a multiplier are left as they are.

    Parameters
    ----------
    design : Design
        Any design. One without recursions comes back unchanged.
    steps : int
        The samples that each loop reaches back, from 1 to `MAX_STEPS`.
    exact : bool
        A truncated mode's small end is blurred over about `steps` samples, so check the result
        against its target. With `exact`, up to 2 * `steps` taps for each mode restore that end.

    Returns
    -------
    Design
        With a larger `delay` if a growing mode now starts earlier than the whole filter did.

    Raises
    ------
    BadInputError
        If `steps` is out of range.
    """
    check_count(steps, "lookahead", 1, MAX_STEPS)
    return _rewritten(design, steps, 0 if exact else math.inf)


def lookahead_within(design: Design, steps: int, target: Target, interpolation: int = 1) -> Design:
    """As `with_lookahead`, with as few restoring taps as the target allows.

    Parameters
    ----------
    design : Design
        A design that meets the target.
    steps : int
        The samples that each loop reaches back, from 1 to `MAX_STEPS`.
    target : Target
        What the result must still meet, with half of the design's margin left for quantization.
    interpolation : int
        The network's samples for each of those in which `steps` counts.

    Returns
    -------
    Design

    Raises
    ------
    BadInputError
        If `steps` is out of range.
    """
    check_count(steps, "lookahead", 1, MAX_STEPS)
    steps *= interpolation
    plain = _rewritten(design, steps, math.inf)
    if not any(_is_too_short(section, steps) and section.length for section in _recursions(design)):
        return plain
    used = design.usage(target)
    limit = used + _BLUR_SHARE * (1 - used)
    if plain.usage(target) <= limit:
        return plain

    def holds(log_least_tap: float) -> bool:
        return _rewritten(design, steps, 2**log_least_tap).usage(target) <= limit

    found = loosest(holds, -40, 0, within=0.05)
    return _rewritten(design, steps, 0 if found is None else 2**found)


def _recursions(design: Design) -> list[Recursive]:
    return [section for section in sections(design.network) if isinstance(section, Recursive)]


def _is_too_short(section: Recursive, steps: int) -> bool:
    """Whether the loop has a multiplier, and fewer than `steps` samples for it."""
    return section.stride < steps and bool((section.a % 1).any())


def _rewritten(design: Design, steps: int, least_tap: float) -> Design:
    """The design with long loops. Restoring taps no larger than `least_tap` are left out."""

    def rewrite(section: Recursive) -> tuple[Network, int]:
        if not _is_too_short(section, steps):
            return section, 0
        own_steps = min(math.ceil(steps / section.stride), MAX_STEPS)
        if section.length is None:
            return _endless(section, own_steps), 0
        return _truncated(section, own_steps, least_tap)

    network, latency = _realigned(design.network, rewrite)
    return replace(design, network=network, delay=design.delay + latency)


def _realigned(network: Network, rewrite: _Rewrite) -> tuple[Network, int]:
    """Rewrite each recursion, and keep parallel parts in step. Also gives the added delay."""
    if isinstance(network, Recursive):
        return rewrite(network)
    if not isinstance(network, Series | Parallel):
        return network, 0
    changed = [_realigned(part, rewrite) for part in network.parts]
    if isinstance(network, Series):
        return Series(tuple(part for part, _ in changed)), sum(late for _, late in changed)
    latest = max(late for _, late in changed)
    return Parallel(tuple(delayed(part, latest - late) for part, late in changed)), latest


def _endless(section: Recursive, steps: int) -> Network:
    """A plain IIR section. The filler comes first, where the words are narrowest."""
    factors = _filler(section, steps)
    merged = [factor for factor in factors[1:] if factor.stride < _MERGED_STEPS * section.stride]
    taps = [section.b, *(_spread_taps(factor, section.stride) for factor in [factors[0], *merged])]
    first = Fir(reduce(np.convolve, taps), stride=section.stride, delay=section.delay)
    later = map(_with_free_parts, factors[1 + len(merged) :])
    loop = Recursive([1], _powered(section, steps), stride=steps * section.stride)
    return Series((first, *later, loop))


def _truncated(section: Recursive, steps: int, least_tap: float) -> tuple[Network, int]:
    """A truncated mode, and the delay that it adds.

    The loop comes first, so that it cancels its tail from the input's own delay line. The result
    is exact at the mode's large end, which for a growing mode is the last: that one is worked
    out backward in time.
    """
    grows = section.radius > 1
    decaying = section.reversed() if grows else section
    wanted = decaying.taps
    gain = float(max(decaying.b.tolist(), key=abs))
    if not gain:
        return Fir([0]), 0
    first, *later = _filler(decaying, steps)
    first = replace(first, taps=np.convolve(decaying.b / gain, first.taps))
    factors = [first, *later]
    filler = reduce(np.convolve, (_spread_taps(factor, section.stride) for factor in factors))
    powered = _powered(decaying, steps)

    def blur(length: int) -> Floats:
        loop = Recursive([gain], powered, length, stride=steps)
        return overlay([np.convolve(loop.impulse(), filler), -wanted])

    # The end can only move by whole steps. Take the place where it differs least.
    lengths = range(max(len(wanted) // steps - 1, 1), len(wanted) // steps + 2)
    length = min(lengths, key=lambda count: float(np.abs(blur(count)).sum()))
    loop = Recursive([gain], powered, length, stride=steps * section.stride)
    restoring = -blur(length)
    restoring[: min(steps * length, len(wanted))] = 0  # only rounding noise, up to the blur
    restoring[np.abs(restoring) <= least_tap] = 0
    start = restoring_start = section.delay
    if grows:
        loop, restoring = loop.reversed(), restoring[::-1]
        factors = [replace(factor, taps=factor.taps[::-1]) for factor in factors]
        span = steps * (length - 1) + len(filler)
        start -= (span - len(wanted)) * section.stride
        restoring_start -= (len(restoring) - len(wanted)) * section.stride
    late = max(-start, 0)
    mode = Series((delayed(loop, start + late), *map(_with_free_parts, factors)))
    if not restoring.any():
        return mode, late
    return Parallel(
        (mode, Fir(restoring, stride=section.stride, delay=restoring_start + late))
    ), late


def _powered(section: Recursive, power: int) -> Floats:
    """The denominator whose poles are the section's, raised to this power."""
    return np.asarray(np.poly(section.poles**power).real)


def _filler(section: Recursive, steps: int) -> list[Fir]:
    """Factors whose product is a(p^steps, z^steps) / a(p, z): one for each prime in `steps`."""
    factors, reached = [], 1
    # A large prime has many taps, so it goes first, where they may be cheapest.
    for prime in reversed(_prime_factors(steps)):
        longer = _spread_taps(Fir(_powered(section, reached * prime), stride=prime), 1)
        # The division leaves no remainder, so the quotient ends here.
        quotient = scipy.signal.lfilter([1], _powered(section, reached), longer)[: -len(section.b)]
        factors.append(Fir(quotient, stride=reached * section.stride))
        reached *= prime
    return factors


def _prime_factors(number: int) -> list[int]:
    """In rising order, with repeats."""
    least = next((d for d in range(2, number + 1) if number % d == 0), None)
    return [] if least is None else [least, *_prime_factors(number // least)]


def _spread_taps(factor: Fir, stride: int) -> Floats:
    """The factor's taps with zeros between them, so that they stand `stride` apart."""
    return factor.impulse()[::stride]


def _with_free_parts(factor: Fir) -> Network:
    """The factor with each tap as a power of two, which is only wiring, and a small rest.

    The rest needs fewer bits, and so does the operand that it multiplies.
    """
    sizes = np.maximum(np.abs(factor.taps), np.finfo(float).tiny)
    free = np.ldexp(np.sign(factor.taps), np.frexp(sizes / 0.75)[1] - 1)  # the nearest
    return Parallel((replace(factor, taps=free), replace(factor, taps=factor.taps - free)))
