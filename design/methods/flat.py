"""Zero-phase filters for any mask, from a maximally flat building section and pole reduction.

Sections III and V-A of Beylkin, Lewis and Monzon, "On the Design of Highly Accurate and Efficient
IIR and FIR Filters". The section is F(w; delta, N) = 1 / (1 + (w / delta)^(4N)), w = tan(pi f).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Complexes, Floats
from ..core.checks import check_count, check_tolerance
from ..core.errors import BadInputError, DesignError
from ..core.fit import Fit
from ..core.mask import NYQUIST, Edges, Mask
from ..core.partial_fractions import PartialFractions
from ..core.plan import Prototype
from ..core.rational import Rational
from ..core.roots import with_conjugates
from ..core.spectrum import peak
from ..reduction.poles import MAX_MODES, ConEigenproblem

MAX_ORDER = MAX_MODES // 2

# The flat filter's part of the allowed error. A large part makes it smoother and easier to
# reduce, but leaves the reduction less; which is best depends on the mask, so each is tried.
_SHARES = (0.03, 0.1, 0.2, 0.35, 0.5, 0.7)


@dataclass(frozen=True)
class FlatStep:
    """The maximally flat step F(w; delta, N), which falls from 1 to 0.

    Parameters
    ----------
    delta : float
        Where it is one half, as w = tan(pi f).
    order : int
        N. The step has 4 N poles, and grows steeper with them.

    Raises
    ------
    BadInputError
        If a value is out of range.
    """

    delta: float
    order: int

    def __post_init__(self) -> None:
        check_tolerance(self.delta, "delta")
        check_count(self.order, "the order N", 1, MAX_ORDER)

    @classmethod
    def between(cls, low: float, high: float, below: float, above: float) -> FlatStep:
        """Choose the step of the lowest order for a transition band.

        Parameters
        ----------
        low, high : float
            The band's edges, in cycles a sample.
        below : float
            How far the gain may be from 1, up to `low`.
        above : float
            How far it may be from 0, from `high` on.

        Returns
        -------
        FlatStep
            The step.

        Raises
        ------
        BadInputError
            If a value is out of range.
        DesignError
            If the transition is too narrow.
        """
        if not 0 <= low < high <= NYQUIST:
            raise BadInputError(f"a step needs 0 <= low < high <= 0.5, not {low} and {high}")
        for error in (below, above):
            check_tolerance(error, "a step's error")
        # At 0 and 0.5 the section is exact, and any edge near them will do.
        start = math.log(math.tan(math.pi * (low or high / 100)))
        end = -math.log(math.tan(math.pi * ((NYQUIST - high) or (NYQUIST - low) / 100)))
        before, after = (math.log(1 / min(error, 0.25) - 1) for error in (below, above))
        if before + after > 4 * MAX_ORDER * (end - start):
            raise DesignError(
                f"the transition from {low:.9g} to {high:.9g} cycles a sample needs a flat order "
                f"above {MAX_ORDER}; widen it"
            )
        order = math.ceil((before + after) / (4 * (end - start)))
        return cls(math.exp(start + (end - start) * before / (before + after)), order)

    def gain(self, frequencies: ArrayLike) -> Floats:
        """Compute the response, which is real.

        Parameters
        ----------
        frequencies : array_like
            In cycles a sample.

        Returns
        -------
        ndarray
            The gain at each frequency.
        """
        ratio = np.tan(np.pi * np.asarray(frequencies, dtype=np.float64)) / self.delta
        with np.errstate(over="ignore"):
            return np.asarray(1 / (1 + ratio ** (4 * self.order)))


def flat_filter(kind: str, cutoff: float | Edges, order: int) -> PartialFractions:
    """Put the flat step through a classical frequency transformation.

    Parameters
    ----------
    kind : str
        "lowpass", "highpass", "bandpass" or "bandstop".
    cutoff : float or Edges
        The one or two frequencies at which the gain is one half, in cycles a sample.
    order : int
        N of the `FlatStep`.

    Returns
    -------
    PartialFractions
        A zero-phase filter with 4 N poles for each cutoff. That is too many for a `Rational`'s gain
        to stay in range: pass it to `reduce_poles`.

    Raises
    ------
    BadInputError
        If the cutoffs do not suit the kind.
    """
    edges = np.ravel(cutoff).tolist()
    if not all(a < b for a, b in pairwise([0, *edges, NYQUIST])):
        raise BadInputError(f"cutoffs must rise and lie between 0 and 0.5, not {cutoff}")
    match kind, [math.tan(math.pi * edge) for edge in edges]:
        case "lowpass" | "highpass", [delta]:
            levels = [1, 0] if kind == "lowpass" else [0, 1]
            return staircase(levels, [FlatStep(delta, order)])
        case "bandpass" | "bandstop", [low, high]:
            # F is taken at u = w - low * high / w, so each of its poles becomes two.
            poles, residues = _analog_modes(FlatStep(high - low, order))
            outer = poles / 2 + np.sqrt(poles**2 / 4 + low * high)
            both = np.r_[outer, -low * high / outer]
            residues = np.tile(residues, 2) / (1 + low * high / both**2)
            passes = kind == "bandpass"
            return _bilinear(both, residues if passes else -residues, at_dc=0 if passes else 1)
    raise BadInputError(
        "lowpass and highpass take one cutoff, bandpass and bandstop two; "
        f"got {kind!r} with {cutoff}"
    )


def staircase(levels: Sequence[float], steps: Sequence[FlatStep]) -> PartialFractions:
    """Join flat steps into a piecewise constant response, as in section V-A.

    Parameters
    ----------
    levels : sequence of float
        The gain from 0 to the first step, and after each step.
    steps : sequence of FlatStep
        In order of rising frequency.

    Returns
    -------
    PartialFractions
        A zero-phase filter, for `reduce_poles`.

    Raises
    ------
    BadInputError
        Unless there is one level more than there are steps.
    """
    if len(levels) != len(steps) + 1:
        raise BadInputError(f"{len(steps)} steps need {len(steps) + 1} levels, not {len(levels)}")
    poles, residues = [np.zeros(0, np.complex128)], [np.zeros(0, np.complex128)]
    for (before, after), step in zip(pairwise(levels), steps, strict=True):
        step_poles, step_residues = _analog_modes(step)
        poles.append(step_poles)
        residues.append((before - after) * step_residues)
    return _bilinear(np.concatenate(poles), np.concatenate(residues), at_dc=levels[0])


def flat_prototype(mask: Mask, *, usage: float = 0.9) -> Prototype:
    """Run `flat_design` for the structures.

    Parameters
    ----------
    mask : Mask
        The bands to be met.
    usage : float
        The share of the mask's tolerance that it may take. The structure gets the rest.

    Returns
    -------
    Prototype
        The zero-phase filter.
    """
    fit = flat_design(mask, usage=usage)
    note = f"flat filter reduced to {len(fit.filter.poles)} poles, {fit.error:.0%} of the mask"
    return Prototype(fit.filter, note=note)


def flat_design(mask: Mask, *, usage: float = 1) -> Fit[Rational]:
    """Design a zero-phase filter for any mask: a flat staircase, reduced to the fewest poles.

    Parameters
    ----------
    mask : Mask
        The bands to be met.
    usage : float
        The largest share of the mask's tolerance that the filter may take.

    Returns
    -------
    Fit of Rational
        The filter. `error` is its `Mask.usage`, and `errors` the best for each count of poles
        tried.

    Raises
    ------
    BadInputError
        If `usage` is not above 0 and at most 1.
    DesignError
        If a transition is too narrow, or the mask too deep for double precision.
    """
    if not 0 < usage <= 1:
        raise BadInputError(f"usage must be above 0 and at most 1, not {usage}")
    tightest = usage * min(band.deviation for band in mask.bands)
    tried: dict[int, float] = {}
    best: Rational | None = None
    for share in _SHARES:
        for candidate in _reductions(mask, usage, share):
            count = 2 * len(candidate.poles)
            if best is not None and count > max(tried):
                break
            used = _usage(mask, candidate, candidate)
            if used <= min(usage, tried.get(count, math.inf)):
                # The verdict is on the filter that is returned, with the rounding of its zeros.
                rational = candidate.to_rational(tolerance=1e-3 * tightest)
                used = _usage(mask, rational, candidate)
                if used <= min(usage, tried.get(count, math.inf)):
                    best = rational
                    tried = {fewer: error for fewer, error in tried.items() if fewer < count}
            tried[count] = min(used, tried.get(count, math.inf))
            if used <= usage:
                break
    errors = tuple(tried[count] for count in sorted(tried))
    if best is None:
        raise DesignError(
            f"in double precision the flat design uses {min(errors):.3g} times the mask, and "
            f"{usage:g} is allowed; allow more ripple or ask for less attenuation"
        )
    return Fit(best, True, errors[-1], errors)


def _reductions(mask: Mask, usage: float, share: float) -> Iterator[PartialFractions]:
    """Reductions, by rising count, of the flat filter that takes `share` of the allowed error."""
    levels, steps = [mask.bands[0].gain], []
    for lower, upper in pairwise(mask.bands):
        if height := abs(lower.gain - upper.gain):
            below, above = (usage * share * band.deviation / height for band in (lower, upper))
            steps.append(FlatStep.between(lower.high, upper.low, below, above))
            levels.append(upper.gain)
    flat = staircase(levels, steps)
    problem = ConEigenproblem(flat.poles, flat.weights)
    # A reduction's error is at least its con-eigenvalue, and it spreads over every band.
    for count in problem.useful_counts(2 * usage * min(band.deviation for band in mask.bands)):
        yield PartialFractions.symmetric(flat.direct[0], *problem.modes(count))


def _usage(mask: Mask, design: Rational | PartialFractions, fractions: PartialFractions) -> float:
    """`Mask.usage` on the grid of `fractions`: an impulse response could be far too long."""

    def largest(low: float, high: float, gain: float) -> float:
        return peak(np.abs(design.response(fractions.grid(low, high)) - gain))

    shares = [largest(band.low, band.high, band.gain) / band.deviation for band in mask.bands]
    top = mask.top_band
    return max(*shares, (largest(0, NYQUIST, 0) - top.gain) / top.deviation)


def _analog_modes(step: FlatStep) -> tuple[Complexes, Complexes]:
    """The poles of F in the upper half of the w-plane, and its residues there."""
    angles = np.pi * (2 * np.arange(2 * step.order) + 1) / (4 * step.order)
    poles = np.asarray(step.delta * np.exp(1j * angles), dtype=np.complex128)
    return poles, -poles / (4 * step.order)


def _bilinear(analog: Complexes, residues: Complexes, *, at_dc: float) -> PartialFractions:
    """The filter that w = j (1 - z) / (1 + z) makes of an even function with these poles."""
    analog, residues = analog[analog.real > 0], residues[analog.real > 0]
    upper = (1 + 1j * analog) / (1 - 1j * analog)
    poles = with_conjugates(upper)
    weights = with_conjugates(upper, 2j * residues / (1 + analog**2))
    constant = at_dc - 2 * np.sum(weights / (1 - poles)).real
    return PartialFractions.symmetric(float(constant), poles, weights)
