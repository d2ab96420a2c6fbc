"""The promise, judged by SciPy alone."""

import numpy as np
from scipy import signal


def hard_words(impulse, bits):
    """Noise, both rails, and the signs that drive the output furthest."""
    top, length = 1 << bits - 1, max(len(impulse), 300)
    noise = np.random.default_rng(1).integers(-top, top, 4 * length)
    signs = np.where(impulse[::-1] >= 0, top - 1, -top)
    rails = np.repeat([-top, top - 1, 0], length)
    return np.r_[noise[: 2 * length] >> 2 * (bits > 3), noise[2 * length :], signs, rails]


def errors_lsb(graph, impulse, words, outputs):
    top = 2 ** (graph.output_bits - 1)
    # A plain FIR filter reaches its bound exactly, so an FFT's round-off would look like error.
    convolve = np.convolve if len(graph.nodes) == 1 and len(impulse) < 5000 else signal.oaconvolve
    ideal = convolve(words * (top / 2 ** (graph.input.bits - 1)), impulse)
    return outputs - ideal[: len(words) : graph.decimation].clip(-top, top - 1)


def largest_error_lsb(model, impulse):
    words = hard_words(impulse, model.graph.input.bits)
    return np.abs(errors_lsb(model.graph, impulse, words, model.run(words))).max()


def assert_meets_mask(impulse, delay, mask):
    """`mask` is a spec's [filter] table, with edges in cycles a sample."""
    edges = np.r_[mask["passband"], mask["stopband"]]
    frequencies, response = signal.freqz(impulse, worN=1 << 17, fs=1, include_nyquist=True)
    frequencies = np.r_[frequencies, edges]
    response = np.r_[response, signal.freqz(impulse, worN=edges, fs=1)[1]]
    p, s, f = np.ravel(mask["passband"]), np.ravel(mask["stopband"]), frequencies
    passes, stops = {
        "lowpass": (f <= p[0], f >= s[0]),
        "highpass": (f >= p[0], f <= s[0]),
        "bandpass": ((f >= p[0]) & (f <= p[-1]), (f <= s[0]) | (f >= s[-1])),
        "bandstop": ((f <= p[0]) | (f >= p[-1]), (f >= s[0]) & (f <= s[-1])),
    }[mask["kind"]]
    is_linear = mask.get("phase", "linear") == "linear"
    aligned = response * np.exp(2j * np.pi * f * delay) if is_linear else np.abs(response)
    assert np.abs(aligned[passes] - 1).max() <= mask["deviation"]
    assert np.abs(response[stops]).max() <= 10 ** (-mask["attenuation_db"] / 20)
    assert np.abs(response).max() <= 1 + mask["deviation"]
