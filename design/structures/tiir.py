"""Wang and Smith's truncated IIR structures: magnitude-squared, additive and stable."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..core.arrays import unit_delay
from ..core.bisection import loosest
from ..core.errors import DesignError
from ..core.lengths import check_length
from ..core.network import Fir, Network, Parallel, Recursive, Series, delayed
from ..core.partial_fractions import PartialFractions
from ..core.plan import Design, Pole, Prototype
from ..core.rational import Rational
from ..core.target import Target
from .layers import distinct_layers


def squared_tiir(prototype: Prototype, target: Target) -> Design:
    """Run a truncated IIR filter backward in time, and then forward: section V-B.

    The phases of the two halves cancel, and their magnitudes multiply.

    Parameters
    ----------
    prototype : Prototype
        One that has a `root`, as `elliptic` gives for linear phase.
    target : Mask or Match
        What the filter must keep to.

    Returns
    -------
    Design
        A `tiir` structure.

    Raises
    ------
    DesignError
        If the prototype has no root, or no truncation meets the target.
    """
    if prototype.root is None:
        raise DesignError("the magnitude-squared TIIR needs an elliptic prototype of linear phase")
    layers = [*distinct_layers(prototype.root.reversed()), *distinct_layers(prototype.root)]
    return _truncated("magnitude-squared", layers, prototype, target)


def additive_tiir(prototype: Prototype, target: Target) -> Design:
    """Put all modes side by side on one delay line, the anticausal ones reversed: section V-A.

    A causal prototype gives the stable form, which needs no refresh.

    Parameters
    ----------
    prototype : Prototype
        The ideal filter, from a design method.
    target : Mask or Match
        What the filter must keep to.

    Returns
    -------
    Design
        A `tiir` structure.

    Raises
    ------
    DesignError
        If the prototype has no poles, or no truncation meets the target.

    Examples
    --------
    >>> from fewtaps.design import Mask, elliptic
    >>> mask = Mask.standard("lowpass", 0.1, 0.12, deviation=0.01, attenuation_db=40)
    >>> design = additive_tiir(elliptic(mask), mask)
    >>> design.form, design.usage(mask) < 1
    ('additive', True)
    """
    rational = prototype.filter
    if not isinstance(rational, Rational) or not len(rational.poles):
        raise DesignError("tiir needs a filter with poles")
    form = "additive" if (np.abs(rational.poles) > 1).any() else "stable"
    return _truncated(form, distinct_layers(rational), prototype, target)


def _truncated(form: str, layers: list[Rational], prototype: Prototype, target: Target) -> Design:
    """Cut every mode where its tail falls to one common share of the tolerance."""
    expansions = [PartialFractions.of(layer) for layer in layers]
    modes = [_modes(expansion) for expansion in expansions]
    peaks = {mode: _peak_usage(mode, target) for layer in modes for mode in layer}

    def realize(log_share: float) -> Design:
        parts, poles, latency = [], [], 0
        for expansion, layer in zip(expansions, modes, strict=True):
            cut = [_cut(mode, math.exp(log_share) / peaks[mode]) for mode in layer]
            network, delay = _side_by_side(expansion, cut)
            parts.append(network)
            poles += cut
            latency += delay
        delay_samples = prototype.delay + latency
        return Design("tiir", form, Series(tuple(parts)), delay_samples, (*poles,), prototype.note)

    limit = prototype.truncation_limit(target)
    found = loosest(lambda share: realize(share).usage(target) <= limit, -16, 2, within=0.1)
    if found is None:
        raise DesignError("no truncation length meets the tolerance in double precision")
    return realize(found)


def _modes(expansion: PartialFractions) -> list[Pole]:
    sides = (
        ("causal", expansion.poles, expansion.weights),
        ("anticausal", expansion.anticausal_poles, expansion.anticausal_weights),
    )
    return [
        Pole(complex(pole), side, complex(weight))
        for side, poles, weights in sides
        for pole, weight in zip(poles, weights, strict=True)
        if pole.imag >= 0 and weight != 0
    ]


def _peak_usage(mode: Pole, target: Target) -> float:
    """The whole mode's largest response, as a share of the tolerance at that frequency."""
    frequencies = np.r_[target.edges, abs(np.angle(mode.value)) / (2 * np.pi)]
    response = abs(mode.weight or 0) / np.abs(1 - mode.value * unit_delay(frequencies))
    return float((response / target.allowance(frequencies)).max())


def _cut(mode: Pole, level: float) -> Pole:
    length = max(math.ceil(math.log(level) / math.log(abs(mode.value))), 2)
    check_length(2 * length)
    return replace(mode, length=length)


def _side_by_side(expansion: PartialFractions, modes: list[Pole]) -> tuple[Network, int]:
    """The modes and the direct taps, aligned on a common centre, and that centre."""
    reach = [(mode.length or 1) - 1 for mode in modes if mode.side == "anticausal"]
    centre = max([-expansion.first, 0, *reach])
    parts: list[Network] = [Fir(expansion.direct, delay=centre + expansion.first)]
    for mode in modes:
        section = Recursive.from_mode(mode.value, mode.weight or 0, mode.length)
        if mode.side == "anticausal":
            parts.append(delayed(section.reversed(), centre - len(section.taps) + 1))
        else:
            parts.append(delayed(section, centre))
    return Parallel(tuple(parts)), centre
