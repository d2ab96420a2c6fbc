"""The float model: FIR and recursive sections, joined in series and in parallel.

Every structure is a function that returns such a network. Frequencies are in cycles a sample.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from .arrays import Complexes, Floats, overlay, real_vector, unit_delay
from .errors import BadInputError
from .lengths import check_length, decay_length
from .rational import Rational

SPARSE_TAPS = 32
"""A convolution with no more taps than this is summed directly; a longer one goes by FFT."""


def convolve(samples: Floats, taps: Floats, stride: int = 1, delay: int = 0) -> Floats:
    """Convolve in full with taps that may be spread out and delayed.

    Parameters
    ----------
    samples : ndarray
        The input.
    taps : ndarray
        The FIR filter's impulse response.
    stride : int
        Samples from one tap to the next.
    delay : int
        The sample at which the first tap stands.

    Returns
    -------
    ndarray
        Every output that can differ from zero.
    """
    span = (len(taps) - 1) * stride + 1
    result = np.zeros(delay + len(samples) + span - 1)
    if np.count_nonzero(taps) <= SPARSE_TAPS:
        for index in np.flatnonzero(taps):
            start = delay + index * stride
            result[start : start + len(samples)] += taps[index] * samples
    else:
        spread = np.zeros(span)
        spread[::stride] = taps
        result[delay:] = scipy.signal.oaconvolve(samples, spread)
    return result


class _Filter:
    """What every network can do, given its `convolve`."""

    def convolve(self, samples: Floats) -> Floats:
        """Filter a signal from rest, and go on until the response has died away.

        Parameters
        ----------
        samples : ndarray
            The input.

        Returns
        -------
        ndarray
            The output, which is longer.
        """
        raise NotImplementedError

    def impulse(self) -> Floats:
        """The impulse response from n = 0."""
        return self.convolve(np.ones(1))


@dataclass(frozen=True, eq=False, init=False)
class Fir(_Filter):
    """An FIR filter: H(z) = z^-delay * sum of taps[k] z^(-k stride).

    Parameters
    ----------
    taps : array_like
        Real coefficients.
    stride : int
        Samples from one tap to the next. The zeros between them cost memory, but no arithmetic.
    delay : int
        The sample at which the first tap stands.

    Raises
    ------
    BadInputError
        If the taps are not one row of finite reals, or the stride or the delay is out of range.

    Examples
    --------
    >>> Fir([1, 2], stride=3, delay=1).impulse().tolist()
    [0.0, 1.0, 0.0, 0.0, 2.0]
    """

    taps: Floats
    stride: int
    delay: int

    def __init__(self, taps: ArrayLike, *, stride: int = 1, delay: int = 0) -> None:
        _check_spacing(stride, delay)
        vars(self).update(taps=real_vector(taps, "taps"), stride=stride, delay=delay)

    @classmethod
    def from_ba(cls, b: ArrayLike, a: ArrayLike = 1.0) -> Fir:
        """Make the filter from SciPy's `b, a`.

        Parameters
        ----------
        b, a : array_like
            Numerator and denominator, in rising powers of 1/z.

        Returns
        -------
        Fir
            The taps b / a.

        Raises
        ------
        BadInputError
            If `a` is not one number other than zero.
        """
        denominator = np.trim_zeros(real_vector(a, "a"), "b")
        if len(denominator) != 1:
            raise BadInputError(f"an FIR filter's a is one non-zero number, not {a!r}")
        return cls(real_vector(b, "b") / denominator[0])

    @classmethod
    def from_zpk(cls, z: ArrayLike, p: ArrayLike, k: float) -> Fir:
        """Make the filter from SciPy's `z, p, k`.

        Parameters
        ----------
        z, p : array_like
            The zeros, and the poles, which must all be at the origin.
        k : float
            The gain.

        Returns
        -------
        Fir
            The polynomial multiplied out.

        Raises
        ------
        BadInputError
            If a pole lies elsewhere.
        """
        return cls.from_ba(*scipy.signal.zpk2tf(np.asarray(z), np.asarray(p), k))

    @classmethod
    def from_sos(cls, sos: ArrayLike) -> Fir:
        """Make the filter from SciPy's second-order sections.

        Parameters
        ----------
        sos : array_like
            A row b0, b1, b2, a0, a1, a2 for each section.

        Returns
        -------
        Fir
            Their product.

        Raises
        ------
        BadInputError
            If a section is recursive.
        """
        return cls.from_ba(*scipy.signal.sos2tf(np.asarray(sos, dtype=np.float64)))

    def to_ba(self) -> tuple[Floats, Floats]:
        """SciPy's `b, a`."""
        return self.impulse(), np.ones(1)

    def to_zpk(self) -> tuple[Complexes, Complexes, float]:
        """SciPy's `z, p, k`."""
        return Rational.from_ba(*self.to_ba()).to_zpk()

    def to_sos(self) -> Floats:
        """SciPy's second-order sections."""
        return Rational.from_ba(*self.to_ba()).to_sos()

    def convolve(self, samples: Floats) -> Floats:
        return convolve(samples, self.taps, self.stride, self.delay)

    def response(self, frequencies: ArrayLike) -> Complexes:
        """Compute the frequency response.

        Parameters
        ----------
        frequencies : array_like
            In cycles a sample.

        Returns
        -------
        ndarray of complex
            H at each frequency.
        """
        shape = polyval(unit_delay(frequencies, self.stride), self.taps)
        return np.asarray(shape * unit_delay(frequencies, self.delay), dtype=np.complex128)


