"""Random small graphs with every kind of node, and an exact reference for any graph."""

from fractions import Fraction
from functools import cache
from math import floor, gcd

import numpy as np

from fewtaps.design.core.network import Cic, Downsample, Fir, Parallel, Recursive, Series, stretched
from fewtaps.design.core.plan import Design
from fewtaps.fixedpoint.core.graph import INPUT, OUTPUT, Sum
from fewtaps.fixedpoint.core.numbers import InputFormat, Rounding
from fewtaps.fixedpoint.core.options import Precision
from fewtaps.fixedpoint.quantizer import quantize


def short(rng, values):
    scale = 2.0 ** rng.choice([3, 9, 16, 24])
    return np.round(np.asarray(values) * scale) / scale


def random_block(rng):
    spacing = {"stride": int(rng.choice([1, 1, 2, 3])), "delay": int(rng.choice([0, 0, 1, 13]))}
    kind = rng.choice(["fir", "symmetric", "iir", "cut", "growing", "boxcar"])
    if kind == "boxcar":
        return Recursive([1], [1, -1], int(rng.integers(2, 12)), **spacing)
    if kind in ("fir", "symmetric"):
        taps = short(rng, rng.uniform(-1, 1, rng.integers(1, 7)))
        taps = np.r_[1, taps, rng.choice([-1, 1]) * taps[::-1]] if kind == "symmetric" else taps
        spacing["stride"] *= int(rng.choice([1, 1, 9]))
        return Fir(np.r_[taps, 0.5] / 4, **spacing)
    radius = rng.uniform(1.1, 1.3) if kind == "growing" else rng.uniform(0.3, 0.85)
    a = (
        [1, -radius]
        if rng.random() < 0.3
        else [1, -2 * radius * np.cos(rng.uniform(0.3, 3)), radius**2]
    )
    b = short(rng, rng.uniform(0.2, 1, len(a) - 1)) / (64 if kind == "growing" else 4)
    return Recursive(
        b, short(rng, a), None if kind == "iir" else int(rng.integers(3, 12)), **spacing
    )


def random_network(rng, depth=2):
    if depth == 0 or rng.random() < 0.25:
        return random_block(rng)
    parts = tuple(random_network(rng, depth - 1) for _ in range(2))
    return Series(parts) if rng.random() < 0.5 else Parallel(parts)


@cache
def random_quantized(seed):
    rng = np.random.default_rng(seed)
    precision = Precision(
        input_bits=int(rng.choice([2, 8, 16, 24])),
        output_bits=int(rng.choice([6, 16, 32])),
        max_error_lsb=float(rng.choice([1.5, 4])),
        rounding=list(Rounding)[rng.integers(3)],
    )
    design = Design("test", "random", random_network(rng), 0)
    return quantize(design, None, precision, decimation=int(rng.choice([1, 1, 2, 3, 6])))


RATE_KINDS = ("decimating", "interpolating", "fractional", "multirate", "around")
"""The last two drop the rate inside; "around" adds the delayed input to that path."""


def random_taps(rng, count):
    taps = short(rng, rng.uniform(-1, 1, count))
    taps[-1] = taps[-1] or 0.5
    return (np.r_[taps, taps[::-1]] if rng.random() < 0.6 else taps) / 4


def random_rate_stage(rng, factor):
    """A stage that changes the rate by `factor` either way, at the higher of its two rates."""
    kind, delay = rng.choice(["cic", "fir", "fir", "tiir"]), int(rng.choice([0, 0, 0, 1, 5]))
    if kind == "cic":
        cic = Cic(factor, int(rng.integers(1, 5)), delay=delay)
        return Series((cic, Fir([2.0 ** -(cic.gain - 1).bit_length()])))
    taps = Fir(random_taps(rng, int(rng.integers(factor, 2 * factor + 3))), delay=delay)
    if kind == "fir":
        return taps
    parts = (Fir(random_taps(rng, 2)), stretched(random_block(rng), factor))
    return Parallel((taps, Series(parts[:: rng.choice([-1, 1])])))


def random_way_down(rng):
    """Stages from the highest rate down, and the product of their factors."""
    stages, stride = [], 1
    for factor in rng.choice([2, 2, 3, 4, 5], rng.integers(1, 3)).tolist():
        stages.append(stretched(random_rate_stage(rng, factor), stride))
        stride *= factor
    if rng.random() < 0.5:
        stages.append(stretched(random_block(rng), stride))
    return stages, stride


