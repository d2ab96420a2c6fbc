"""The promise for a change of rate, judged by `scipy.signal.upfirdn` alone."""

import math

import numpy as np
from promise import assert_meets_mask
from scipy import signal


def ratio_of(table):
    up, down = table.get("interpolation", 1), table.get("decimation", 1)
    return up // math.gcd(up, down), down // math.gcd(up, down)


def resampled(values, impulse, up, down):
    padded = np.r_[impulse, np.zeros(up)]
    return signal.upfirdn(padded, values, up, down)[: -(-len(values) * up // down)]


def hard_values(branch, top, down):
    """Noise, both rails, and the signs that drive one polyphase branch's output furthest."""
    length = down * math.ceil(max(len(branch), 200) / down)
    noise = np.random.default_rng(1).integers(-top, top, 2 * length)
    # The signs end on a sample that decimation keeps.
    signs = np.where(np.r_[branch, np.zeros(length + 1 - len(branch))][::-1] >= 0, top - 1, -top)
    rails = np.repeat([-top, top - 1, 0], length)
    return np.r_[noise[:length] >> 2 * (top > 4), noise[length:], signs, rails]


def largest_error_lsb(found, tables):
    """The furthest that the bit-true model of a `Filter` gets from upfirdn, on hard inputs."""
    data, (up, down) = tables.get("data", {}), ratio_of(tables["filter"])
    coding, impulse = data.get("input_format", "signed"), found.impulse
    top = 1 if coding == "pdm" else 1 << data.get("input_bits", 16) - 1
    values = hard_values(impulse[::up], top, down)
    words = values if coding == "signed" else values + top
    values = 2 * values + 1 if coding == "pdm" else values
    output_top = 1 << found.graph.output_bits - 1
    values = values * (output_top / top)
    ideal = resampled(values, impulse, up, down)
    if path := found.quantized.inner_path:
        before, period, after = path
        inner = resampled(resampled(values, before, 1, period), after, period, 1)[: len(values)]
        invariant = signal.oaconvolve(values, signal.oaconvolve(before, after))[: len(values)]
        ideal += inner - invariant / period
    return np.abs(found.model().run(words) - ideal.clip(-output_top, output_top - 1)).max()


def assert_keeps_the_promise(found, tables):
    """`tables` is a spec for a standard mask with a `deviation`. Gives the largest error in LSB."""
    table, (up, _) = tables["filter"], ratio_of(tables["filter"])
    rate, gain = tables["sample_rate"] * up, table.get("gain", 1)
    edges = {key: np.divide(table[key], rate) for key in ("passband", "stopband")}
    assert_meets_mask(found.impulse / (up * gain), found.design.delay, table | edges)
    if path := found.quantized.inner_path:
        before, period, after = path
        size = 1 << max(9, (16 * len(before) // period).bit_length())
        before, after = (np.abs(np.fft.fft(way, size * period)) for way in (before, after))
        spur = max((before * np.roll(after, size * m)).max() for m in range(1, period)) / period
        assert spur <= gain * 10 ** (-table["attenuation_db"] / 20)
    error = largest_error_lsb(found, tables)
    # A plain FIR reaches its bound exactly, so the round-off of SciPy's sums would show.
    assert error - 1e-6 <= found.quantized.error_bound_lsb <= 1
    return error
