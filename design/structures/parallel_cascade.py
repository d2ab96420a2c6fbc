"""One cascade of FIR factors for each pole, aligned and summed.

Section IV of Beylkin, Lewis and Monzon, "On the Design of Highly Accurate and Efficient IIR and
FIR Filters".
"""

from __future__ import annotations

from itertools import islice

from ..core.errors import DesignError
from ..core.lengths import check_length
from ..core.network import Series
from ..core.partial_fractions import PartialFractions
from ..core.plan import Design, Pole, Prototype
from ..core.rational import Rational
from ..core.target import Target
from .branches import branch_network, branches
from .cascade import fewest_factors
from .layers import distinct_layers


def parallel_cascade(prototype: Prototype, target: Target) -> Design:
    """Build each partial fraction from FIR factors, as few as the target allows, and add them.

    A repeated pole has no simple fraction, so its repeats follow as further sums in series.

    Parameters
    ----------
    prototype : Prototype
        The ideal filter, from a design method.
    target : Mask or Match
        What the filter must keep to.

    Returns
    -------
    Design
        A `parallel-cascade` structure.

    Raises
    ------
    DesignError
        If the prototype is not given by its roots, or the chains would be too long.
    """
    if not isinstance(prototype.filter, Rational):
        raise DesignError("parallel-cascade needs a filter given by its zeros and poles")
    expansions = [PartialFractions.of(layer) for layer in distinct_layers(prototype.filter)]
    layers = [branches(expansion) for expansion in expansions]
    every = [branch for layer in layers for branch in layer]
    form = "one sum" if len(layers) == 1 else f"{len(layers)} sums in series"

    def realize(counts: list[int]) -> Design:
        check_length(4 << max(counts, default=0))
        left = iter(counts)
        sums = [
            branch_network(expansion, list(islice(left, len(layer))))
            for expansion, layer in zip(expansions, layers, strict=True)
        ]
        network = Series(tuple(part for part, _ in sums))
        delay = prototype.delay + sum(latency for _, latency in sums)
        poles = tuple(
            Pole(branch.pole, branch.side, branch.causal or branch.anticausal, count)
            for branch, count in zip(every, counts, strict=True)
        )
        return Design("parallel-cascade", form, network, delay, poles, prototype.note)

    radii = [abs(branch.pole) for branch in every]
    gains = [branch.peak_gain for branch in every]
    return fewest_factors(radii, realize, target, prototype.truncation_limit(target), gains=gains)
