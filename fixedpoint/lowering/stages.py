"""From a float network with quantized coefficients to stages: feed-forward sums and modes."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

from ...design.core.network import Fir, Network, Parallel, Recursive, Series
from ..core.graph import INPUT, OUTPUT, Node, Sum, Tap, Term
from ..core.numbers import Constant
from .mode import Mode

Stage = Sum | Mode
_Mix = list[tuple[float, Tap]]


def build_stages(network: Network, *, decimation: int = 1, rarity: int = 1) -> list[Stage]:
    """The stages in signal order, each at the lowest rate that its readers allow."""
    stages: list[Stage] = []

    def as_signal(mix: _Mix) -> Tap:
        if len(mix) == 1 and mix[0][0] == 1:
            return mix[0][1]
        stages.append(Sum(f"sum{sum(isinstance(s, Sum) for s in stages)}", _terms(mix)))
        return Tap(stages[-1].name)

    def add(part: Network, source: Tap) -> _Mix:
        """Return the part's output still unsummed, so that parallel parts share one rounding."""
        match part:
            case Fir():
                start = source.delay + part.delay
                taps = enumerate(part.taps.tolist())
                return [
                    (tap, Tap(source.source, start + k * part.stride)) for k, tap in taps if tap
                ]
            case Recursive() if part.b.any():
                label = f"mode{sum(isinstance(s, Mode) for s in stages)}"
                stages.append(Mode(label, part, source, rarity=rarity))
                return [(1, Tap(stages[-1].name))]
            case Series(parts):
                mix: _Mix = [(1, source)]
                for inner in parts:
                    mix = add(inner, as_signal(mix)) if mix else mix
                return mix
            case Parallel(parts):
                return [item for inner in parts for item in add(inner, source)]
            case _:
                return []

    last = Sum(OUTPUT, _terms(add(network, Tap(INPUT))))
    return _thinned([*stages, last], decimation)


def stage_taps(stage: Stage) -> tuple[Tap, ...]:
    """What a stage reads from other stages."""
    if isinstance(stage, Sum):
        return stage.taps
    return (Tap(stage.source.source, stage.source.delay + stage.section.delay),)


def stage_nodes(stage: Stage) -> list[Node]:
    """A stage as graph nodes."""
    return [stage] if isinstance(stage, Sum) else stage.nodes()


def _terms(mix: _Mix) -> tuple[Term, ...]:
    """One term for each tap, or for each two taps of a signal that share a magnitude."""
    alike: dict[tuple[str, float], list[tuple[float, Tap]]] = defaultdict(list)
    for value, tap in mix:
        alike[tap.source, abs(value)].append((value, tap))
    terms = []
    for group in alike.values():
        while group:
            value, tap = group.pop(0)
            constant = Constant.of(value)
            if group and not constant.is_free:
                other, mirror = group.pop()
                terms.append(Term(constant, tap, mirror, 1 if other == value else -1))
            else:
                terms.append(Term(constant, tap))
    return tuple(terms)


def _thinned(stages: list[Stage], decimation: int) -> list[Stage]:
    """Give each stage the greatest stride that still yields every sample read; drop the unread."""
    wanted = {OUTPUT: decimation}
    kept: list[Stage] = []
    for stage in reversed(stages):
        if stage.name not in wanted:
            continue
        stride = wanted[stage.name]
        if isinstance(stage, Mode):
            stride = math.gcd(stride, stage.section.stride)
        for tap in stage_taps(stage):
            wanted[tap.source] = math.gcd(wanted.get(tap.source, 0), stride, tap.delay)
        kept.append(replace(stage, stride=stride))
    return kept[::-1]