@dataclass(frozen=True, eq=False, init=False)
class Recursive(_Filter):
    """A truncated IIR filter: the first `length` samples of the response of b/a.

    This is the TIIR of Wang and Smith, "On fast FIR filters implemented as tail-canceling IIR
    filters". It costs what the recursion does, whatever its length. Its poles may be repeated, and
    may lie outside the circle.

    Parameters
    ----------
    b, a : array_like
        Numerator and denominator, in rising powers of 1/z. `b` must be the shorter: put any direct
        term in a parallel `Fir`. They are stored with a[0] = 1.
    length : int, optional
        Samples of the response that are kept. None makes a plain IIR filter.
    stride, delay : int
        As in `Fir`.

    Raises
    ------
    BadInputError
        If `b` is too long, a count is out of range, or an unstable filter has no length.

    Examples
    --------
    >>> Recursive([1], [1, -2], length=4).impulse().tolist()
    [1.0, 2.0, 4.0, 8.0]
    """

    b: Floats
    a: Floats
    length: int | None
    stride: int
    delay: int

    def __init__(
        self,
        b: ArrayLike,
        a: ArrayLike,
        length: int | None = None,
        *,
        stride: int = 1,
        delay: int = 0,
    ) -> None:
        _check_spacing(stride, delay)
        top, bottom = real_vector(b, "b"), real_vector(a, "a")
        if len(top) >= len(bottom) or bottom[0] == 0:
            raise BadInputError(f"b must be shorter than a, and a[0] not zero: b={top}, a={bottom}")
        if length is not None and length < 1:
            raise BadInputError(f"length must be at least 1, not {length}")
        top = np.pad(top, (0, len(bottom) - 1 - len(top))) / bottom[0]
        vars(self).update(b=top, a=bottom / bottom[0], length=length, stride=stride, delay=delay)
        if length is None and self.radius >= 1:
            raise BadInputError(f"a pole of radius {self.radius:.6g} needs a truncation length")

    @classmethod
    def from_mode(cls, pole: complex, weight: complex, length: int | None = None) -> Recursive:
        """Make the section with the response weight * pole^n, plus its conjugate if the pole is
        complex.

        Parameters
        ----------
        pole, weight : complex
            The mode.
        length : int, optional
            Where it is cut, in samples.

        Returns
        -------
        Recursive
            A section of first or second order.
        """
        if pole.imag == 0:
            return cls([weight.real], [1, -pole.real], length)
        b = [2 * weight.real, -2 * (weight * pole.conjugate()).real]
        return cls(b, [1, -2 * pole.real, abs(pole) ** 2], length)

    @cached_property
    def poles(self) -> Complexes:
        """The roots of `a`."""
        return np.roots(self.a).astype(np.complex128)

    @property
    def radius(self) -> float:
        """The largest pole radius."""
        return float(abs(self.poles).max())

    @cached_property
    def taps(self) -> Floats:
        """The response before spacing and delay."""
        length = self.length or decay_length(self.radius) + len(self.a)
        check_length(length * self.stride)
        return np.asarray(scipy.signal.lfilter(self.b, self.a, scipy.signal.unit_impulse(length)))

    def tail(self) -> Floats:
        """The numerator t that cancels the tail: H = (b - z^-length t) / a.

        It is the remainder of `length` steps of synthetic division, Wang and Smith's B'.
        """
        remainder = np.zeros(len(self.b))
        if self.length is not None:
            pulse = scipy.signal.unit_impulse(self.length)
            _, remainder = scipy.signal.lfilter(self.b, self.a, pulse, zi=remainder)
        return remainder

    def reversed(self) -> Recursive:
        """The same samples in the opposite order, Wang and Smith's (47)."""
        if self.length is None:
            raise BadInputError("only a truncated response can be reversed")
        b, a = -self.tail()[::-1], self.a[::-1]
        return Recursive(b, a, self.length, stride=self.stride, delay=self.delay)

    def convolve(self, samples: Floats) -> Floats:
        return convolve(samples, self.taps, self.stride, self.delay)

    def response(self, frequencies: ArrayLike) -> Complexes:
        """Compute the frequency response.

        Parameters
        ----------
        frequencies : array_like
            In cycles a sample.

        Returns
        -------
        ndarray of complex
            H at each frequency.
        """
        step = unit_delay(frequencies, self.stride)
        cut = unit_delay(frequencies, self.stride * (self.length or 0))
        top, bottom = (
            polyval(step, self.b) - cut * polyval(step, self.tail()),
            polyval(step, self.a),
        )
        # On top of a pole on the circle the quotient is 0 / 0, so there the taps are summed.
        singular = abs(bottom) < 1e-9
        shape = np.asarray(top / np.where(singular, 1, bottom), dtype=np.complex128)
        shape[singular] = [
            np.sum(self.taps * z ** np.arange(len(self.taps))) for z in step[singular]
        ]
        return shape * unit_delay(frequencies, self.delay)


