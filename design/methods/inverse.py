"""The equalizer of an FIR filter.

After Beylkin, "On Factored FIR Approximation of IIR Filters": a zero outside the circle becomes a
pole that reaches into negative time, and a cascade of factors turns that into delay.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Complexes
from ..core.errors import BadInputError, DesignError
from ..core.lengths import MAX_LENGTH, decay_length
from ..core.network import Fir
from ..core.plan import Prototype
from ..core.pole_grid import pole_grid
from ..core.rational import Rational

MAX_TAPS = 1024
_NULL = 1e-11
_AGREEMENT = 1e-7


def inverse(channel: Fir | ArrayLike) -> Rational:
    """Make the stable filter 1 / H that undoes an FIR filter and its delay, minimum phase or not.

    Parameters
    ----------
    channel : Fir or array_like
        The filter, or its taps.

    Returns
    -------
    Rational
        The equalizer. It reaches into negative time if the channel has zeros outside the circle.

    Raises
    ------
    BadInputError
        If the taps are all zero, or more than `MAX_TAPS`.
    DesignError
        If a zero lies on the unit circle, or the zeros cannot be found accurately.

    Examples
    --------
    >>> inverse([1, -2]).poles.real.tolist()
    [2.0]
    """
    fir = channel if isinstance(channel, Fir) else Fir(channel)
    if not fir.taps.any():
        raise BadInputError("every tap is zero, so there is nothing to invert")
    # An end tap that is only rounding would put a huge root in the way of the others.
    first, last = np.flatnonzero(np.abs(fir.taps) > 1e-15 * np.abs(fir.taps).max())[[0, -1]]
    span = (last - first) * fir.stride + 1
    if span > MAX_TAPS:
        raise BadInputError(f"at most {MAX_TAPS} taps can be inverted, not {span}; shorten them")
    taps = Fir(fir.taps[first : last + 1], stride=fir.stride).impulse()
    zeros = np.roots(taps).astype(np.complex128)
    inside = np.where(np.abs(zeros) < 1, zeros, 1 / zeros)
    _check_off_circle(fir, inside)
    equalizer = Rational([], zeros, 1 / taps[0], -(fir.delay + int(first) * fir.stride))
    frequencies = pole_grid(inside)
    error = np.abs(equalizer.response(frequencies) * fir.response(frequencies) - 1).max()
    if not error <= _AGREEMENT:
        raise DesignError(
            f"the filter's zeros give its inverse only within {error:.1e}; "
            "invert a shorter filter, or one with a shallower stopband"
        )
    return equalizer


def inverse_prototype(channel: Fir | ArrayLike) -> Prototype:
    """Run `inverse` for the structures.

    Parameters
    ----------
    channel : Fir or array_like
        The filter to be undone, or its taps.

    Returns
    -------
    Prototype
        The equalizer. A design's delay is that of channel and equalizer together.
    """
    equalizer = inverse(channel)
    outside = np.count_nonzero(np.abs(equalizer.poles) > 1)
    note = f"inverse filter with {len(equalizer.poles)} poles, {outside} outside the circle"
    return Prototype(equalizer, note=note)


def _check_off_circle(fir: Fir, inside: Complexes) -> None:
    frequencies = np.abs(np.angle(inside)) / (2 * np.pi)
    # Rounding scatters a multiple zero far off the circle, but the gain beside it is still nil.
    gains = np.abs(fir.response(frequencies)) / np.abs(fir.taps).sum()
    for index in np.argsort(gains):
        radius = float(np.abs(inside[index]))
        if gains[index] < _NULL or radius >= 1 or decay_length(radius) > MAX_LENGTH:
            raise DesignError(
                f"the filter has a zero on the unit circle, or too near it, at "
                f"{frequencies[index]:.4g} cycles a sample, and nothing can restore what it "
                "removes; move the zero off the circle, or equalize the passband alone as a shape"
            )
