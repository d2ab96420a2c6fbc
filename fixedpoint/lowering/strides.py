"""Give every stage its final rate, and its sums the shape that this rate allows.

A stage need not be computed where it is zero, nor where nobody reads it. The first is known from
the input forward, and is the stride that each stage arrives with. The second is found here, from
the output backward. The final stride is the least common multiple of the two.

The first brings in only factors of L, and the second adds only factors of M. As these have none in
common, every term meets a sample of its source at some tick, and none is dead.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

from ..core.graph import INPUT, OUTPUT, Sum, Tap, Term
from ..core.numbers import Constant
from .cic import CicStage
from .mode import Mode
from .stages import Stage, stage_taps

_ONE = Constant.of(1)


def at_lowest_rates(stages: list[Stage], interpolation: int) -> list[Stage]:
    """Thin out drafted stages, and pair the taps that can share a product.

    Parameters
    ----------
    stages : list of Stage
        In signal order, each with the spacing of its non-zero samples for a stride, and the last
        with the output's. No term has a mirror yet.
    interpolation : int
        The input's stride.

    Returns
    -------
    list of Stage
        Without the stages that nothing reads. Where neither of a reader's and a source's
        strides divides the other, the reader is a sum over that one source, without mirrors.
    """
    thinned = _thinned(stages)
    strides = {INPUT: interpolation} | {stage.name: stage.stride for stage in thinned}
    finished: list[Stage] = []
    for stage in thinned:
        for piece in _with_own_resamplers(stage, strides):
            strides[piece.name] = piece.stride
            finished.append(_paired(piece, strides) if isinstance(piece, Sum) else piece)
    return finished


def _thinned(stages: list[Stage]) -> list[Stage]:
    wanted = {OUTPUT: 1}
    kept: list[Stage] = []
    for draft in reversed(stages):
        if draft.name not in wanted:
            continue
        stage = _slowed(draft, wanted[draft.name])
        reading = _reading_stride(stage)
        for tap in stage_taps(stage):
            wanted[tap.source] = math.gcd(wanted.get(tap.source, 0), reading, tap.delay)
        kept.append(stage)
    return kept[::-1]


def _slowed(stage: Stage, wanted: int) -> Stage:
    """The stage when only multiples of `wanted` are read. A loop also reads its own past."""
    if isinstance(stage, Sum):
        return replace(stage, stride=math.lcm(stage.stride, wanted))
    spacing = stage.section.stride
    if isinstance(stage, Mode):
        return replace(stage, stride=math.lcm(stage.stride, math.gcd(wanted, spacing)))
    fast = math.lcm(stage.integrator_stride, math.gcd(wanted, spacing))
    read = fast if stage.combs_first else math.gcd(wanted, spacing * stage.section.length)
    return replace(stage, integrator_stride=fast, comb_stride=math.lcm(stage.comb_stride, read))


def _reading_stride(stage: Stage) -> int:
    return stage.reading_stride if isinstance(stage, CicStage) else stage.stride


def _is_fractional(stride: int, source_stride: int) -> bool:
    return bool(stride % source_stride and source_stride % stride)


def _with_own_resamplers(stage: Stage, strides: dict[str, int]) -> list[Stage]:
    """The stage, behind a plain FIR filter for each source whose rate is no whole ratio away."""
    stride = _reading_stride(stage)
    sources = list(dict.fromkeys(tap.source for tap in stage_taps(stage)))
    awkward = [source for source in sources if _is_fractional(stride, strides[source])]
    if not awkward or (isinstance(stage, Sum) and len(sources) == 1):
        return [stage]
    if not isinstance(stage, Sum):
        feed = Sum(f"into_{stage.label}", (Term(_ONE, stage.source),), stride)
        return [feed, replace(stage, source=Tap(feed.name))]
    parts = [
        Sum(
            f"{stage.name}_part{k}", tuple(t for t in stage.terms if t.tap.source == source), stride
        )
        for k, source in enumerate(awkward)
    ]
    others = (term for term in stage.terms if term.tap.source not in awkward)
    joined = (Term(_ONE, Tap(part.name)) for part in parts)
    return [*parts, replace(stage, terms=(*others, *joined))]


def _paired(node: Sum, strides: dict[str, int]) -> Sum:
    """One term for each two taps of a signal that share a magnitude and count at the same ticks."""
    alike: dict[tuple[str, int, int, int], list[Term]] = defaultdict(list)
    for term in node.terms:
        size = abs(term.constant.mantissa), term.constant.exponent
        alike[term.tap.source, term.tap.delay % strides[term.tap.source], *size].append(term)
    terms = []
    for (source, *_), group in alike.items():
        while group:
            term = group.pop(0)
            if group and not (
                term.constant.is_free or _is_fractional(node.stride, strides[source])
            ):
                other = group.pop()
                sign = 1 if other.constant == term.constant else -1
                term = Term(term.constant, term.tap, other.tap, sign)
            terms.append(term)
    return replace(node, terms=tuple(terms))