@dataclass(frozen=True, eq=False)
class Cic(_Filter):
    """A cascaded integrator-comb filter: a sum of `length` samples, taken `order` times over.

    H(z) = z^-delay * (1 + z^-stride + ... + z^-((length - 1) stride))^order. It has no
    coefficients to quantize, and is not normalized: its gain at DC is `length ** order`.

    Parameters
    ----------
    length
        Samples in each sum; in a chain, the factor by which this stage changes the rate.
    order
        The number of sums in series.
    stride, delay
        The spacing of the samples summed and the age of the first, in samples, as in `Fir`.

    Raises
    ------
    BadInputError
        If `length`, `order` or `stride` is below 1, or `delay` is negative.
    """

    length: int
    order: int
    stride: int = 1
    delay: int = 0

    def __post_init__(self) -> None:
        _check_spacing(self.stride, self.delay)
        if self.length < 1 or self.order < 1:
            raise BadInputError(
                f"a CIC's length and order must be positive, not {self.length} and {self.order}"
            )

    @property
    def gain(self) -> int:
        """The gain at DC, which is also the sum of the taps' magnitudes."""
        return int(self.length**self.order)

    @cached_property
    def taps(self) -> Floats:
        """The response before spacing and delay: whole numbers, exact while below 2^53."""
        counts = np.ones(1, dtype=object)
        for _ in range(self.order):
            totals = np.cumsum(np.r_[counts, np.zeros(self.length - 1, dtype=object)])
            counts = totals - np.r_[np.zeros(self.length, dtype=object), totals[: -self.length]]
        return counts.astype(np.float64)

    def convolve(self, samples: Floats) -> Floats:
        return convolve(samples, self.taps, self.stride, self.delay)

    def response(self, frequencies: ArrayLike) -> Complexes:
        """Compute the frequency response.

        Parameters
        ----------
        frequencies : array_like
            In cycles a sample.

        Returns
        -------
        ndarray of complex
            H at each frequency.
        """
        turns = np.asarray(frequencies, dtype=np.float64) * self.stride
        turns = turns - np.round(turns)
        boxcar = self.length * np.sinc(self.length * turns) / np.sinc(turns)
        phase = unit_delay(turns, self.order * (self.length - 1) / 2)
        return np.asarray(boxcar**self.order * phase * unit_delay(frequencies, self.delay))


@dataclass(frozen=True, eq=False)
class Downsample(_Filter):
    """Keeps samples 0, `period`, 2 `period` and so on, and makes the rest zero.

    This is the one element that varies in time. `convolve`, `impulse` and `response` give its
    time-invariant part, a gain of 1 / `period`; the rest of what it does is the filter's spurs.

    Parameters
    ----------
    period
        Samples from one that is kept to the next.

    Raises
    ------
    BadInputError
        If `period` is below 1.
    """

    period: int

    def __post_init__(self) -> None:
        if self.period < 1:
            raise BadInputError(f"period must be positive, not {self.period}")

    def convolve(self, samples: Floats) -> Floats:
        return samples / self.period

    def response(self, frequencies: ArrayLike) -> Complexes:
        """Compute the frequency response of the time-invariant part.

        Parameters
        ----------
        frequencies : array_like
            In cycles a sample.

        Returns
        -------
        ndarray of complex
            1 / `period` at each frequency.
        """
        return np.full(np.shape(frequencies), 1 / self.period, dtype=np.complex128)


