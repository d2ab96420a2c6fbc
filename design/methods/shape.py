"""Zero-phase filters for a smooth curve through given points.

Remark 8 of Beylkin, Lewis and Monzon, "On the Design of Highly Accurate and Efficient IIR and FIR
Filters": a spline of high degree is smooth enough to be matched with few poles.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core.arrays import Floats, real_vector
from ..core.checks import check_tolerance
from ..core.errors import BadInputError, DesignError
from ..core.fit import Fit
from ..core.mask import NYQUIST
from ..core.plan import Prototype
from ..core.rational import Rational
from ..reduction.exponentials import MAX_SAMPLES
from ..reduction.response_fit import decayed_impulse, fit_frequency_response, fitted_prototype
from .flat import FlatStep

_DEGREE = 5
_STEP_SHARE = 0.15
_MAX_SWING = 0.25


@dataclass(frozen=True, eq=False, init=False)
class Shape:
    """A wanted gain: a quintic spline through points, with optional stopbands beside them.

    Between the points and a stopband, or beyond the points where there is none, the response is
    left free.

    Parameters
    ----------
    frequencies : array_like
        Three or more, rising, in cycles a sample.
    gains : array_like
        The linear gain at each.
    stop_below : float, optional
        The gain is 0 from 0 up to this frequency.
    stop_above : float, optional
        The gain is 0 from this frequency up to 0.5.

    Raises
    ------
    BadInputError
        If the frequencies are out of order, or the spline swings far beyond the points.
    """

    frequencies: Floats
    gains: Floats
    stop_below: float | None
    stop_above: float | None

    def __init__(
        self,
        frequencies: ArrayLike,
        gains: ArrayLike,
        *,
        stop_below: float | None = None,
        stop_above: float | None = None,
    ) -> None:
        at, values = real_vector(frequencies, "frequencies"), real_vector(gains, "gains")
        if len(at) != len(values) or len(at) < 3:
            raise BadInputError(
                f"a shape needs a gain at each of 3 or more frequencies, not {len(values)} "
                f"gains at {len(at)}"
            )
        edges = [edge for edge in (stop_below, *at, stop_above) if edge is not None]
        for lower, upper in pairwise(edges):
            if not 0 <= lower < upper <= NYQUIST:
                raise BadInputError(
                    "a shape's frequencies must rise within 0 .. 0.5 cycles a sample, between its "
                    f"stopbands, but {lower:g} is followed by {upper:g}"
                )
        vars(self).update(frequencies=at, gains=values)
        vars(self).update(stop_below=stop_below, stop_above=stop_above)
        self._check_swing()

    def gain(self, frequencies: ArrayLike) -> Floats:
        """Evaluate the wanted gain.

        Parameters
        ----------
        frequencies : array_like
            In cycles a sample.

        Returns
        -------
        ndarray
            The spline, 0 in a stopband, and NaN where the response is free.
        """
        at = np.asarray(frequencies, dtype=np.float64)
        gain = self._spline(at, extrapolate=False)
        if self.stop_below is not None:
            gain = np.where(at <= self.stop_below, 0, gain)
        if self.stop_above is not None:
            gain = np.where(at >= self.stop_above, 0, gain)
        return np.asarray(gain, dtype=np.float64)

    def completed(self, frequencies: Floats, error: float) -> Floats:
        """Fill in the free stretches, so that the curve is smooth at every frequency.

        Parameters
        ----------
        frequencies : ndarray
            In cycles a sample.
        error : float
            How far the curve may be from `gain`.

        Returns
        -------
        ndarray
            The curve at each frequency.
        """
        first, last = self.frequencies[[0, -1]]
        curve = self._spline(np.clip(frequencies, first, last))
        for edge, stop, end in ((first, self.stop_below, 0), (last, self.stop_above, NYQUIST)):
            if edge != end:
                # The curve keeps its slope and curvature past its last point, then levels off.
                reach = (end - edge) / 8 if stop is None else (stop - edge) / 2
                past = reach * np.tanh(np.maximum((frequencies - edge) / reach, 0))
                curve += past * self._spline(edge, 1) + past**2 / 2 * self._spline(edge, 2)
        relative = error / max(np.abs(curve).max(), error)
        if self.stop_below is not None:
            step = FlatStep.between(self.stop_below, first, relative, relative)
            curve *= 1 - step.gain(frequencies)
        if self.stop_above is not None:
            curve *= FlatStep.between(last, self.stop_above, relative, relative).gain(frequencies)
        return np.asarray(curve, dtype=np.float64)

    @cached_property
    def _spline(self) -> scipy.interpolate.BSpline:
        # A response is even about 0 and 0.5; any other end is left as unbent as it can be.
        even, natural = [(1, 0.0), (3, 0.0)], [(3, 0.0), (4, 0.0)]
        ends = [even if end in (0, NYQUIST) else natural for end in self.frequencies[[0, -1]]]
        return scipy.interpolate.make_interp_spline(
            self.frequencies,
            self.gains,
            _DEGREE,
            bc_type=(ends[0], ends[1]),  # type: ignore[arg-type]  # the stubs lack derivatives
        )

    def _check_swing(self) -> None:
        """Refuse points between which the spline goes where nobody meant it to."""
        between = np.linspace(self.frequencies[:-1], self.frequencies[1:], 9).ravel()
        curve = self._spline(between)
        swing = np.maximum(curve - self.gains.max(), self.gains.min() - curve)
        worst = np.argmax(swing)
        if swing[worst] > _MAX_SWING * np.abs(self.gains).max():
            raise BadInputError(
                f"the spline through the points swings to {curve[worst]:.3g} at "
                f"{between[worst]:.4g} cycles a sample; add points there, or give a sharp edge "
                "as a stopband"
            )


def shape_prototype(shape: Shape, tolerance: float) -> Prototype:
    """Run `shape_design` for the structures.

    Parameters
    ----------
    shape, tolerance : Shape
        As there.

    Returns
    -------
    Prototype
        The filter. A structure's own error adds to `tolerance`.
    """
    return fitted_prototype(shape_design(shape, tolerance), "the shape")


def shape_design(shape: Shape, tolerance: float) -> Fit[Rational]:
    """Design the zero-phase filter with the fewest poles for a shape.

    Parameters
    ----------
    shape : Shape
        The wanted gain.
    tolerance : float
        The largest error in the gain.

    Returns
    -------
    Fit of Rational
        The filter, with that error.

    Raises
    ------
    DesignError
        If the shape has too sharp a feature.
    """
    check_tolerance(tolerance)
    has_steps = shape.stop_below is not None or shape.stop_above is not None
    step_error = _STEP_SHARE * tolerance
    left = tolerance - step_error if has_steps else tolerance
    # The grid must see every point, or a narrow feature could fall between two samples.
    intervals = 1 << max(12, int(2 / np.diff(shape.frequencies).min()).bit_length())
    intervals = min(intervals, MAX_SAMPLES)
    while intervals <= MAX_SAMPLES:
        frequencies = np.linspace(0, NYQUIST, intervals + 1)
        curve = shape.completed(frequencies, step_error).astype(np.complex128)
        if decayed_impulse(curve, left) is not None:
            fit = fit_frequency_response(curve, left)
            checked = np.r_[np.linspace(0, NYQUIST, 4 * intervals + 1), shape.frequencies]
            error = float(np.nanmax(np.abs(fit.filter.response(checked) - shape.gain(checked))))
            if error <= tolerance:
                return Fit(fit.filter, True, error, fit.errors)
        intervals *= 2
    raise DesignError(
        f"the shape has too sharp a feature to follow within {tolerance:g}; "
        "widen its transitions, smooth the points or raise the tolerance"
    )
