"""Random small graphs with every kind of node, and an exact reference for any graph."""

from fractions import Fraction
from math import floor

import numpy as np

from fewtaps.design.core.network import Fir, Parallel, Recursive, Series
from fewtaps.design.core.plan import Design
from fewtaps.fixedpoint.core.graph import INPUT, OUTPUT, Sum
from fewtaps.fixedpoint.core.numbers import Rounding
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


def random_words(bits, shape, seed=0):
    return np.random.default_rng(seed).integers(-(1 << bits - 1), 1 << bits - 1, shape)


def exact_run(graph, words):
    """The graph's definition, followed in fractions."""
    values = {name: {} for name in graph.formats}
    outputs = []

    def read(tap, n):
        return values[tap.source][n - tap.delay] if n >= tap.delay else 0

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
    for n, word in enumerate(words):
        values[INPUT][n] = int(word) * Fraction(graph.input.lsb)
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
