"""The input signals that try to break a filter."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...fixedpoint.core.graph import Graph, Refresh
from ...fixedpoint.core.numbers import InputFormat
from ..model import ProbedModel, Words
from ..model.ports import port_range, port_words
from .dut import DesignUnderTest
from .extremes import extreme_inputs
from .pace import samples_in, samples_to_flush, slowest_step

_REFRESH_PERIODS = 11
_MOST_SAMPLES_FOR_REFRESHES = 200_000
_FEWEST_SAMPLES = 600

_FEWEST_NOISE_CLOCKS = 20_000
"""A fault in the lowest bits of a wide register moves only one output word in thousands."""

_FEWEST_NOISE_OUTPUTS = 1000
_MOST_CLOCKS_FOR_OUTPUTS = 1_000_000

_LONG_NOISE_CLOCKS = 200_000
_MOST_PRODUCTS_FOR_LONG_NOISE = 50_000_000
"""A fault in a tiny constant shows still more seldom, and a compiled simulator can wait for it."""

_CHANNEL_LAG = 3

_MODULATED_TOP = 1 << 15
"""Full scale of the signals that are modulated for a PDM input."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """Input words that are given after a reset, and how they are given.

    Attributes
    ----------
    name : str
        What a user reads in the verdict.
    words : ndarray of int
        As the input port takes them. A column for each channel; or, with one dimension, the words
        of channel 0. Each further channel then gets them a little later, so that a mix-up shows.
    stalls : bool
        Whether both ports hold back at random.
    cut_short : bool
        Whether the words are begun several times over, each time ended by a reset in mid-stream.
    """

    name: str
    words: Words
    stalls: bool = False
    cut_short: bool = False

    def lengthened(self, samples: int) -> Scenario:
        """The same, with the last sample repeated so many times more."""
        more = np.repeat(self.words[-1:], samples, axis=0)
        return replace(self, words=np.concatenate([self.words, more])) if samples else self

    def frames(self, start: int, stop: int, channels: int) -> Words:
        """The samples from `start` up to `stop`, with a column for each of `channels`."""
        if self.words.ndim == 2:
            return self.words[start:stop].astype(np.int64)
        times = np.arange(start, min(stop, len(self.words)))[:, None]
        return self.words.take(times - _CHANNEL_LAG * np.arange(channels), mode="wrap").astype(
            np.int64
        )


def scenarios(
    dut: DesignUnderTest, model: ProbedModel, *, long_noise: bool = False
) -> list[Scenario]:
    """Make the scenarios that `fewtaps verify` runs.

    Parameters
    ----------
    dut : DesignUnderTest
        The filter.
    model : ProbedModel
        Its model, which is run to see what the stimuli reach.
    long_noise : bool
        Whether the noise may be ten times as long as suits Icarus Verilog.

    Returns
    -------
    list of Scenario
        The same for the same filter. The short ones come first, so that most faults fail early.
    """
    graph, hardware = dut.graph, dut.hardware
    up, (lowest, highest) = graph.interpolation, port_range(graph)
    top = _MODULATED_TOP if graph.input_format is InputFormat.PDM else 1 << graph.input.bits - 1
    longest_delay = max(tap.delay for node in graph.nodes for tap in node.taps) // up
    flush = samples_to_flush(graph, hardware)
    span = max(dut.quantized.span(graph), longest_delay + 1) + flush
    length = max(span, _FEWEST_SAMPLES)
    random = np.random.default_rng(0)

    def loud(count: int) -> Words:
        return random.integers(lowest, highest + 1, count)

    # Saturation hides what happens inside, so most noise leaves the output at a quarter of its
    # range or less.
    rms_gain = float(np.linalg.norm(dut.quantized.impulse)) / math.sqrt(up) / graph.output.limit
    quiet_top = math.ceil(top / max(2.5 * rms_gain, 1))

    def quiet(count: int) -> Words:
        return _at_port(graph, random.integers(-quiet_top, quiet_top + (quiet_top < top), count))

    def noise(count: int) -> Words:
        # It ends loud, so that the next reset has every register to clear.
        return np.concatenate([quiet(count - count // 4), loud(count // 4)])

    period = max((node.period for node in graph.nodes if isinstance(node, Refresh)), default=0)
    for_outputs = _FEWEST_NOISE_OUTPUTS * graph.decimation // up
    noise_length = max(
        2 * length,
        min(_REFRESH_PERIODS * period // up, _MOST_SAMPLES_FOR_REFRESHES),
        samples_in(_FEWEST_NOISE_CLOCKS, hardware),
        min(for_outputs, samples_in(_MOST_CLOCKS_FOR_OUTPUTS, hardware)),
    )
    if long_noise:
        products = up * hardware.channels * sum(len(n.taps) / n.stride for n in graph.nodes)
        affordable = int(_MOST_PRODUCTS_FOR_LONG_NOISE / products)
        noise_length = max(noise_length, min(samples_in(_LONG_NOISE_CLOCKS, hardware), affordable))
    for_output, for_inner_signals = extreme_inputs(model, span, quiet, flush)
    n = np.arange(length)
    sweep = np.round((top - 1) * np.sin(np.pi * n * n / (2 * length))).astype(np.int64)
    between_resets = 60 * max(samples_in(hardware.clocks_per_sample, hardware), 1)
    between_resets += 3 * max(flush, slowest_step(graph))
    return [
        Scenario("impulse", _at_port(graph, np.r_[-top, np.zeros(span + 16, np.int64)])),
        Scenario("step", np.repeat([lowest, highest], span + 16)),
        Scenario("output extremes", for_output),
        Scenario("inner extremes", for_inner_signals),
        Scenario("resets in mid-stream", loud(between_resets), stalls=True, cut_short=True),
        Scenario("stalls", noise(length), stalls=True),
        Scenario("sweep", _at_port(graph, sweep)),
        Scenario("noise", noise(noise_length)),
    ]


def _at_port(graph: Graph, values: Words) -> Words:
    """The words for signed values. For PDM, a first-order sigma-delta modulator's bits."""
    if graph.input_format is not InputFormat.PDM:
        return port_words(graph, values)
    return np.diff(np.cumsum(values + _MODULATED_TOP) // (2 * _MODULATED_TOP), prepend=0)


def noise_words(bits: int, count: int) -> Words:
    """Seeded white noise: at a quarter of full scale, and for the last third at full scale.

    Parameters
    ----------
    bits : int
        The width of a word.
    count : int
        How many words.

    Returns
    -------
    ndarray of int64
        The words, the same at every call.
    """
    words = np.random.default_rng(0).integers(-(1 << bits - 1), 1 << bits - 1, count)
    words[: 2 * count // 3] >>= 2 if bits > 4 else 0
    return words
