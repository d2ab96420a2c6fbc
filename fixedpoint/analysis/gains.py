"""Worst-case (l1) gains between the stages of a filter, as rigorous upper bounds.

Strides apart, the way from one signal to another is a time-invariant filter, counted in ticks, and
its gain is that of its largest polyphase branch. A `Sampler` is the exception, as it varies in
time. The responses up to it and from it are therefore followed apart.

The responses are computed in double precision. What that loses at a stage is itself an error
injected there, so gains bound its effect too, and are raised by it.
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
from ..lowering.cic import CicStage
from ..lowering.mode import SLACK, Mode
from ..lowering.stages import Sampler, Stage
from .branches import EPSILON, fft_error, round_trip_gain, worst_gain


@dataclass(frozen=True, eq=False)
class Path:
    """How one signal enters a stage.

    Parameters
    ----------
    source : str
        The signal.
    taps : ndarray
        The weights of its past samples.
    stride, delay : int
        The ticks between two taps, and before the first.
    rest : float
        A bound on the sum of magnitudes of what `taps` leaves out.
    """

    source: str
    taps: Floats
    stride: int
    delay: int
    rest: float = 0

    def follow(self, response: Floats) -> tuple[Floats, float]:
        """Pass a response through the path.

        Parameters
        ----------
        response : ndarray
            What arrives at `source`, one value a tick.

        Returns
        -------
        ndarray
            The response behind the path.
        float
            A bound on the l1 error of computing it.
        """
        result = convolve(response, self.taps, self.stride, self.delay)
        return result, _l1(response) * self.rest + _convolution_error(response, self.taps, result)


def paths_into(stage: Stage) -> list[Path]:
    """See a stage as linear filters.

    Parameters
    ----------
    stage : Stage
        A sum, a recursion or a CIC.

    Returns
    -------
    list of Path
        One for each signal that it reads. Its output is the sum of theirs.
    """
    if isinstance(stage, Mode):
        tap = stage.source
        return [Path(tap.source, stage.kernel, stage.section.stride, tap.delay, stage.kernel_rest)]
    if isinstance(stage, CicStage):
        tap, counts = stage.source, np.array(stage.counts, dtype=np.float64)
        return [Path(tap.source, counts, stage.section.stride, tap.delay)]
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
    """Collect a sum's terms by what they read.

    Parameters
    ----------
    node : Sum
        The sum.

    Returns
    -------
    dict
        For each signal, the exact weight of each delay in ticks.
    """
    weights: dict[str, dict[int, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for term in node.terms:
        for tap, sign in zip(term.taps, (1, term.mirror_sign), strict=False):
            weights[tap.source][tap.delay] += sign * term.constant.value
    return weights


class Gains:
    """How far a disturbance anywhere in a filter can move any later signal.

    Parameters
    ----------
    stages : list of Stage
        The filter, as `build_stages` gives it.
    interpolation : int
        The input's stride, in ticks.

    Attributes
    ----------
    index : dict of str to int
        Numbers the signals: the input, then each stage's output.
    strides : dict of str to int
        The stride of each.
    between : ndarray
        ``between[a, b]`` bounds how far disturbances of size 1 at signal a move signal b.
    weights : dict of str to float
        For every node, the most that errors of size 1 made there move the filter's output. It is
        infinite for a node that must be exact.
    sampler : Sampler or None
        The stage at which the rate drops inside.
    """

    def __init__(self, stages: list[Stage], interpolation: int = 1) -> None:
        self.stages, self.interpolation = stages, interpolation
        self.strides = {INPUT: interpolation} | {stage.name: stage.stride for stage in stages}
        self.index = {name: k for k, name in enumerate(self.strides)}
        self.sampler = next((stage for stage in stages if isinstance(stage, Sampler)), None)
        self._paths = [paths_into(stage) for stage in stages]
        self._last_read = {p.source: k for k, paths in enumerate(self._paths) for p in paths}
        self.between = np.eye(len(self.index))
        # An error of the arithmetic falls on every tick, so it needs the gain over all branches.
        self._unstrided = np.eye(len(self.index))
        self._uncertainty = np.zeros_like(self.between)
        self._way_up: dict[str, Floats] = {}  # the responses from the sampler on
        self.weights: dict[str, float] = {}
        for start in reversed(self.index):
            self._measure_from(start)

    def responses(self, start: str) -> Iterator[tuple[str, Floats, float]]:
        """Follow an impulse through the filter, but not beyond a `Sampler` that it comes to.

        Parameters
        ----------
        start : str
            The signal that is given the impulse.

        Yields
        ------
        name : str
            Each signal that it reaches, `start` first.
        response : ndarray
            What arrives there, one value a tick.
        error : float
            A bound on the l1 error that double precision adds at that stage.
        """
        alive = {start: np.ones(1)}
        yield start, alive[start], 0.0
        for position in range(self.index[start], len(self.stages)):
            arrived = [
                p.follow(alive[p.source]) for p in self._paths[position] if p.source in alive
            ]
            alive = {k: v for k, v in alive.items() if self._last_read.get(k, 0) > position}
            if arrived:
                stage, response = self.stages[position], overlay([own for own, _ in arrived])
                summing = len(arrived) * EPSILON * sum(_l1(own) for own, _ in arrived)
                if stage is not self.sampler:
                    alive[stage.name] = response
                yield stage.name, response, summing + sum(error for _, error in arrived)

    def _measure_from(self, name: str) -> None:
        """Fill one row of `between`. The rows of all later stages are final by now."""
        start, stride = self.index[name], self.strides[name]
        seen, whole, lost = np.zeros((3, len(self.index)))
        sampler = self.sampler.name if self.sampler else None
        ends: dict[str, Floats] = {}  # straight to the output, and into the sampler
        for reached, response, error in self.responses(name):
            k = self.index[reached]
            seen[k] += worst_gain(response, stride, self.strides[reached])
            whole[k] += _l1(response)
            lost[k] = error
            if name == sampler:
                self._way_up[reached] = response
            if reached == OUTPUT or reached == sampler != name:
                ends[reached] = response
            if reached == sampler != name:
                whole[k + 1 :] += whole[k] * self._unstrided[k, k + 1 :]
                for later in list(self._way_up)[1:]:
                    # Ranges come from the input and errors count at the output. For the rest, the
                    # errors' part in the ranges, the product of two gains is near enough.
                    seen[self.index[later]] += (
                        self._round_trip(response, stride, later)
                        if name == INPUT or later == OUTPUT
                        else seen[k] * self.between[k, self.index[later]]
                    )
        uncertainty = self._uncertainty[start] = lost @ self._unstrided
        self.between[start, start + 1 :] = SLACK * (seen + uncertainty)[start + 1 :]
        self._unstrided[start, start + 1 :] = SLACK * (whole + uncertainty)[start + 1 :]
        self.weights |= self._node_weights(name, ends)

    def _round_trip(self, down: Floats, stride: int, later: str) -> float:
        """The gain through the response `down` into the sampler, and on to a later signal."""
        assert self.sampler is not None
        up, period = self._way_up[later], self.sampler.stride
        unsure = self._uncertainty[self.index[self.sampler.name], self.index[later]]
        gain = round_trip_gain(down, period, up, stride, self.strides[later])
        return gain + _l1(down) * float(unsure)

    def _node_weights(self, name: str, ends: dict[str, Floats]) -> dict[str, float]:
        """The `weights` of all nodes in the stage that gives the signal `name`."""
        row = self.index[name]
        stage, onward = self.stages[row - 1] if row else None, float(self.between[row, -1])
        if isinstance(stage, CicStage):
            return {node.name: math.inf for node in stage.nodes()}
        if not isinstance(stage, Mode):
            return {name: onward}
        local = stage.error_weights()
        if stage.period is not None or stage.is_exact:
            return {signal: own * onward for signal, own in local.items()}
        # Without a refresh the loop is time-invariant, and later stages may cancel its resonance.
        loop = Path(name, stage.echo, stage.section.stride, 0, stage.echo_rest)
        weight = local[name] * float(self._uncertainty[row, -1])
        for end, response in ends.items():
            route, error = loop.follow(response)
            weight += error * float(self._unstrided[self.index[end], -1])
            if end == OUTPUT:
                weight += worst_gain(route, stage.stride, self.strides[OUTPUT])
            elif OUTPUT in self._way_up:
                weight += self._round_trip(route, stage.stride, OUTPUT)
        return dict.fromkeys(local, SLACK * weight)


def _l1(values: Floats) -> float:
    return float(np.abs(values).sum())


def _convolution_error(response: Floats, taps: Floats, result: Floats) -> float:
    """A bound on the l1 error of `convolve`, which sums few taps directly and many by FFT."""
    count = int(np.count_nonzero(taps))
    if count <= SPARSE_TAPS:
        return (count + 2) * EPSILON * _l1(response) * _l1(taps)
    mixed = max(
        float(np.linalg.norm(response)) * _l1(taps), _l1(response) * float(np.linalg.norm(taps))
    )
    return fft_error(len(result)) * mixed
