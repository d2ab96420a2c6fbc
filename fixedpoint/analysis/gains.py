"""Worst-case (l1) gains between the stages of a filter, as rigorous upper bounds.

The responses are computed in double precision. What that loses at a stage is itself an error
injected there, so the same gains bound its effect, and are raised by it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...design.core.arrays import Floats, overlay
from ...design.core.network import SPARSE_TAPS, convolve
from ..core.graph import INPUT, OUTPUT, Sum
from ..lowering.mode import SLACK, Mode
from ..lowering.stages import Stage, stage_taps

_EPSILON = 2.0**-53


@dataclass(frozen=True, eq=False)
class Path:
    """How one signal enters a stage: through `taps`, `stride` apart, the first at `delay`.

    `rest` bounds the sum of magnitudes of any taps left out.
    """

    source: str
    taps: Floats
    stride: int
    delay: int
    rest: float = 0

    def follow(self, response: Floats) -> tuple[Floats, float]:
        """The response behind the path, and a bound on the l1 error of computing it."""
        result = convolve(response, self.taps, self.stride, self.delay)
        return result, _l1(response) * self.rest + _convolution_error(response, self.taps, result)


def paths_into(stage: Stage) -> list[Path]:
    """A stage as linear filters on the signals that it reads."""
    if isinstance(stage, Mode):
        (tap,) = stage_taps(stage)
        return [Path(tap.source, stage.kernel, stage.section.stride, tap.delay, stage.kernel_rest)]
    paths = []
    for source, weights in tap_weights(stage).items():
        first = min(weights)
        stride = math.gcd(*(delay - first for delay in weights)) or 1
        taps = np.zeros((max(weights) - first) // stride + 1)
        for delay, weight in weights.items():
            taps[(delay - first) // stride] = float(weight)
        paths.append(Path(source, taps, stride, first))
    return paths


def tap_weights(node: Sum) -> dict[str, dict[int, Fraction]]:
    """For each signal that a sum reads, the exact weight of each delay."""
    weights: dict[str, dict[int, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for term in node.terms:
        for tap, sign in zip(term.taps, (1, term.mirror_sign), strict=False):
            weights[tap.source][tap.delay] += sign * term.constant.value
    return weights


class Gains:
    """`between[a, b]` bounds how far a disturbance of size 1 at signal a can move signal b.

    Signals are numbered as in `index`: the input, then each stage's output. `weights[name]` is
    the most that errors of size 1 made at any node move the filter's output.
    """

    def __init__(self, stages: list[Stage], interpolation: int = 1) -> None:
        self.stages, self.interpolation = stages, interpolation
        self.index = {name: k for k, name in enumerate([INPUT, *(s.name for s in stages)])}
        self._paths = [paths_into(stage) for stage in stages]
        self._last_read = {p.source: k for k, paths in enumerate(self._paths) for p in paths}
        self.between = np.eye(len(self.index))
        self.weights: dict[str, float] = {}
        for start in reversed(range(len(self.index))):
            self._measure_from(start)

    def responses(self, start: str) -> Iterator[tuple[str, Floats, float]]:
        """An impulse at `start`, at each stage it reaches, with the error made at that stage."""
        alive = {start: np.ones(1)}
        yield start, alive[start], 0.0
        for position in range(self.index[start], len(self.stages)):
            arrived = [
                p.follow(alive[p.source]) for p in self._paths[position] if p.source in alive
            ]
            alive = {k: v for k, v in alive.items() if self._last_read.get(k, 0) > position}
            if arrived:
                name = self.stages[position].name
                alive[name] = overlay([response for response, _ in arrived])
                summing = len(arrived) * _EPSILON * sum(_l1(response) for response, _ in arrived)
                yield name, alive[name], summing + sum(error for _, error in arrived)

    def to_output(self, start: str) -> Floats:
        """The response from a stage's output to the filter's."""
        return next((r for name, r, _ in self.responses(start) if name == OUTPUT), np.zeros(1))

    def _measure_from(self, start: int) -> None:
        """Fill one row of `between`. The rows of all later stages are final by now."""
        name = list(self.index)[start]
        seen, lost = np.zeros(len(self.index)), np.zeros(len(self.index))
        last = np.zeros(1)
        for reached, last, error in self.responses(name):
            seen[self.index[reached]], lost[self.index[reached]] = _l1(last), error
        uncertainty = lost @ self.between
        self.between[start, start + 1 :] = SLACK * (seen + uncertainty)[start + 1 :]
        stage = self.stages[start - 1] if start else None
        onward = float(self.between[start, -1])
        if not isinstance(stage, Mode):
            self.weights[name] = onward
            return
        local = stage.error_weights()
        if stage.period is None and not stage.is_exact:
            # Without a refresh the whole route is time-invariant, and later stages may cancel it.
            route, error = Path(name, stage.echo, stage.section.stride, 0, stage.echo_rest).follow(
                last
            )
            weight = SLACK * (_l1(route) + error + local[name] * float(uncertainty[-1]))
            self.weights |= dict.fromkeys(local, weight)
        else:
            self.weights |= {signal: weight * onward for signal, weight in local.items()}


def _l1(values: Floats) -> float:
    return float(np.abs(values).sum())


def _convolution_error(response: Floats, taps: Floats, result: Floats) -> float:
    """Bounds from Higham, "Accuracy and Stability of Numerical Algorithms", with room to spare."""
    count = int(np.count_nonzero(taps))
    if count <= SPARSE_TAPS:
        return (count + 2) * _EPSILON * _l1(response) * _l1(taps)
    size = len(result)
    mixed = max(
        float(np.linalg.norm(response)) * _l1(taps), _l1(response) * float(np.linalg.norm(taps))
    )
    return 32 * math.log2(2 * size) * _EPSILON * math.sqrt(size) * mixed
