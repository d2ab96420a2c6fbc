"""The bit-true model's speed beside APyTypes' and SciPy's, on sharp_lowpass as a TIIR."""

import timeit
from collections.abc import Callable

import numpy as np
from apytypes import APyFixed, QuantizationMode
from common import example, print_table
from scipy import signal

from fewtaps.fixedpoint import Format, Graph
from fewtaps.fixedpoint.core.graph import INPUT, OUTPUT, Sum, Tap
from fewtaps.flow import design_filter

PRODUCTS_PER_SECTION = 5


def with_apytypes(graph: Graph, words: list[int]) -> list[int]:
    """The same graph, a sample at a time, for the default rounding and no decimation."""

    def fixed(word: int, form: Format) -> APyFixed:
        return APyFixed(word % (1 << form.bits), bits=form.bits, frac_bits=form.fraction_bits)

    def cast(value: APyFixed, form: Format, mode: QuantizationMode) -> APyFixed:
        return value.cast(bits=form.bits, frac_bits=form.fraction_bits, quantization=mode)

    def read(tap: Tap) -> APyFixed:
        return past[tap.source][n - tap.delay] if n >= tap.delay else zeros[tap.source]

    zeros = {name: fixed(0, form) for name, form in graph.formats.items()}
    past: dict[str, list[APyFixed]] = {name: [] for name in graph.formats}
    terms = {
        node.name: [
            (t, fixed(t.constant.mantissa, Format(t.constant.bits, -t.constant.exponent)))
            for t in node.terms
        ]
        for node in graph.sums()
    }
    for n, word in enumerate(words):
        past[INPUT].append(fixed(word, graph.input))
        for node in graph.nodes:
            total = zeros[node.name]
            if isinstance(node, Sum):
                for term, constant in terms[node.name]:
                    operand = read(term.tap)
                    if term.mirror:
                        other = read(term.mirror)
                        operand = operand + other if term.mirror_sign > 0 else operand - other
                    if term.dropped:
                        operand = cast(operand, graph.operand(term), QuantizationMode.JAM_UNBIASED)
                    total = total + constant * operand
            elif (n + node.lead) % node.period >= node.run:
                total = past[node.usual][n]
            elif node.fresh:
                total = past[node.fresh][n]
            past[node.name].append(cast(total, graph.formats[node.name], QuantizationMode.RND))
    return [round(float(value) / graph.output.lsb) for value in past[OUTPUT]]


def rate(work: Callable[[], object], samples: int) -> float:
    """Samples a second, the best of twenty."""
    return samples / min(timeit.repeat(work, number=1, repeat=20))


def row(form: str) -> list[object]:
    """One form of the TIIR."""
    found = design_filter(example("sharp_lowpass", structure="tiir", tiir_form=form))
    words = np.random.default_rng(0).integers(-8000, 8000, 1_000_000)
    few, floats, model = words[:3000].tolist(), words.astype(float), found.model()
    assert with_apytypes(found.graph, few) == model.run(few).tolist()
    products = found.quantized.cost.multiplies_per_sample
    sections = signal.butter(2 * round(products / PRODUCTS_PER_SECTION), 0.4, output="sos")
    ours = rate(lambda: model.run(words), len(words))
    apytypes = rate(lambda: with_apytypes(found.graph, few), len(few))
    scipy = rate(lambda: signal.sosfilt(sections, floats), len(words))
    return [form, products, ours / 1e6, ours / apytypes, ours / scipy]


if __name__ == "__main__":
    heading = ("Form", "Products", "Million samples a second", "Times APyTypes", "Times `sosfilt`")
    print_table(heading, map(row, ("fitted", "additive", "squared")))
