"""Round the coefficients of an additive filter so that each makes up for those before it.

The poles are rounded first. The response is linear in all that is left, so least squares moves
the numerators and taps back toward the float response, and does so again after each of them is
rounded (Babai's nearest plane). Neighbouring modes overlap, so they absorb most of an error.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...design.core.arrays import Complexes, Floats, unit_delay
from ...design.core.mask import Mask
from ...design.core.network import (
    Fir,
    Network,
    Parallel,
    Recursive,
    Section,
    Series,
    map_sections,
    sections,
)
from ...design.core.pole_grid import pole_grid
from ...design.core.target import Allowance
from ..core.numbers import Constant
from .sensitivity import feedback_slopes

_MOST_COEFFICIENTS = 400

_RIDGE = 1e-2
"""The usage charged for a move of gain 1, which keeps modes from growing to cancel."""

_MOST_ROOM = 1e-2
"""How far the response may move inside a transition band."""

_Rounder = Callable[[Section, float, float], float]
"""Rounds one of a section's values, given the usage that a unit of error in it takes."""


def can_refit(network: Network) -> bool:
    """Decide whether `Refit` serves a network.

    Parameters
    ----------
    network : Network
        The float network.

    Returns
    -------
    bool
        Whether it is one sum of several modes and of not too many taps, all without a stride.
    """
    modes = [section for section in sections(network) if isinstance(section, Recursive)]
    count = sum(len(_directions(section)) for section in sections(network)) if len(modes) > 1 else 0
    return (
        0 < count <= _MOST_COEFFICIENTS
        and _is_additive(network)
        and all(section.stride == 1 for section in sections(network))
    )


class Refit:
    """An additive network's float response, which its rounded versions are fitted to.

    Parameters
    ----------
    network : Network
        One for which `can_refit` holds.
    target : Allowance
        What gives the room for error at each frequency.
    """

    def __init__(self, network: Network, target: Allowance) -> None:
        self._network = network
        self._frequencies = _probes(network, target)
        self._wanted = self._total(network)
        self._scale = 1 / room(target, self._frequencies, np.abs(self._wanted))

    def feedback_sensitivities(self) -> list[Floats]:
        """For each section, the usage that a unit of error in a[1:] takes after the refit."""
        parts = list(sections(self._network))
        orthonormal, _ = self._factored(self._columns(parts)[1])
        found = []
        for section in parts:
            if isinstance(section, Fir):
                found.append(np.zeros(0))
                continue
            slopes = self._stacked(feedback_slopes(section, self._frequencies))
            left = slopes - orthonormal[: len(slopes)] @ (orthonormal[: len(slopes)].T @ slopes)
            found.append(_peaks(left))
        return found

    def rounded(self, moved: Network, rounder: _Rounder) -> Network:
        """Round the numerators and taps, one by one, refitting the rest after each.

        Parameters
        ----------
        moved : Network
            The network with its final poles.
        rounder : callable
            Rounds one value of a section, given the share of the tolerance that a unit of error
            takes.

        Returns
        -------
        Network
            With all coefficients rounded.
        """
        parts = list(sections(moved))
        owners, columns = self._columns(parts)
        orthonormal, triangle = self._factored(columns)
        missing = self._stacked((self._wanted - self._total(moved))[:, None])[:, 0]
        orthonormal = orthonormal[: len(missing)]
        pull = orthonormal.T @ missing
        sensitivities = _peaks(orthonormal) * np.abs(np.diag(triangle))
        rows = [_values(section).copy() for section in parts]
        for index in reversed(range(len(owners))):
            owner, direction = owners[index]
            row, where = rows[owner], direction != 0
            before = float((row * direction)[where][0])
            best = before + pull[index] / triangle[index, index]
            after = rounder(parts[owner], best, float(sensitivities[index]))
            row[where] = after * direction[where]
            pull -= triangle[:, index] * (after - before)
        remaining = iter(rows)
        return map_sections(moved, lambda section: _with_values(section, next(remaining)))

    def _columns(self, parts: list[Section]) -> tuple[list[tuple[int, Floats]], Complexes]:
        """Each free direction and its response. The most sensitive is last, and rounded first."""
        owners = [(k, row) for k, section in enumerate(parts) for row in _directions(section)]
        columns = np.column_stack([self._response(parts[k], row) for k, row in owners])
        sizes = [np.abs(_values(parts[k]) * row).max() for k, row in owners]
        order = np.argsort(np.abs(columns * self._scale[:, None]).max(axis=0) * sizes)
        return [owners[k] for k in order], columns[:, order]

    def _total(self, network: Network) -> Complexes:
        """The response, without walking through the zeros between distant taps."""
        return np.asarray(
            sum(self._response(section, _values(section)) for section in sections(network))
        )

    def _response(self, section: Section, direction: Floats) -> Complexes:
        if isinstance(section, Recursive):
            return replace(section, b=direction).response(self._frequencies)
        where = np.flatnonzero(direction)
        return unit_delay(np.outer(self._frequencies, section.delay + where)) @ direction[where]

    def _stacked(self, columns: Complexes) -> Floats:
        """Responses as real equations, each in units of the room at its frequency."""
        scaled = columns * self._scale[:, None]
        return np.vstack([scaled.real, scaled.imag])

    def _factored(self, columns: Complexes) -> tuple[Floats, Floats]:
        """Q and R. Solved from its last row up, R lets each value absorb earlier errors."""
        ridge = _RIDGE * np.diag(np.abs(columns).max(axis=0))
        orthonormal, triangle = np.linalg.qr(np.vstack([self._stacked(columns), ridge]))
        return np.asarray(orthonormal, np.float64), np.asarray(triangle, np.float64)


