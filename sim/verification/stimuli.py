"""The input signals that try to break a filter."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...design.arrays import Floats
from ...fixedpoint.graph import Graph, Refresh
from ..model import Words

REFRESH_PERIODS = 10
_SHORTEST = 600


@dataclass(frozen=True, eq=False)
class Scenario:
    """Input words, a column for each channel, given after a reset.

    With `stalls` both ports hold back at random. With `cut_short` the next reset comes while
    words are still on their way.
    """

    name: str
    words: Words
    stalls: bool = False
    cut_short: bool = False


def scenarios(graph: Graph, impulse: Floats, channels: int) -> list[Scenario]:
    """Signals that each last at least as long as the impulse response."""
    top = (1 << graph.input.bits - 1) - 1
    length = max(len(impulse) + graph.decimation, _SHORTEST)
    periods = [node.period for node in graph.nodes if isinstance(node, Refresh)]
    refreshes = (REFRESH_PERIODS + 1) * max(periods, default=0)
    noise = noise_words(graph.input.bits, length + max(length // 2, refreshes))
    n = np.arange(length)

    def scenario(name: str, words: Words, **options: bool) -> Scenario:
        # Every channel gets other words, so that a mix-up shows.
        columns = [np.roll(words, 3 * channel) for channel in range(channels)]
        return Scenario(name, np.column_stack(columns).astype(np.int64), **options)

    brief = noise[: max(length // 4, _SHORTEST)]
    return [
        scenario("impulse", np.where(n == 0, -top - 1, 0)),
        scenario("step", np.where(n < 0.9 * length, -top - 1, top)),
        scenario("noise", noise),
        scenario("sweep", np.round(top * np.sin(np.pi * n * n / (2 * length))).astype(np.int64)),
        scenario("worst-case signs", worst_case_signs(graph, impulse)),
        scenario("before a reset mid-stream", brief[::-1], stalls=True, cut_short=True),
        scenario("stalls, after that reset", noise[:length], stalls=True),
    ]


def noise_words(bits: int, count: int) -> Words:
    """Seeded white noise: at a quarter of full scale, and for the last third at full scale."""
    words = np.random.default_rng(0).integers(-(1 << bits - 1), 1 << bits - 1, count)
    words[: 2 * count // 3] >>= 2 if bits > 4 else 0
    return words


def worst_case_signs(graph: Graph, impulse: Floats) -> Words:
    """The full-scale input that drives one output sample to the largest value possible."""
    top = 1 << graph.input.bits - 1
    padding = -(len(impulse) - 1) % graph.decimation
    return np.pad(np.where(impulse[::-1] < 0, top - 1, -top), (padding, 16))
