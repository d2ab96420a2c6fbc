"""The typical error at the output, beside the worst case: its RMS for a noise input.

Each rounding is taken for a white error. This is a prediction, and no promise rests on it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cache

import numpy as np

from ..design.core.arrays import Floats, overlay
from ..design.core.network import convolve
from .analysis.bound import dropped_bits, leftovers
from .analysis.gains import Gains, paths_into
from .core.graph import INPUT, OUTPUT, Sum
from .core.numbers import Rounding
from .lowering.mode import Mode
from .lowering.stages import stage_nodes
from .quantizer import Quantized

_Entry = tuple[str, int, float]
"""An error enters this node, after this delay, times this weight."""


def predicted_noise_lsb(quantized: Quantized, *, input_rms: float = 0.125) -> float:
    """Predict the RMS error at the output.

    The error has three parts: white noise from each rounding and each narrowed operand, the signal
    that rounded tail constants let through, and the offset that a biased rounding builds up.

    Parameters
    ----------
    quantized : Quantized
        The filter.
    input_rms : float
        The level of the white input, as a share of full scale.

    Returns
    -------
    float
        In output LSBs, over all phases of any refresh and any change of rate.
    """
    graph, onward = quantized.graph, _onward_responses(quantized.gains)
    route = _routes(quantized.gains, onward)
    power, offsets = 0.0, {}
    periods = _sampling_periods(quantized.gains)

    def white_power(response: Floats, stride: int, node: str) -> float:
        """The mean square, over the outputs, of errors of variance 1 that are `stride` apart."""
        step = math.gcd(stride, graph.decimation)
        passed = stride / periods.get(node, stride)
        return _energy(response[::step]) * step / stride * passed**2

    def arriving(entries: list[_Entry]) -> Floats:
        return overlay(
            [np.pad(weight * route(node), (delay, 0)) for node, delay, weight in entries]
        )

    # Products that narrow one signal alike share one error, and so do all rounded tail constants.
    narrowed: dict[tuple[object, ...], list[_Entry]] = defaultdict(list)
    leaks: dict[str, list[_Entry]] = defaultdict(list)
    for node in graph.nodes:
        if dropped := dropped_bits(graph, node):
            bias, variance = _rounding_moments(graph.rounding, dropped)
            lsb = graph.formats[node.name].lsb
            power += variance * lsb**2 * white_power(route(node.name), node.stride, node.name)
            offsets[node.name] = bias * lsb * node.stride / periods.get(node.name, node.stride)
        if not isinstance(node, Sum):
            continue
        misses = leftovers(node, quantized.sizing.ideal[node.name])
        for term, miss in zip(node.terms, misses, strict=True):
            if term.dropped:
                gap = term.mirror and (term.mirror.delay - term.tap.delay, term.mirror_sign)
                step = graph.operand(term).lsb * math.sqrt((1 - 4.0**-term.dropped) / 3)
                key = (node.stride, term.tap.source, term.dropped, gap)
                narrowed[key].append((node.name, term.tap.delay, float(term.constant) * step))
            if miss:
                leaks[term.tap.source].append((node.name, term.tap.delay, miss * input_rms))
    for (_, source, *_), entries in narrowed.items():
        power += white_power(arriving(entries), graph.strides[str(source)], entries[0][0])
    if leaks:
        for name, response, _ in quantized.gains.responses(INPUT):
            if name in leaks:
                leaked = convolve(response, arriving(leaks[name]))
                power += white_power(leaked, graph.interpolation, leaks[name][0][0])
    return math.sqrt(power + _offset_power(quantized, offsets, onward, route)) / graph.output.lsb


def _sampling_periods(gains: Gains) -> dict[str, int]:
    """For each node on the way into a `Sampler`, its period.

    Of errors that are s ticks apart it passes s / period, if their aliases are left out.
    """
    if gains.sampler is None:
        return {}
    column = gains.between[:, gains.index[gains.sampler.name]]
    before = (stage for stage in gains.stages if column[gains.index[stage.name]])
    return {node.name: gains.sampler.stride for stage in before for node in stage_nodes(stage)}


def _offset_power(
    quantized: Quantized,
    offsets: dict[str, float],
    onward: dict[str, Floats],
    route: Callable[[str], Floats],
) -> float:
    """The mean errors give a constant, and in a refreshed mode a pattern with its period."""
    strides, inner = quantized.graph.strides, _inner_signals(quantized.gains)
    patterns: dict[int, Floats] = defaultdict(lambda: np.zeros(1))
    for name, offset in offsets.items():
        if name in inner and inner[name][0].period:
            pattern, response = _built_up(*inner[name]), onward[inner[name][0].name]
        else:
            pattern, response = np.ones(1), route(name)
        period = len(pattern) * strides[name]
        spread = np.zeros(period)
        spread[:: strides[name]] = offset * pattern
        folded = np.pad(response, (0, -len(response) % period)).reshape(-1, period).sum(axis=0)
        seen = np.fft.irfft(np.fft.rfft(spread) * np.fft.rfft(folded), period)
        patterns[period] = patterns[period] + seen
    step = quantized.graph.decimation
    shown = [pattern[:: math.gcd(step, period)] for period, pattern in patterns.items()]
    return float(sum(p.mean() for p in shown) ** 2 + sum(p.var() for p in shown))


def _built_up(mode: Mode, role: str, index: int) -> Floats:
    """What errors of 1 in one signal add up to at the mode's output, from a refresh on."""
    period, length = mode.period or 0, mode.section.length or 0
    running = np.cumsum(np.pad(mode.echo, (index + 1, 0)))
    since, before = running[:period], running[length : length + period]
    sums = {
        "state": since,
        "aux": before - since,
        "feed": before,
        "kept": np.diff(running)[:period],
    }
    return np.repeat(np.roll(sums[role], -1), mode.section.stride // mode.stride)


def _energy(response: Floats) -> float:
    return float(np.sum(response**2))


def _rounding_moments(rounding: Rounding, dropped: int) -> tuple[float, float]:
    """Mean and variance of the error, in LSBs, when the dropped bits are random."""
    step = 2.0**-dropped
    if rounding is Rounding.HALF_EVEN:
        return 0.0, (1 + 2 * step**2) / 12
    return step / 2 - (rounding is Rounding.TRUNCATE) / 2, (1 - step**2) / 12


def _onward_responses(gains: Gains) -> dict[str, Floats]:
    """For each stage, the response from its result to the output."""
    onward = {OUTPUT: np.ones(1)}
    for stage in reversed(gains.stages):
        for path in paths_into(stage):
            if path.source != INPUT:
                behind = convolve(onward[stage.name], path.taps, path.stride, path.delay)
                onward[path.source] = overlay([behind, onward.get(path.source, np.zeros(1))])
    return onward


def _inner_signals(gains: Gains) -> dict[str, tuple[Mode, str, int]]:
    """For each signal that a mode may have, the mode, and the signal's role and index in it."""
    return {
        stage.signal(role, index): (stage, role, index)
        for stage in gains.stages
        if isinstance(stage, Mode)
        for role in ("state", "aux", "feed", "kept")
        for index in range(stage.order)
    }


def _routes(gains: Gains, onward: dict[str, Floats]) -> Callable[[str], Floats]:
    """For any node, the response from an error made there to the output."""
    inner = _inner_signals(gains)

    @cache
    def through(mode: Mode, role: str) -> Floats:
        echo = mode.echo * np.sqrt(_still_visible(mode, role))
        return convolve(onward[mode.name], echo, mode.section.stride)

    def route(name: str) -> Floats:
        if name not in inner:
            return onward[name]
        mode, role, index = inner[name]
        return np.pad(through(mode, role), (index * mode.section.stride, 0))

    return route


def _still_visible(mode: Mode, role: str) -> Floats:
    """For each age, the share of a signal's errors that the mode's output shows at that age."""
    age = np.arange(len(mode.echo), dtype=np.float64)
    if mode.period is None:
        return np.ones(len(age))
    period, length = mode.period, mode.section.length or 0
    in_state = np.maximum(period - age, 0)
    from_aux = np.maximum(np.minimum(age + 1, length) - np.maximum(age + 1 - period, 0), 0)
    counts = {"state": in_state, "aux": from_aux, "feed": in_state + from_aux, "kept": age < period}
    return np.asarray(counts[role] / period)