def _is_additive(network: Network) -> bool:
    if not isinstance(network, Series | Parallel):
        return True
    side_by_side = isinstance(network, Parallel) or len(network.parts) == 1
    return side_by_side and all(map(_is_additive, network.parts))


def _values(section: Section) -> Floats:
    return section.taps if isinstance(section, Fir) else section.b


def _with_values(section: Section, values: Floats) -> Section:
    return replace(section, taps=values) if isinstance(section, Fir) else replace(section, b=values)


def _directions(section: Section) -> list[Floats]:
    """The ways that a section's values may move. Free ones stay, and equal taps move together."""
    values = _values(section)
    if isinstance(section, Recursive):
        rows = zip(np.eye(len(values)), values.tolist(), strict=True)
        return [row for row, value in rows if not Constant.of(value).is_free]
    sizes = np.unique(np.abs(values))[: _MOST_COEFFICIENTS + 1].tolist()
    costly = (size for size in sizes if not Constant.of(size).is_free)
    return [np.sign(values) * (np.abs(values) == size) for size in costly]


def _peaks(stacked: Floats) -> Floats:
    """The largest magnitude in each column of real parts above imaginary parts."""
    return np.asarray(np.hypot(*np.split(stacked, 2)).max(axis=0))


@dataclass(frozen=True)
class Magnified:
    """The allowance for a response that is larger than its target's, as an interpolator's is.

    Parameters
    ----------
    target : Allowance
        What the response over `gain` is judged against.
    gain : float
        By how much it is larger.
    """

    target: Allowance
    gain: float

    @property
    def edges(self) -> Floats:
        """The target's edges."""
        return self.target.edges

    def allowance(self, frequencies: Floats) -> Floats:
        """The error allowed at each frequency."""
        return self.gain * self.target.allowance(frequencies)


def room(target: Allowance, frequencies: Floats, gains: Floats) -> Floats:
    """Find how far a response may move at each frequency.

    Parameters
    ----------
    target : Allowance
        What the response is judged against.
    frequencies : ndarray
        In cycles a sample.
    gains : ndarray
        The response's magnitude at each.

    Returns
    -------
    ndarray
        The target's allowance, but in a transition band the distance to the mask's ceiling.
    """
    if isinstance(target, Magnified):
        return target.gain * room(target.target, frequencies, gains / target.gain)
    allowed = target.allowance(frequencies)
    if not isinstance(target, Mask):
        return allowed
    inside = [(band.low <= frequencies) & (frequencies <= band.high) for band in target.bands]
    below = np.minimum(target.top_band.gain - gains, _MOST_ROOM)
    return np.where(np.any(inside, axis=0), allowed, np.maximum(allowed, below))


def _probes(network: Network, target: Allowance) -> Floats:
    """Frequencies that crowd around the poles, where rounding shows most, and the edges."""
    poles, taps = [], 1
    for section in sections(network):
        if isinstance(section, Fir):
            taps += int(np.count_nonzero(section.taps))
            continue
        # A mode looks the same from either end, and no sharper than its length allows.
        radii = np.maximum(np.abs(section.poles), 1e-9)
        damping = np.maximum(np.abs(np.log(radii)), 1 / len(section.taps))
        poles.append(section.poles / radii * np.exp(-damping))
    grid = pole_grid(np.concatenate(poles), taps=taps)
    return np.unique(
        np.r_[grid[:: 1 + len(grid) // (200 + 40 * len(poles) + 4 * taps)], target.edges]
    )
