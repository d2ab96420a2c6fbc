"""Real rational filters, with poles inside or outside the unit circle."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .arrays import Complexes, Floats, real_vector, unit_delay
from .errors import BadInputError
from .lengths import check_length, decay_length

_ON_CIRCLE = 1e-12
_CONJUGATE = 1e-9


def upper_half(roots: Complexes) -> Complexes:
    """Drop the lower one of each conjugate pair.

    Parameters
    ----------
    roots : ndarray of complex
        Those of a real polynomial.

    Returns
    -------
    ndarray of complex
        The roots with Im >= 0.
    """
    return roots[roots.imag >= 0]


def _paired(roots: ArrayLike, what: str) -> Complexes:
    """The roots away from the origin, with conjugates made exact and near-real ones real."""
    given = np.atleast_1d(np.asarray(roots, dtype=np.complex128))
    if not np.isfinite(given).all():
        raise BadInputError(f"{what} must be finite, but hold NaN or infinity")
    given = given[given != 0]
    real = abs(given.imag) <= _CONJUGATE * abs(given)
    upper, lower = given[~real & (given.imag > 0)], given[~real & (given.imag < 0)]
    if len(upper) != len(lower) or any(
        abs(lower.conj() - root).min() > 1e-6 * abs(root) for root in upper
    ):
        raise BadInputError(f"{what} must come in conjugate pairs: only real filters are supported")
    return np.concatenate([given[real].real, upper, upper.conj()])


@dataclass(frozen=True, eq=False, init=False)
class Rational:
    """A filter by its roots: H(z) = gain * z^-delay * prod(1 - zeros / z) / prod(1 - poles / z).

    The filter is always the stable one: a pole outside the circle gives a response that reaches
    into negative time, which a structure turns into delay. `a * b` puts two filters in series.

    Parameters
    ----------
    zeros, poles : array_like
        Real, or in conjugate pairs. Those at the origin are dropped.
    gain : float
        The constant factor.
    delay : int
        In samples; it may be negative.

    Raises
    ------
    BadInputError
        If a value is not finite, a root lacks its conjugate, or a pole lies on the unit circle.

    Examples
    --------
    >>> smoother = Rational([], [0.5], 0.5)
    >>> zero_phase = smoother * smoother.reversed()
    >>> zero_phase.poles.real.tolist(), zero_phase.is_causal
    ([0.5, 2.0], False)
    """

    zeros: Complexes
    poles: Complexes
    gain: float
    delay: int

    def __init__(self, zeros: ArrayLike, poles: ArrayLike, gain: float, delay: int = 0) -> None:
        vars(self).update(zeros=_paired(zeros, "zeros"), poles=_paired(poles, "poles"))
        vars(self).update(gain=float(gain), delay=int(delay))
        if not math.isfinite(self.gain):
            raise BadInputError(f"gain must be finite, not {gain}")
        on_circle = self.poles[abs(abs(self.poles) - 1) < _ON_CIRCLE]
        if len(on_circle):
            raise BadInputError(f"the pole {on_circle[0]:.6g} lies on the unit circle")

    @classmethod
    def from_zpk(cls, z: ArrayLike, p: ArrayLike, k: float) -> Rational:
        """Make the filter from SciPy's `z, p, k`.

        Parameters
        ----------
        z, p : array_like
            The zeros and the poles.
        k : float
            The gain.

        Returns
        -------
        Rational
            k prod(x - z) / prod(x - p), as `freqz_zpk` reads them.
        """
        return cls(z, p, k, np.size(p) - np.size(z))

    @classmethod
    def from_ba(cls, b: ArrayLike, a: ArrayLike) -> Rational:
        """Make the filter from SciPy's `b, a`.

        Parameters
        ----------
        b, a : array_like
            Numerator and denominator, in rising powers of 1/z.

        Returns
        -------
        Rational
            The filter, by the roots of both.

        Raises
        ------
        BadInputError
            If either is all zero.
        """
        top, bottom = real_vector(b, "b"), real_vector(a, "a")
        if not top.any() or not bottom.any():
            raise BadInputError("b and a must each have a coefficient that is not zero")
        first_top, first_bottom = np.flatnonzero(top)[0], np.flatnonzero(bottom)[0]
        gain = top[first_top] / bottom[first_bottom]
        return cls(np.roots(top), np.roots(bottom), gain, int(first_top - first_bottom))

    @classmethod
    def from_sos(cls, sos: ArrayLike) -> Rational:
        """Make the filter from SciPy's second-order sections.

        Parameters
        ----------
        sos : array_like
            A row b0, b1, b2, a0, a1, a2 for each section.

        Returns
        -------
        Rational
            Their product.

        Raises
        ------
        BadInputError
            If the rows are not six long.
        """
        sections = np.atleast_2d(np.asarray(sos, dtype=np.float64))
        if sections.ndim != 2 or sections.shape[1] != 6:
            raise BadInputError(f"sections must have shape (n, 6), not {sections.shape}")
        return math.prod((cls.from_ba(row[:3], row[3:]) for row in sections), start=cls([], [], 1))

    def to_zpk(self) -> tuple[Complexes, Complexes, float]:
        """SciPy's `z, p, k`, with the delay as roots at the origin."""
        excess = self.delay + len(self.zeros) - len(self.poles)
        zeros = np.pad(self.zeros, (0, max(-excess, 0)))
        return zeros, np.pad(self.poles, (0, max(excess, 0))), self.gain

    def to_ba(self) -> tuple[Floats, Floats]:
        """SciPy's `b, a`. A negative delay shows as leading zeros in `a`."""
        b, a = _expanded(self.zeros) * self.gain, _expanded(self.poles)
        return np.pad(b, (max(self.delay, 0), 0)), np.pad(a, (max(-self.delay, 0), 0))

    def to_sos(self) -> Floats:
        """SciPy's second-order sections. They cannot hold an advance, so one is left out."""
        zeros, poles, gain = Rational(self.zeros, self.poles, self.gain).to_zpk()
        sections = scipy.signal.zpk2sos(zeros, poles, gain)  # type: ignore[arg-type]  # takes complex
        whole, odd = divmod(max(self.delay, 0), 2)
        delays = [[0, 0, 1, 1, 0, 0]] * whole + [[0, 1, 0, 1, 0, 0]] * odd
        return np.vstack([sections, *delays], dtype=np.float64)

    def __mul__(self, other: Rational) -> Rational:
        """The two filters in series."""
        zeros, poles = np.r_[self.zeros, other.zeros], np.r_[self.poles, other.poles]
        return Rational(zeros, poles, self.gain * other.gain, self.delay + other.delay)

    def reversed(self) -> Rational:
        """H(1/z): the response mirrored in time."""
        gain = self.gain * (np.prod(-self.zeros) / np.prod(-self.poles)).real
        delay = len(self.poles) - len(self.zeros) - self.delay
        return Rational(1 / self.zeros, 1 / self.poles, gain, delay)

    @property
    def is_causal(self) -> bool:
        """Whether the response is zero before n = 0."""
        return self.delay >= 0 and bool((abs(self.poles) < 1).all())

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
        step = unit_delay(frequencies)
        result = self.gain * unit_delay(frequencies, self.delay)
        # Zeros and poles take turns, so that a high order does not overflow.
        for index in range(max(len(self.zeros), len(self.poles))):
            if index < len(self.zeros):
                result = result * (1 - self.zeros[index] * step)
            if index < len(self.poles):
                result = result / (1 - self.poles[index] * step)
        return result

    def two_sided_impulse(self) -> tuple[Floats, int]:
        """The impulse response as far as double precision sees it, and the index of n = 0."""
        radii = abs(self.poles)
        inside, outside = radii[radii < 1], radii[radii > 1]
        before = decay_length(1 / outside.min()) + len(outside) if len(outside) else 0
        before += max(-self.delay, 0)
        after = decay_length(inside.max(initial=0)) + len(self.zeros) + max(self.delay, 0) + 1
        check_length(before + after)
        size = scipy.fft.next_fast_len(before + after, real=True)
        wrapped = scipy.fft.irfft(self.response(scipy.fft.rfftfreq(size)), size)
        return np.asarray(np.roll(wrapped, before)[: before + after], dtype=np.float64), before


def _expanded(roots: Complexes) -> Floats:
    """prod(1 - root / z), multiplied in Leja order so that partial products stay small."""
    left, product = list(upper_half(roots)), np.ones(1)
    distance = np.log(np.abs(left))
    while left:
        index = int(np.argmax(distance))
        root = left.pop(index)
        factor = [1, -2 * root.real, abs(root) ** 2] if root.imag else [1, -root.real]
        product = np.convolve(product, factor)
        distance = np.delete(distance, index) + np.log(np.abs(np.subtract(left, root)) + 1e-300)
    return product
