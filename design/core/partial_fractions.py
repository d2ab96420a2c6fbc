"""A rational filter as a sum of modes, for parallel structures and pole reduction."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .arrays import Complexes, Floats, unit_delay
from .errors import DesignError
from .pole_grid import pole_grid
from .rational import Rational, upper_half
from .roots import at_origin, gathered_at_ends, made_reciprocal, with_conjugates

_DISTINCT = 1e-7
_AGREEMENT = 1e-9
_MAX_ZEROS = 1000


@dataclass(frozen=True, eq=False)
class PartialFractions:
    """A rational filter as a sum of modes and a few direct taps.

    The form (II.7) of Beylkin, Lewis and Monzon, with a Laurent polynomial for its constant:

        H(z) = sum of direct[k] z^-(first + k)
             + sum of weights / (1 - poles / z)                 the causal modes
             + sum of anticausal_weights / (1 - anticausal_poles z).

    Both sets of poles lie inside the circle and list both members of a conjugate pair. An
    anticausal pole q stands for the pole 1/q of H, and responds with weight * q^-n for n <= 0.

    Parameters
    ----------
    direct : ndarray
        The taps of the polynomial part.
    first : int
        The sample at which its first tap stands; it may be negative.
    poles, weights : ndarray of complex
        The causal modes.
    anticausal_poles, anticausal_weights : ndarray of complex
        The anticausal ones.
    """

    direct: Floats
    first: int
    poles: Complexes
    weights: Complexes
    anticausal_poles: Complexes
    anticausal_weights: Complexes

    @classmethod
    def of(cls, rational: Rational) -> PartialFractions:
        """Expand a filter into its modes.

        Parameters
        ----------
        rational : Rational
            The filter.

        Returns
        -------
        PartialFractions
            The same filter.

        Raises
        ------
        DesignError
            If a pole is repeated.
        """
        poles = rational.poles
        if not len(poles):
            taps, _ = Rational(rational.zeros, [], rational.gain).to_ba()
            return cls(taps, rational.delay, poles, poles, poles, poles)
        residues = np.array([_residue(rational, k) for k in range(len(poles))], dtype=np.complex128)
        inside = abs(poles) < 1
        # r / (1 - p/z) = r - r / (1 - z/p): the constant goes to the direct part.
        modes = (poles[inside], residues[inside], 1 / poles[~inside], -residues[~inside])
        first = min(rational.delay, 0)
        count = max(rational.delay + len(rational.zeros) - len(poles), 0) - first + 1
        # What the modes leave is a polynomial of known span, so as many samples fix it.
        frequencies = (np.arange(count) + 0.5) / count
        rest = rational.response(frequencies) - cls(np.zeros(1), 0, *modes).response(frequencies)
        shifts = np.exp(1j * np.pi * np.arange(count) / count)
        direct = (np.fft.ifft(rest * unit_delay(frequencies, -first)) * shifts).real
        return cls(direct, first, *modes)

    @classmethod
    def symmetric(cls, constant: float, poles: Complexes, weights: Complexes) -> PartialFractions:
        """Make a zero-phase filter from its causal half.

        Parameters
        ----------
        constant : float
            The direct term.
        poles, weights : ndarray of complex
            The causal modes. The anticausal ones are their mirror images.

        Returns
        -------
        PartialFractions
            The two-sided filter.
        """
        return cls(np.array([constant]), 0, poles, weights, poles, weights)

    @property
    def is_symmetric(self) -> bool:
        """Whether the impulse response is even about n = 0, so that the response is real."""
        if len(self.poles) != len(self.anticausal_poles):
            return False
        # On its own angle each mode stands out most; a few hundred of them settle the matter.
        sharpest = self.poles[np.argsort(-np.abs(self.poles))[:200]]
        evenly = np.linspace(0, 0.5, 2 * (len(self.direct) + abs(self.first)) + 64)
        beside = np.angle(sharpest) + np.outer([0, 1], 1 - np.abs(sharpest))
        response = self.response(np.r_[evenly, beside.ravel() / (2 * np.pi)])
        return bool(np.abs(response.imag).max() <= _AGREEMENT * np.abs(response).max())

    def grid(self, low: float = 0, high: float = 0.5) -> Floats:
        """Choose frequencies that resolve every ripple of the response.

        Parameters
        ----------
        low, high : float
            The span, in cycles a sample.

        Returns
        -------
        ndarray
            Rising frequencies, crowded near sharp poles.
        """
        poles = np.unique(np.r_[self.poles, self.anticausal_poles])
        return pole_grid(poles, low, high, taps=len(self.direct) + abs(self.first))

    def to_rational(self, *, tolerance: float = 0) -> Rational:
        """Find the filter's zeros, and check that they give its response.

        A symmetric filter's zeros are reciprocal to rounding, unless they are of so high a
        multiplicity that moving them there would change the response.

        Parameters
        ----------
        tolerance : float
            The error in H that is accepted, if that is more than 1e-9 of the largest gain.

        Returns
        -------
        Rational
            The same filter.

        Raises
        ------
        DesignError
            If there are too many zeros, or the modes cancel too nearly to find them.
        """
        order = len(self.poles) + len(self.anticausal_poles) + len(self.direct) + abs(self.first)
        if order > _MAX_ZEROS:
            raise DesignError(
                f"the filter has about {order} zeros, and at most {_MAX_ZEROS} can be found; "
                "reduce its poles first"
            )
        frequencies = self.grid()
        wanted = self.response(frequencies)
        if not wanted.any():
            return Rational([], [], 0)
        poles = np.r_[self.poles, 1 / self.anticausal_poles[self.anticausal_poles != 0]]
        symmetric = self.is_symmetric
        zeros, delay = _pencil_zeros(self, symmetric=symmetric)

        def fitted(roots: Complexes) -> tuple[float, Rational]:
            shape = Rational(roots, poles, 1, delay).response(frequencies)
            size = np.abs(shape).max()
            gain = np.vdot(shape / size, wanted).real / np.vdot(shape / size, shape).real
            error = np.abs(gain * shape - wanted).max() / np.abs(wanted).max()
            return float(error), Rational(roots, poles, gain, delay)

        # Polishing helps a simple zero and spoils a cluster, which is only right as a whole.
        found = [zeros, _polished(self, zeros)]
        mirrored = [*found, *(gathered_at_ends(roots) for roots in found)]
        preferred = [[made_reciprocal(roots) for roots in mirrored]] if symmetric else []
        for choices in (*preferred, found):
            error, rational = min(map(fitted, choices), key=lambda pair: pair[0])
            if error <= max(_AGREEMENT, tolerance / np.abs(wanted).max()):
                return rational
        raise DesignError(
            f"the zeros found give the response only within {error:.1e}, because the modes "
            "nearly cancel; use fewer poles"
        )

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
        result = np.polyval(self.direct[::-1], step) * unit_delay(frequencies, self.first)
        for pole, weight in zip(self.poles, self.weights, strict=True):
            result += weight / (1 - pole * step)
        for pole, weight in zip(self.anticausal_poles, self.anticausal_weights, strict=True):
            result += weight / (1 - pole / step)
        return np.asarray(result, dtype=np.complex128)


def _residue(rational: Rational, index: int) -> complex:
    """The weight r of the term r / (1 - p/z) for one pole p."""
    pole = rational.poles[index]
    others = 1 - np.delete(rational.poles, index) / pole
    if len(others) and abs(others).min() < _DISTINCT:
        raise DesignError(f"the pole {pole:.6g} is repeated, so it has no simple partial fraction")
    with np.errstate(divide="ignore"):
        logarithm = np.log(1 - rational.zeros / pole).sum() - np.log(others).sum()
    residue = complex(rational.gain * np.exp(logarithm - rational.delay * np.log(pole)))
    return residue if pole.imag else residue.real


def _pencil_zeros(fractions: PartialFractions, *, symmetric: bool) -> tuple[Complexes, int]:
    """The zeros away from 0 and infinity, and the delay that goes with them.

    The unknowns are the powers of z in the direct part and the output of each mode, a conjugate
    pair as its real and imaginary part. Each row ties them as (fixed - z moving) v = 0.
    """
    first = min(fractions.first, 0)
    after = max(1 - fractions.first - len(fractions.direct), 0)
    direct = np.pad(fractions.direct, (fractions.first - first, after))
    size = len(direct) + len(fractions.poles) + len(fractions.anticausal_poles)
    fixed, moving = np.zeros((size, size)), np.zeros((size, size))
    fixed[0, : len(direct)] = direct
    chain = np.arange(1, len(direct))
    fixed[chain, chain - 1] = moving[chain, chain] = 1
    start = len(direct)
    for poles, weights, now, before in (
        (fractions.poles, fractions.weights, moving, fixed),
        (fractions.anticausal_poles, fractions.anticausal_weights, fixed, moving),
    ):
        for pole, weight in zip(upper_half(poles), weights[poles.imag >= 0], strict=True):
            width = 2 if pole.imag else 1
            states = slice(start, start + width)
            rotation = np.array([[pole.real, -pole.imag], [pole.imag, pole.real]])
            before[states, states], now[states, states] = rotation[:width, :width], np.eye(width)
            now[start, -first] = -1
            fixed[0, states] = width * np.array([weight.real, -weight.imag])[:width]
            start += width
    fixed[0] /= np.abs(fixed[0]).max()
    top, bottom = scipy.linalg.eigvals(fixed, moving, homogeneous_eigvals=True)
    # The row that sets the response to zero holds no z, so one eigenvalue is always infinite.
    rising = np.argsort(np.arctan2(np.abs(top), np.abs(bottom)))[:-1]
    top, bottom = top[rising], bottom[rising]
    large = np.abs(top) > np.abs(bottom)
    vanishing = at_origin(top[~large] / bottom[~large])
    infinite = at_origin(bottom[large] / top[large])
    # A zero on the verge of vanishing must not be dropped without its reciprocal.
    if symmetric and len(direct) == 1 - 2 * first:
        vanishing = infinite = max(vanishing, infinite)
    kept = slice(vanishing, len(top) - infinite)
    # A pole at the origin on the anticausal side is a constant, but it took an infinite zero.
    delay = first + infinite - np.count_nonzero(fractions.anticausal_poles == 0)
    return with_conjugates(upper_half(top[kept] / bottom[kept])), int(delay)


def _polished(fractions: PartialFractions, zeros: Complexes) -> Complexes:
    """Newton's method on the numerator, evaluated through the partial fractions."""
    upper = upper_half(zeros)
    powers = -(fractions.first + np.arange(len(fractions.direct)))
    p, w = fractions.poles, fractions.weights
    q, v = fractions.anticausal_poles, fractions.anticausal_weights
    for _ in range(3):
        z = upper[:, None]
        with np.errstate(all="ignore"):
            direct, near, far = z**powers * fractions.direct, 1 / (z - p), 1 / (1 - q * z)
            value = direct.sum(axis=1) + upper * (near @ w) + far @ v
            slope = direct @ powers / upper - near**2 @ (w * p) + far**2 @ (v * q)
            step = value / (slope + value * (near.sum(axis=1) - far @ q))
            step = np.where(upper.imag == 0, step.real, step)
            # A long step is no polish: it would leave for another zero, or cross the real axis.
            short = np.abs(step) < 1e-3 * np.where(upper.imag == 0, np.abs(upper), upper.imag)
        upper = np.where(short, upper - step, upper)
    return with_conjugates(upper)
