"""Quadrature mirror filters: lowpasses with H(z) H(1/z) + H(-z) H(-1/z) = 1, and their banks.

From section III of Beylkin, "On Factored FIR Approximation of IIR Filters", and section V-B of
Beylkin, Lewis and Monzon, "On the Design of Highly Accurate and Efficient IIR and FIR Filters".
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Complexes
from ..core.checks import check_count, check_tolerance
from ..core.errors import BadInputError, DesignError
from ..core.fit import Fit
from ..core.network import Network, delayed
from ..core.partial_fractions import PartialFractions
from ..core.plan import Design, Prototype
from ..core.rational import Rational
from ..core.spectrum import grid_size, peak, response_grid
from ..reduction.poles import ConEigenproblem

MAX_ORDER = 200


def butterworth_qmf(order: int, *, causal: bool = False) -> Rational:
    """Make the Butterworth QMF (3.10) of the 1995 paper, whose scaling function interpolates.

    Parameters
    ----------
    order : int
        The number of zeros at z = -1; odd.
    causal : bool
        Whether to reflect the poles inside the circle. The magnitude is the same, and the filter is
        then the classical half-band Butterworth, which does not interpolate.

    Returns
    -------
    Rational
        The lowpass, with a gain of 1 at DC.

    Raises
    ------
    BadInputError
        If the order is even or out of range.

    Examples
    --------
    >>> reconstruction_error(butterworth_qmf(5)) < 1e-12
    True
    """
    check_count(order, "order", 1, MAX_ORDER)
    if order % 2 == 0:
        raise BadInputError(f"a Butterworth QMF has an odd order, not {order}; try {order + 1}")
    radii = 1 / np.tan(np.pi * np.arange(1, order - 1, 2) / (2 * order))
    if causal:
        radii = np.minimum(radii, 1 / radii)
    return _unit_gain(-np.ones(order), np.r_[1j * radii, -1j * radii], 0 if causal else -1)


def symmetric_qmf(order: int) -> Rational:
    """Make Monzon's zero-phase QMF E_4N. N = 2 is the example (3.16) of the 1995 paper.

    Parameters
    ----------
    order : int
        N. The filter has 4 N poles, and 2 N zeros at z = -1.

    Returns
    -------
    Rational
        The lowpass, with a gain of 1 at DC.

    Raises
    ------
    BadInputError
        If the order is out of range.
    """
    check_count(order, "order", 1, MAX_ORDER)
    # With t = tan(pi f)^(2N), the response is (1 + sqrt(2) t) / (1 + sqrt(2) t + t^2).
    turns = 2 * np.pi * np.arange(2 * order)
    tangents = 2 ** (-1 / (4 * order)) * np.exp(1j * (np.pi + turns) / (2 * order))
    zeros = (1 + 1j * tangents) / (1 - 1j * tangents)
    radii = np.tan(np.pi / 4 - (3 * np.pi / 4 + turns) / (4 * order))
    return _unit_gain(np.r_[-np.ones(2 * order), zeros], np.r_[1j * radii, -1j * radii], 0)


def reduced_qmf(
    order: int, *, flatness: int, tolerance: float | None = None, count: int | None = None
) -> Fit[Rational]:
    """Give E_4N fewer poles, and keep some of its zeros at z = -1 exactly, as in (V.3).

    Parameters
    ----------
    order : int
        N, as for `symmetric_qmf`.
    flatness : int
        Half the number of zeros that are kept.
    tolerance : float, optional
        Bounds the `reconstruction_error` and the distance from E_4N. Give this or `count`.
    count : int, optional
        The poles on each side of the circle.

    Returns
    -------
    Fit of Rational
        The lowpass, with its reconstruction error.

    Raises
    ------
    BadInputError
        If a count is out of range, or not exactly one of `tolerance` and `count` is given.
    DesignError
        If double precision cannot reach the tolerance.
    """
    exact = symmetric_qmf(order)
    check_count(flatness, "flatness", 0, order)
    if (tolerance is None) == (count is None):
        raise BadInputError(f"give one of tolerance and count, not {tolerance} and {count}")
    flat = Rational(-np.ones(2 * flatness), [], 4.0**-flatness, -flatness)
    kept = np.delete(exact.zeros, np.flatnonzero(exact.zeros == -1)[: 2 * flatness])
    bracket = PartialFractions.of(Rational(kept, exact.poles, exact.gain / flat.gain, flatness))
    problem = ConEigenproblem(bracket.poles, bracket.weights)
    constant = bracket.direct[0]
    if tolerance is not None:
        check_tolerance(tolerance)
        counts = problem.useful_counts(tolerance * 2.0 ** (flatness + 1))
    elif count is not None:
        check_count(count, "count", 1, 2 * order)
        counts = range(count, count + 1)
    frequencies = bracket.grid()
    errors = []
    for poles in counts:
        found = flat * PartialFractions.symmetric(constant, *problem.modes(poles)).to_rational()
        errors.append(reconstruction_error(found))
        distance = peak(np.abs(found.response(frequencies) - exact.response(frequencies)))
        if tolerance is None or max(errors[-1], distance) <= tolerance:
            return Fit(found, True, errors[-1], tuple(errors))
    raise DesignError(
        f"double precision reaches an error of {min(errors):.1e} here, not {tolerance:g}; "
        "raise the tolerance, lower the flatness, or take symmetric_qmf as it is"
    )


@dataclass(frozen=True)
class FilterBank:
    """The four filters of an orthogonal two-channel bank.

    Filter the input by each analysis filter, keep the samples at even n and set the others to 0,
    filter by the matching synthesis filter and add: the sum is the input, with no delay.

    Structures delay each filter by an amount of their own. Aliasing cancels only once `in_step`
    has given both analysis filters one delay, and both synthesis filters one; the output is then
    late by their sum.

    Parameters
    ----------
    analysis_low, analysis_high : Rational
        The filters that split the signal.
    synthesis_low, synthesis_high : Rational
        Those that join it again.
    """

    analysis_low: Rational
    analysis_high: Rational
    synthesis_low: Rational
    synthesis_high: Rational

    @classmethod
    def of(cls, lowpass: Rational) -> FilterBank:
        """Derive the bank from its lowpass.

        Parameters
        ----------
        lowpass : Rational
            A QMF, H(z).

        Returns
        -------
        FilterBank
            Analysis by H(z) and H(-1/z) / z, and synthesis by twice their mirror images in time.
        """
        mirror = lowpass.reversed()
        gain = -mirror.gain if mirror.delay % 2 else mirror.gain
        highpass = Rational(-mirror.zeros, -mirror.poles, gain, mirror.delay + 1)
        twice = Rational([], [], 2)
        return cls(lowpass, highpass, twice * mirror, twice * highpass.reversed())

    def prototypes(self) -> dict[str, Prototype]:
        """The four filters by name, for the structures. A design's delay counts to n = 0."""
        found = {}
        for field in fields(self):
            part: Rational = getattr(self, field.name)
            note = f"QMF {field.name.replace('_', ' ')}pass with {len(part.poles)} poles"
            found[field.name] = Prototype(part, note=note)
        return found