@dataclass(frozen=True, eq=False)
class Series(_Filter):
    """Filters in series.

    Parameters
    ----------
    parts : tuple of Network
        In signal order: each feeds the next.
    """

    parts: tuple[Network, ...]

    def convolve(self, samples: Floats) -> Floats:
        for part in self.parts:
            samples = part.convolve(samples)
        return samples

    def response(self, frequencies: ArrayLike) -> Complexes:
        """Compute the frequency response.

        Parameters
        ----------
        frequencies : array_like
            In cycles a sample.

        Returns
        -------
        ndarray of complex
            H at each frequency.
        """
        return np.asarray(math.prod(part.response(frequencies) for part in self.parts))


@dataclass(frozen=True, eq=False)
class Parallel(_Filter):
    """Filters side by side.

    Parameters
    ----------
    parts : tuple of Network
        All are fed by one input, and their outputs are added.
    """

    parts: tuple[Network, ...]

    def convolve(self, samples: Floats) -> Floats:
        if len(samples) > 1:
            return convolve(samples, self.impulse())
        return overlay([part.convolve(samples) for part in self.parts])

    def response(self, frequencies: ArrayLike) -> Complexes:
        """Compute the frequency response.

        Parameters
        ----------
        frequencies : array_like
            In cycles a sample.

        Returns
        -------
        ndarray of complex
            H at each frequency.
        """
        return np.asarray(sum(part.response(frequencies) for part in self.parts))


Section = Fir | Recursive
"""An element with coefficients."""

Element = Fir | Recursive | Cic | Downsample
Network = Fir | Recursive | Cic | Downsample | Series | Parallel


def elements(network: Network) -> Iterator[Element]:
    """Walk through a network, down to what is not a group of parts.

    Parameters
    ----------
    network : Network
        A float filter.

    Returns
    -------
    iterator of Element
        The elements in signal order.
    """
    if isinstance(network, Series | Parallel):
        for part in network.parts:
            yield from elements(part)
    else:
        yield network


def sections(network: Network) -> Iterator[Section]:
    """Walk through the elements of a network that have coefficients.

    Parameters
    ----------
    network : Network
        A float filter.

    Returns
    -------
    iterator of Section
        Each `Fir` and `Recursive`, in signal order.
    """
    return (element for element in elements(network) if isinstance(element, Fir | Recursive))


def map_sections(network: Network, change: Callable[[Section], Network]) -> Network:
    """Replace every section of a network.

    Parameters
    ----------
    network : Network
        A float filter.
    change : callable
        Gives what stands in for a section. It is called in signal order.

    Returns
    -------
    Network
        A network of the same shape.
    """
    if isinstance(network, Series | Parallel):
        return replace(network, parts=tuple(map_sections(part, change) for part in network.parts))
    return change(network) if isinstance(network, Fir | Recursive) else network


def delayed(network: Network, samples: int) -> Network:
    """Delay a network. The delay is put at its input, where words are narrowest.

    Parameters
    ----------
    network : Network
        A float filter.
    samples : int
        The delay to be added.

    Returns
    -------
    Network
        The network times z^-samples.
    """
    match network:
        case Series(parts):
            return Series((delayed(parts[0], samples), *parts[1:]))
        case Parallel(parts):
            return Parallel(tuple(delayed(part, samples) for part in parts))
        case Downsample():
            return Series((Fir([1], delay=samples), network))
        case _:
            return replace(network, delay=network.delay + samples)


def stretched(network: Network, factor: int) -> Network:
    """H(z^factor) for a network H(z): what a stage at a lower rate is, seen from the higher one.

    Parameters
    ----------
    network
        The stage at its own rate.
    factor
        The higher rate over the stage's own.

    Returns
    -------
    Network
        The same elements, with every stride and delay `factor` times as long.

    Raises
    ------
    BadInputError
        If the network holds a `Downsample`.
    """
    match network:
        case Series(parts) | Parallel(parts):
            return replace(network, parts=tuple(stretched(part, factor) for part in parts))
        case Downsample():
            raise BadInputError("a network that varies in time has no H(z) to stretch")
        case _:
            return replace(network, stride=network.stride * factor, delay=network.delay * factor)


def _check_spacing(stride: int, delay: int) -> None:
    if stride < 1 or delay < 0:
        raise BadInputError(f"stride must be positive and delay not negative: {stride}, {delay}")
