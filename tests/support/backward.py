"""The worst case of a graph, found in another way than the quantizer's.

The quantizer follows impulses forward through stages, in double precision. This goes backward from
one word of one signal, through every node at every tick since the reset, in 500-bit integers. It
reads the `Graph` alone, and knows nothing of modes, CICs or polyphase branches.
"""

from collections import defaultdict
from fractions import Fraction

from fewtaps.fixedpoint.core.graph import INPUT, OUTPUT, Sum

ONE = 1 << 500


def scaled(weight, mantissa, exponent):
    product = weight * mantissa
    return product << exponent if exponent >= 0 else product >> -exponent


def trace_back(graph, name, instant):
    """The weight of each input tick in one word, and the most that all roundings add to it."""
    weights = defaultdict(lambda: defaultdict(int))
    weights[name][instant], error = ONE, 0
    fraction = {signal: own.fraction_bits for signal, own in graph.formats.items()}
    rounding = -1 if graph.rounding != "truncate" else 0
    for n in range(instant, -1, -1):
        for node in reversed(graph.nodes):
            if not (weight := weights[node.name].pop(n, 0)):
                continue
            finest = fraction[node.name]
            if isinstance(node, Sum):
                for term in node.terms:
                    source, constant = term.tap.source, term.constant
                    signs = zip(term.taps, (1, term.mirror_sign), strict=False)
                    reads = [(n - tap.delay, sign) for tap, sign in signs]
                    reads = [(t, s) for t, s in reads if t >= 0 == t % graph.strides[source]]
                    passed = scaled(weight, constant.mantissa, constant.exponent)
                    for then, sign in reads:
                        weights[source][then] += sign * passed
                    if reads:
                        operand = fraction[source] - term.dropped
                        finest = max(finest, operand - constant.exponent)
                        error += scaled(abs(passed), term.dropped > 0, -operand)
            elif source := node.fresh if (n + node.lead) % node.period < node.run else node.usual:
                weights[source][n] += weight
                finest = max(finest, fraction[source])
            if finest > fraction[node.name]:
                error += scaled(abs(weight), 1, rounding - fraction[node.name])
    return {n: Fraction(w, ONE) for n, w in weights[INPUT].items()}, Fraction(error, ONE)


def promised_weights(quantized, instant):
    """The weight of each input tick in the promise's reference for one output."""
    impulse, step = quantized.impulse.tolist(), quantized.graph.interpolation
    ticks = range(0, instant + 1, step)
    wanted = {n: Fraction(impulse[instant - n]) for n in ticks if instant - n < len(impulse)}
    if (period := quantized.inner_decimation) > 1:
        down, up = (
            [int(Fraction(value) * 2**250) for value in way.tolist()]
            for way in (quantized.impulse_down, quantized.impulse_up)
        )
        spurs = defaultdict(int)
        for middle in range(max(instant + 1 - len(up), 0), instant + 1):
            # The inner path keeps one tick of the period, less the time-invariant share of each.
            later = up[instant - middle] * (period * (middle % period == 0) - 1)
            for age, earlier in enumerate(down[: middle + 1]):
                spurs[middle - age] += earlier * later
        for n, spur in spurs.items():
            wanted[n] = wanted.get(n, 0) + Fraction(spur, period * 2**500)
    return wanted


def worst_error_lsb(quantized, instant):
    """The triangle inequality's bound on the error of the output word at one tick."""
    weights, error = trace_back(quantized.graph, OUTPUT, instant)
    wanted = promised_weights(quantized, instant)
    error += sum(abs(weights.get(n, 0) - wanted.get(n, 0)) for n in weights.keys() | wanted.keys())
    return float(error / Fraction(quantized.graph.output.lsb))


def worst_range(graph, name, instant):
    """The least and the most that a signal can be at one tick, were its register unlimited."""
    weights, error = trace_back(graph, name, instant)
    top = 1 if graph.input_format == "pdm" else 1 - Fraction(graph.input.lsb)
    low = sum(min(-weight, weight * top) for weight in weights.values())
    high = sum(max(-weight, weight * top) for weight in weights.values())
    return low - error, high + error
