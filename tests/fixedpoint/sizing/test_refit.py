"""Rounding with a refit, and fitted filters in fixed point."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import signal
from scipy_judge import centred_response, mask_share

from fewtaps.design.core.mask import Mask
from fewtaps.design.core.network import (
    Fir,
    Network,
    Parallel,
    Recursive,
    Section,
    Series,
    map_sections,
    sections,
)
from fewtaps.design.core.plan import Design
from fewtaps.design.core.target import Match
from fewtaps.design.structures.fitted.search import fitted_tiirs
from fewtaps.fixedpoint.core.options import Precision
from fewtaps.fixedpoint.quantizer import Quantized, confirmed, quantize
from fewtaps.fixedpoint.sizing.refit import Refit, can_refit
from fewtaps.sim.model import Model

MASK = Mask.standard("lowpass", 0.1, 0.104, deviation=1e-2, attenuation_db=90)
MODES = tuple(
    Recursive.from_mode(radius * np.exp(0.6j), weight, 300)
    for radius, weight in [(0.99, 0.0031 + 0.001j), (0.97, 0.0057j), (0.92, -0.011), (0.8, 0.023)]
)
OVERLAPPING = Parallel((Fir([0.013, -0.21, 0.37, -0.21, 0.013]), *MODES))
TARGET = Match(OVERLAPPING.impulse(), 0, 1e-4)


def on_grid(values: np.ndarray, bits: int) -> np.ndarray:
    return np.round(values * 2**bits) / 2**bits


def distance(network: Network) -> float:
    return float(np.abs(signal.freqz(network.impulse() - TARGET.impulse, worN=8192)[1]).max())


def with_short_poles(section: Section) -> Section:
    return section if isinstance(section, Fir) else replace(section, a=on_grid(section.a, 12))


@cache
def fitted() -> Design:
    return next(fitted_tiirs(MASK, max_delay=None))


@cache
def quantized(bits: int) -> Quantized:
    return confirmed(quantize(fitted(), MASK, Precision(input_bits=bits, output_bits=bits)), MASK)


def test_weights_make_up_for_rounded_poles() -> None:
    moved = map_sections(OVERLAPPING, with_short_poles)
    refitted = Refit(OVERLAPPING, TARGET).rounded(moved, lambda _section, value, _usage: value)
    assert distance(refitted) < distance(moved) / 3


def test_rounding_in_turn_beats_rounding_each_alone_and_keeps_taps_equal() -> None:
    def alone(section: Section) -> Section:
        if isinstance(section, Fir):
            return replace(section, taps=on_grid(section.taps, 12))
        return replace(section, b=on_grid(section.b, 12))

    joint = Refit(OVERLAPPING, TARGET).rounded(
        OVERLAPPING, lambda _section, value, _usage: round(value * 2**12) / 2**12
    )
    fir, *modes = sections(joint)
    assert distance(joint) < distance(map_sections(OVERLAPPING, alone)) / 1.5
    assert np.array_equal(fir.taps, fir.taps[::-1])
    assert all(np.array_equal(mode.b, on_grid(mode.b, 12)) for mode in modes)


def test_only_a_sum_of_several_modes_is_refitted() -> None:
    assert can_refit(OVERLAPPING)
    assert not can_refit(Series(MODES))
    assert not can_refit(Parallel((Fir([0.3]), MODES[0])))


@pytest.mark.parametrize("bits", [8, 16, 24])
def test_a_stopband_deeper_than_the_word_is_kept(bits: int) -> None:
    result = quantized(bits)
    assert mask_share(MASK, *centred_response(result.impulse, result.design.delay)) <= 1


def test_a_fitted_filter_beats_a_window_design_in_tiles_and_memory() -> None:
    taps, cost = signal.kaiserord(65, 2 * 0.004)[0], quantized(16).cost
    assert cost.dsp18_per_sample < taps / 2 / 4
    assert cost.memory_bits < taps * 16


@pytest.mark.parametrize("bits", [8, 24])
def test_the_bound_holds_and_silence_returns(bits: int) -> None:
    result, top = quantized(bits), 2 ** (bits - 1)
    worst = np.where(result.impulse[::-1] < 0, -top, top - 1)
    noise = np.random.default_rng(0).integers(-top, top, 20_000)
    words = np.concatenate([worst, noise, worst // 4, np.zeros(3 * len(worst), dtype=np.int64)])
    exact = np.clip(signal.fftconvolve(words, result.impulse)[: len(words)], -top, top - 1)
    output = Model(result.graph).run(words)
    assert np.abs(output - exact).max() <= result.error_bound_lsb <= 1
    assert np.abs(output[-len(worst) :]).max() <= result.limit_cycle_lsb


def test_nothing_persists_unless_a_mode_runs_free() -> None:
    def limit_cycle(network: Network) -> int:
        design = Design("tiir", "given", network, 0)
        return quantize(design, None, Precision(max_error_lsb=64)).limit_cycle_lsb

    assert limit_cycle(Fir([0.3, 0.1, 0.2])) == 0
    assert limit_cycle(Recursive([2**-7], [1, -1], 100)) == 0
    assert limit_cycle(Recursive([2**-10], [1, -1.015625], 100)) == 0
    assert limit_cycle(Recursive([2**-7], [1, -0.984375])) > 0
