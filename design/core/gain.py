"""Change the gain of a network or a design, if possible without a further product."""

from __future__ import annotations

import math
from dataclasses import replace

from .network import Fir, Network, Parallel, Recursive, Series
from .plan import Design


def scaled(network: Network, gain: float) -> Network:
    """Multiply a network by a gain, at no cost where it already has a product to hold it.

    Parameters
    ----------
    network : Network
        Any network.
    gain : float
        Not zero. One that is a power of two but for rounding is taken as exactly that.

    Returns
    -------
    Network
        With the gain in its constants, or else in one more section.
    """
    nearest = math.copysign(2.0 ** round(math.log2(abs(gain))), gain)
    if is_free := math.isclose(gain, nearest, rel_tol=1e-12):
        gain = nearest
    match network:
        case _ if gain == 1:
            return network
        case Fir(taps=taps):
            return replace(network, taps=taps * gain)
        case Parallel(parts):
            return Parallel(tuple(scaled(part, gain) for part in parts))
        case Series(parts):
            # The last lone gain, or else the taps of a mode.
            firs = [(k, part) for k, part in enumerate(parts) if isinstance(part, Fir)]
            lone = [k for k, part in firs if len(part.taps) == 1]
            if lone or (firs and (is_free or len(parts) == 2)):
                k = lone[-1] if lone else firs[0][0]
                return Series((*parts[:k], scaled(parts[k], gain), *parts[k + 1 :]))
            return Series((*parts, Fir([gain])))
        case Recursive(b=b):
            return replace(network, b=b * gain)
        case _:
            return Series((network, Fir([gain])))


def with_gain(design: Design, gain: float) -> Design:
    """Give a design a gain relative to the target that it was made for.

    Parameters
    ----------
    design : Design
        Any design.
    gain : float
        The value of its `gain` afterwards.

    Returns
    -------
    Design
        The same one, if it has that gain already.
    """
    if design.gain == gain:
        return design
    factor = gain / design.gain
    poles = tuple(replace(own, weight=own.weight and own.weight * factor) for own in design.poles)
    return replace(design, network=scaled(design.network, factor), poles=poles, gain=gain)