def in_step(low: Design, high: Design) -> tuple[Design, Design]:
    """Give the two channels of one side of a bank the same delay.

    Parameters
    ----------
    low, high : Design
        Their designs.

    Returns
    -------
    low, high : Design
        The same, with the earlier delayed to the later.
    """
    delay = max(low.delay, high.delay)
    low, high = (
        replace(design, network=delayed(design.network, round(delay - design.delay)), delay=delay)
        for design in (low, high)
    )
    return low, high


def reconstruction_error(lowpass: Rational | Network) -> float:
    """Measure the largest gain error of a whole bank, in which aliasing cancels whatever H is.

    Parameters
    ----------
    lowpass : Rational or Network
        H, ideal or as built.

    Returns
    -------
    float
        The largest |H(z) H(1/z) + H(-z) H(-1/z) - 1| on the circle.
    """
    impulse = lowpass.two_sided_impulse()[0] if isinstance(lowpass, Rational) else lowpass.impulse()
    power = np.abs(response_grid(impulse, 2 * grid_size(len(impulse), fine=False))) ** 2
    return peak(np.abs(power + power[::-1] - 1))


def _unit_gain(zeros: ArrayLike, poles: Complexes, delay: int) -> Rational:
    """The filter with these roots that passes a constant unchanged."""
    at_dc = Rational(zeros, poles, 1).response([0])[0].real
    return Rational(zeros, poles, 1 / at_dc, delay)