def random_rate_network(rng, kind):
    """A network of one of `RATE_KINDS`, its interpolation and its decimation."""
    stages, ratio = random_way_down(rng)
    if kind == "decimating":
        return Series(tuple(stages)), 1, ratio
    if kind == "interpolating":
        return Series(tuple(stages[::-1])), ratio, 1
    if kind == "fractional":
        up, down = rng.permutation([[2, 3], [3, 4], [2, 5], [3, 7]][rng.integers(4)]).tolist()
        parts = [Fir(random_taps(rng, int(rng.integers(1, 3 * up + 2))))]
        if rng.random() < 0.3:
            parts = [random_network(rng, 1), *parts][:: rng.choice([-1, 1])]
        # Whole factors stand before and behind it, where they keep the ratio in lowest terms.
        before, behind = (int(rng.choice([1, 2, 3, 4])) for _ in range(2))
        before, behind = (
            (before if gcd(before, up) == 1 else 1),
            (behind if gcd(behind, up) == 1 else 1),
        )
        parts = [stretched(part, before) for part in parts]
        if before > 1:
            parts.insert(0, stretched(random_rate_stage(rng, before), up))
        if behind > 1:
            parts.append(stretched(random_rate_stage(rng, behind), before * down))
        return Series(tuple(parts)), up, before * down * behind
    factors = [(2, ratio // 2), (ratio // 2, 1)] if ratio % 4 == 0 else [(ratio, 1)]
    way_up = [stretched(random_rate_stage(rng, factor), stride) for factor, stride in factors]
    inner = Series((*stages, Downsample(ratio), *way_up))
    if kind == "multirate":
        return inner, 1, 1
    return Parallel((Fir([rng.choice([1, 0.75])], delay=int(rng.integers(0, 60))), inner)), 1, 1


@cache
def random_rate_quantized(seed, kind=None, input_format=None):
    """A filter that changes its rate. The seeds take `RATE_KINDS` in turn, unless one is named."""
    rng = np.random.default_rng([seed, 1])
    network, up, down = random_rate_network(rng, kind or RATE_KINDS[seed % len(RATE_KINDS)])
    drawn = rng.choice(["signed", "signed", "signed", "offset", "pdm"])
    precision = Precision(
        input_bits=int(rng.choice([2, 8, 16, 24])),
        output_bits=int(rng.choice([6, 16, 24])),
        max_error_lsb=float(rng.choice([1.5, 4])),
        rounding=list(Rounding)[rng.integers(3)],
        input_format=InputFormat(input_format or drawn),
    )
    design = Design("test", "random", network, 0)
    return quantize(design, None, precision, decimation=down, interpolation=up)


def random_port_words(graph, shape, seed=0):
    """Words as they are at the input port, in any input format."""
    words = random_words(graph.port_bits, shape, seed)
    return words + (graph.input_format != "signed") * (1 << graph.port_bits - 1)


def port_values(graph, words):
    """What words at the input port stand for, in LSBs of the input."""
    words = np.asarray(words)
    offset = words - (1 << graph.port_bits - 1)
    return {"signed": words, "offset": offset, "pdm": 2 * words - 1}[graph.input_format]


def random_words(bits, shape, seed=0):
    return np.random.default_rng(seed).integers(-(1 << bits - 1), 1 << bits - 1, shape)


def exact_run(graph, words):
    """The graph's definition, followed in fractions. `words` are as at the port."""
    values = {name: {} for name in graph.formats}
    outputs = []

    def read(tap, n):
        then = n - tap.delay
        return values[tap.source][then] if then >= 0 == then % graph.strides[tap.source] else 0

    def term_value(term, n):
        value = read(term.tap, n) + (term.mirror_sign * read(term.mirror, n) if term.mirror else 0)
        lsb = Fraction(graph.operand(term).lsb)
        whole = floor(value / lsb)
        return term.constant.value * (whole if whole * lsb == value else whole | 1) * lsb

    to_whole = {
        Rounding.TRUNCATE: floor,
        Rounding.HALF_UP: lambda value: floor(value + Fraction(1, 2)),
        Rounding.HALF_EVEN: round,
    }[graph.rounding]
    for k, value in enumerate(port_values(graph, words).tolist()):
        values[INPUT][k * graph.interpolation] = value * Fraction(graph.input.lsb)
    for n in range(len(words) * graph.interpolation):
        for node in (node for node in graph.nodes if n % node.stride == 0):
            if isinstance(node, Sum):
                exact = sum(term_value(term, n) for term in node.terms)
            elif (n + node.lead) % node.period < node.run:
                exact = values[node.fresh][n] if node.fresh else 0
            else:
                exact = values[node.usual][n]
            lsb, top = (
                Fraction(graph.formats[node.name].lsb),
                1 << graph.formats[node.name].bits - 1,
            )
            values[node.name][n] = ((to_whole(exact / lsb) + top) % (2 * top) - top) * lsb
        if n % graph.decimation == 0:
            top = 1 << graph.output_bits - 1
            outputs.append(
                min(max(int(values[OUTPUT][n] / Fraction(graph.output.lsb)), -top), top - 1)
            )
    return outputs
