"""A response made of a few direct taps and a few cut exponentials, on both sides of a centre.

Times count from the centre. They are halves of odd numbers where it lies between two samples.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Complexes, Floats, unit_delay
from ...core.lengths import decay_length
from ...core.network import Fir, Network, Parallel, Recursive
from ...core.plan import Design, Pole

_DIED = 1e-12
"""A mode that is never cut is sampled until it has fallen to this."""


@dataclass(frozen=True)
class Exponential:
    """One mode: Re(weight * e^(exponent * k)) at the time side * (start + k), for k = 0, 1, ...

    Parameters
    ----------
    exponent : complex
        The logarithm of the pole: nepers and radians a sample, going away from the centre.
    weight : complex
        The value at k = 0.
    side : int
        1 after the centre, and -1 before it, where the hardware must run it backward.
    start : float
        Samples from the centre to its first value.
    length : int or None
        The number of values before it is cut; None if it never is.
    room : int
        The greatest length that it may be given.
    is_real : bool
        Whether it is one real pole, with an angle of 0 or pi and a real weight, and not a pair.
    """

    exponent: complex
    weight: complex
    side: int
    start: float
    length: int | None
    room: int
    is_real: bool

    @property
    def order(self) -> int:
        """The number of states that it takes."""
        return 1 if self.is_real else 2

    @property
    def pole(self) -> complex:
        """The factor from one sample to the next one outward."""
        pole = cmath.exp(self.exponent)
        return complex(pole.real) if self.is_real else pole

    def samples(self) -> Floats:
        """Its values from k = 0, up to its cut or until it has died away."""
        length = self.length or decay_length(abs(self.pole), _DIED) + 1
        return np.asarray((self.weight * np.exp(self.exponent * np.arange(length))).real)

    def section(self, delay: float) -> Recursive:
        """Turn the mode into a causal recursion.

        Parameters
        ----------
        delay : float
            Samples from the input to the centre.

        Returns
        -------
        Recursive
            The section, with the delay at which it reads the input.
        """
        pole, weight, first = self.pole, self.weight / self.order, self.start
        if self.side < 0:
            # In true time order it begins at its far, small end, and grows by 1 / pole.
            steps = (self.length or 1) - 1
            pole, weight = 1 / pole, weight * cmath.exp(self.exponent * steps)
            first = -self.start - steps
        return replace(Recursive.from_mode(pole, weight, self.length), delay=round(delay + first))


@dataclass(frozen=True, eq=False)
class Modal:
    """A response that is a sum of direct taps and modes.

    Parameters
    ----------
    times, taps : ndarray
        Where each direct tap stands, in samples from the centre, and its value.
    modes : tuple of Exponential
        The modes.
    mirror : int
        1 or -1 if each tap has an image of that sign at the opposite time, and else 0.
    paired : bool
        Whether each mode has such an image too. That halves the unknowns of a fit.
    """

    times: Floats
    taps: Floats
    modes: tuple[Exponential, ...]
    mirror: int
    paired: bool

    @property
    def order(self) -> int:
        """The number of exponentials, without images."""
        return sum(mode.order for mode in self.modes)

    @property
    def memory(self) -> float:
        """How many input samples lie between the first and the last that are read."""
        times = self._direct()[0].tolist()
        for mode in self.unpaired().modes:
            times += [mode.side * mode.start, mode.side * (mode.start + (mode.length or 0))]
        return float(max(times) - min(times))

    def unpaired(self) -> Modal:
        """The same response, with the image of each mode as a mode of its own."""
        if not self.paired:
            return self
        images = (replace(m, side=-m.side, weight=self.mirror * m.weight) for m in self.modes)
        return replace(self, modes=(*self.modes, *images), paired=False)

    def uncut(self, *, only_dead: bool = False) -> Modal:
        """Let modes after the centre decay for ever, which saves their tail's products and memory.

        Parameters
        ----------
        only_dead : bool
            Whether to do so only for those that have died away before the end of their room.

        Returns
        -------
        Modal
            Unpaired, since the two sides now differ. It needs refining again.
        """

        def loses_cut(mode: Exponential) -> bool:
            is_dead = (mode.length or 0) < mode.room
            return mode.side > 0 and (is_dead or not only_dead)

        model = self.unpaired()
        modes = tuple(
            replace(mode, length=None) if loses_cut(mode) else mode for mode in model.modes
        )
        return replace(model, modes=modes)

    def shortened(self, share: float) -> Modal:
        """Cut the modes sooner.

        Parameters
        ----------
        share : float
            What each mode that has a cut keeps of its length.

        Returns
        -------
        Modal
            It needs refining again.
        """
        modes = (
            replace(mode, length=mode.length and math.ceil(share * mode.length))
            for mode in self.modes
        )
        return replace(self, modes=tuple(modes))

    def response(self, frequencies: Floats) -> Complexes:
        """Evaluate the frequency response, in closed form.

        Parameters
        ----------
        frequencies : ndarray
            In cycles a sample.

        Returns
        -------
        ndarray of complex
            With time counted from the centre.
        """
        spectra = Spectra(self, frequencies)
        basis = spectra.basis(np.array([mode.exponent for mode in self.modes], dtype=complex))
        weights = np.array([mode.weight for mode in self.modes], dtype=complex)
        return np.asarray(basis @ np.r_[self.taps, spectra.packed(weights)])

    def sampled(self) -> tuple[Floats, float]:
        """The impulse response, and the samples from its first value to the centre."""
        times, values = self._direct()
        for mode in self.unpaired().modes:
            samples = mode.samples()
            times = np.r_[times, mode.side * (mode.start + np.arange(len(samples)))]
            values = np.r_[values, samples]
        return _gathered(times, values, -times.min()), float(-times.min())

    def design(self, lag: float, lead: float) -> Design:
        """Arrange the model as an additive TIIR: every part reads the input, and all are summed.

        Parameters
        ----------
        lag : float
            Samples from the centre to the group delay that is reported.
        lead : float
            The least samples from the input to the centre.

        Returns
        -------
        Design
        """
        modes, centre = self.unpaired().modes, max(self.sampled()[1], lead)
        parts: list[Network] = [mode.section(centre) for mode in modes]
        if len(self.times):
            times, taps = self._direct()
            first = float(times.min())
            parts.insert(0, Fir(_gathered(times, taps, -first), delay=round(centre + first)))
        poles = tuple(map(_described, modes))
        counts = {
            "exponential": sum(mode.order for mode in modes),
            "direct tap": len(np.unique(self._direct()[0])),
        }
        note = " and ".join(f"{n} {noun}{'s' * (n != 1)}" for noun, n in counts.items())
        return Design("tiir", "fitted", Parallel(tuple(parts)), centre + lag, poles, note)

    def _direct(self) -> tuple[Floats, Floats]:
        if not self.mirror:
            return self.times, self.taps
        return np.r_[self.times, -self.times], np.r_[self.taps, self.mirror * self.taps]


class Spectra:
    """The spectra of a model's parts at fixed frequencies, as its poles and weights move.

    The response is linear in the taps and weights, so it is a matrix times them. The matrix depends
    only on the exponents. Whatever depends on neither is worked out here, once.

    Parameters
    ----------
    model : Modal
        Gives the times, the sides and the lengths, which stay fixed.
    frequencies : ndarray
        In cycles a sample.
    """

    def __init__(self, model: Modal, frequencies: Floats) -> None:
        def delays(times: list[float] | Floats) -> Complexes:
            return unit_delay(np.outer(frequencies, times))

        modes = model.modes
        self._mirror = model.mirror if model.paired else 0
        self._complex = np.array([not mode.is_real for mode in modes], dtype=bool)
        self._lengths = np.array([mode.length or 0 for mode in modes])
        self._step = delays([mode.side for mode in modes])
        self._start = delays([mode.side * mode.start for mode in modes])
        self._cut = delays([mode.side * (mode.length or 0) for mode in modes]) * (self._lengths > 0)
        direct = delays(model.times)
        self._direct = direct + model.mirror * direct.conj()

    def basis(self, exponents: Complexes) -> Complexes:
        """Build the matrix that takes taps and weights to the response.

        Parameters
        ----------
        exponents : ndarray of complex
            One for each mode.

        Returns
        -------
        ndarray of complex
            A row for each frequency. A column for each tap, for each weight's real part, and for
            each pair's imaginary part.
        """
        upper, lower = (self._sums(s)[0] for s in (exponents, exponents.conj()))
        return np.hstack([self._direct, self._columns(upper, lower)])

    def slopes(self, exponents: Complexes, weights: Complexes) -> Complexes:
        """Differentiate the response by the exponents.

        Parameters
        ----------
        exponents, weights : ndarray of complex
            One of each for each mode.

        Returns
        -------
        ndarray of complex
            A row for each frequency, and a column for each of the `packed` exponents.
        """
        upper = self._sums(exponents)[1] * weights
        lower = self._sums(exponents.conj())[1] * weights.conj()
        return self._columns(upper, lower)

    def packed(self, values: Complexes) -> Floats:
        """One complex number for each mode, as reals in the order of the columns."""
        return np.concatenate([values.real, values.imag[self._complex]])

    def unpacked(self, reals: Floats) -> Complexes:
        """The inverse of `packed`; a real mode gets no imaginary part."""
        values = reals[: len(self._complex)].astype(np.complex128)
        values[self._complex] += 1j * reals[len(self._complex) :]
        return values

    def _sums(self, exponents: Complexes) -> tuple[Complexes, Complexes]:
        """The geometric sums, and their derivatives by the exponents."""
        # The sum of r^k over k < n is (1 - r^n) / (1 - r). Without a cut, `last` = r^n is 0.
        ratio = np.exp(exponents) * self._step
        last = np.exp(exponents * self._lengths) * self._cut
        inverse = 1 / (1 - ratio)
        total = (1 - last) * inverse
        return self._start * total, self._start * (ratio * total - self._lengths * last) * inverse

    def _columns(self, upper: Complexes, lower: Complexes) -> Complexes:
        # Re(w e^(sk)) is half the sum of w e^(sk) and its conjugate: `upper` and `lower`.
        # An image at the opposite time has the conjugate spectrum.
        columns = np.hstack([(upper + lower) / 2, 0.5j * (upper - lower)[:, self._complex]])
        return columns + self._mirror * columns.conj()


def _gathered(times: Floats, values: Floats, centre: float) -> Floats:
    return np.asarray(np.bincount(np.rint(times + centre).astype(int), values), dtype=np.float64)


def _described(mode: Exponential) -> Pole:
    """A mode that grows outward is described from its far end, where it decays the other way."""
    pole, weight, side = mode.pole, mode.weight / mode.order, mode.side
    if abs(pole) > 1:
        pole, weight, side = 1 / pole, weight * pole ** ((mode.length or 1) - 1), -side
    if math.copysign(1, pole.imag) < 0:
        pole, weight = pole.conjugate(), weight.conjugate()
    return Pole(pole, "causal" if side > 0 else "anticausal", weight, length=mode.length)
