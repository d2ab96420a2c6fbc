"""Scattered look-ahead: recursions that reach several samples back, and so can be pipelined.

It is the cascade identity stopped early. With k steps, 1/(1 - p/z) becomes
(1 + p/z + ... + (p/z)^(k-1)) / (1 - (p/z)^k).
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import scipy

from .checks import check_count
from .network import Fir, Network, Parallel, Recursive, Series, delayed
from .plan import Design

MAX_STEPS = 16


def with_lookahead(design: Design, steps: int, *, exact: bool = False) -> Design:
    """The design with every loop at least `steps` samples long.

    A truncated mode ends less abruptly and a little later than before, so check the result
    against its target, or let `exact` spend a few taps on restoring each end. Loops without a
    multiplier are left as they are.
    """
    check_count(steps, "lookahead", 1, MAX_STEPS)
    network, latency = _spread(design.network, steps, exact)
    return replace(design, network=network, delay=design.delay + latency)


def _spread(network: Network, steps: int, exact: bool) -> tuple[Network, int]:
    """The changed network, and how much later it is."""
    if isinstance(network, Series | Parallel):
        changed = [_spread(part, steps, exact) for part in network.parts]
        if isinstance(network, Series):
            return Series(tuple(part for part, _ in changed)), sum(late for _, late in changed)
        latest = max(late for _, late in changed)
        return Parallel(tuple(delayed(part, latest - late) for part, late in changed)), latest
    if not isinstance(network, Recursive) or steps <= network.stride or not (network.a % 1).any():
        return network, 0
    steps = math.ceil(steps / network.stride)
    if network.radius <= 1:
        spread, late = Series(_split(network, steps)), 0
    else:
        loop, filler = _split(network.reversed(), steps)
        span = len(filler.taps) + steps * (len(loop.taps) - 1)
        spread = Series((loop.reversed(), replace(filler, taps=filler.taps[::-1])))
        late = (span - len(network.taps)) * network.stride
    if not exact or network.length is None:
        return spread, late
    blur = spread.impulse()[network.delay :: network.stride]
    if network.radius <= 1:
        taps, delay = blur[network.length :], network.delay + network.length * network.stride
    else:
        taps, delay = blur[: late // network.stride], network.delay
    if not taps.any():
        return spread, late
    return Parallel((spread, Fir(-taps, stride=network.stride, delay=delay))), late


def _split(block: Recursive, steps: int) -> tuple[Recursive, Fir]:
    """A recursion on every `steps`-th sample, and the taps that fill in those between."""
    a = np.poly(block.poles**steps).real
    spread = np.zeros(steps * (len(a) - 1) + 1)
    spread[::steps] = a
    # The division leaves no remainder, so the quotient ends here.
    filler = scipy.signal.lfilter(block.b, block.a, spread)[:-1]
    length = block.length and math.ceil(block.length / steps)
    loop = Recursive([1], a, length, stride=steps * block.stride, delay=block.delay)
    return loop, Fir(filler, stride=block.stride)
