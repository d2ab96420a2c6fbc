"""A rational filter as a product of filters, each with well-conditioned partial fractions."""

import numpy as np

from ..core.partial_fractions import PartialFractions
from ..core.rational import Rational, upper_half
from ..core.roots import with_conjugates

_CROWDED = 1e-2
"""Poles nearer to each other than this share of their distance to the circle count as repeated."""

_MAX_CANCELLATION = 1e6
"""How many times larger than their sum a layer's modes may be."""


def distinct_layers(rational: Rational) -> list[Rational]:
    """Split a filter until each part can be built as a sum of modes.

    Parameters
    ----------
    rational : Rational
        The filter.

    Returns
    -------
    list of Rational
        Filters in series, whose poles are distinct and whose modes do not cancel. Most filters are
        one such already.
    """
    groups: list[list[complex]] = [[]]
    for pole in _upper_poles(rational):
        near = _CROWDED * abs(1 - abs(pole))
        home = next((g for g in groups if all(abs(pole - other) > near for other in g)), None)
        if home is None:
            groups.append([pole])
        else:
            home.append(pole)
    return [part for layer in _dealt(rational, groups) for part in _conditioned(layer)]


def _upper_poles(rational: Rational) -> list[complex]:
    """As `upper_half`, but a double real pole that rounding made a pair is real again."""
    poles: list[complex] = []
    for pole in upper_half(rational.poles).tolist():
        doubled = 0 < pole.imag < max(1e-5 * abs(1 - abs(pole)), 1e-7) * min(abs(pole), 10)
        poles += [complex(pole.real)] * 2 if doubled else [pole]
    return poles


def _dealt(rational: Rational, groups: list[list[complex]]) -> list[Rational]:
    """One filter for each group of poles. The first has the gain, the delay and the spare zeros."""
    spare = list(upper_half(rational.zeros))
    layers = []
    for group in groups[:0:-1]:
        # Each pole takes its nearest zeros along, so that no layer's gain is extreme.
        zeros = [
            spare.pop(int(np.argmin(np.abs(np.subtract(spare, pole)))))
            for pole in group[: len(spare)]
        ]
        layers.append(_from_upper(zeros, group))
    return [_from_upper(spare, groups[0], rational.gain, rational.delay), *layers]


def _conditioned(layer: Rational) -> list[Rational]:
    """The layer, split until its modes no longer cancel each other or its polynomial part."""
    if not _cancels(layer):
        return [layer]
    if layer.delay or len(layer.zeros) > len(layer.poles):
        polynomial = Rational(layer.zeros, [], layer.gain, layer.delay)
        return [polynomial, *_conditioned(Rational([], layer.poles, 1))]
    poles = sorted(upper_half(layer.poles).tolist(), key=abs)
    if len(poles) == 1:
        return [layer]
    halves = _dealt(layer, [poles[::2], poles[1::2]])
    return [part for half in halves for part in _conditioned(half)]


def _cancels(layer: Rational) -> bool:
    if not len(layer.poles):
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        fractions = PartialFractions.of(layer)
    radii = np.abs(np.r_[fractions.poles, fractions.anticausal_poles])
    modes = np.sum(np.abs(np.r_[fractions.weights, fractions.anticausal_weights]) / (1 - radii))
    frequencies = np.r_[np.linspace(0, 0.5, 65), np.angle(layer.poles) / (2 * np.pi)]
    return not modes <= _MAX_CANCELLATION * np.abs(layer.response(frequencies)).max()


def _from_upper(
    zeros: list[complex], poles: list[complex], gain: float = 1, delay: int = 0
) -> Rational:
    top, bottom = (with_conjugates(np.array(roots, np.complex128)) for roots in (zeros, poles))
    return Rational(top, bottom, gain, delay)
