"""Single roundings, and the forms that words take at the model's ports."""

import numpy as np
import pytest
from by_hand import as_given, term
from fxpmath import Fxp
from graphs import random_words

from fewtaps.design import BadInputError
from fewtaps.design.core.network import Fir
from fewtaps.fixedpoint import Format, Graph, Rounding
from fewtaps.fixedpoint.core.graph import Sum
from fewtaps.sim import Model

EVERY_WORD = np.arange(-128, 128)


def one_product(product, result, rounding=Rounding.HALF_UP):
    graph = Graph((Sum("y", (product,)),), {"x": Format(8, 7), "y": result}, result.bits, rounding)
    return Model(graph).run(EVERY_WORD).tolist()


def wire(input_format):
    return Model(as_given(Fir([0.5]), input_bits=4, output_bits=5, input_format=input_format).graph)


@pytest.mark.parametrize(
    ("rounding", "name", "offset"),
    [
        (Rounding.TRUNCATE, "floor", 0),
        (Rounding.HALF_EVEN, "around", 0),
        (Rounding.HALF_UP, "floor", 1 / 32),
    ],
)
def test_every_word_rounds_and_wraps_as_in_fxpmath(rounding, name, offset):
    wanted = Fxp(-1.75 * EVERY_WORD / 128 + offset, True, 5, 4, rounding=name, overflow="wrap")
    assert one_product(term(-1.75, "x"), Format(5, 4), rounding) == wanted.raw().tolist()


def test_a_narrowed_operand_is_exact_or_the_odd_neighbour():
    got = np.array(one_product(term(1, "x", dropped=3), Format(5, 4)))
    is_exact = EVERY_WORD % 8 == 0
    assert (got * 8 == EVERY_WORD)[is_exact].all()
    assert (got % 2 == 1)[~is_exact].all()
    assert np.abs(got * 8 - EVERY_WORD).max() == 7


@pytest.mark.parametrize(
    ("input_format", "words", "outputs"),
    [
        ("signed", [-8, 0, 7], [-8, 0, 7]),
        ("offset", [0, 8, 15], [-8, 0, 7]),
        ("pdm", [0, 1], [-8, 8]),
    ],
)
def test_words_are_taken_as_at_the_port_and_fxp_as_values(input_format, words, outputs):
    assert wire(input_format).run(words).tolist() == outputs
    assert wire(input_format).run(Fxp(np.array(outputs) / 8, True, 5, 3)).raw().tolist() == outputs


@pytest.mark.parametrize(
    ("input_format", "samples", "message"),
    [
        (
            "offset",
            [-1],
            r"offset-binary input words of 4 bits lie in 0 \.\. 15, but these reach -1",
        ),
        ("offset", [16], "reach 16"),
        ("pdm", [1, -1], r"PDM input words lie in 0 \.\. 1"),
        ("pdm", Fxp([0], True, 2, 0), "are -1 and 1"),
        ("signed", [0.5 + 1j], "whole words"),
        ("signed", [complex("nan")], "whole words"),
        ("signed", [1 + 8j], "reach 8"),
        ("signed", [[1j]], r"shape \(n,\)"),
    ],
)
def test_what_the_port_cannot_carry_is_refused(input_format, samples, message):
    with pytest.raises(BadInputError, match=message):
        wire(input_format).run(samples)


def test_complex_words_are_two_channels_with_i_first():
    graph = as_given(Fir([0.375, 0.75, 0.625]), up=3, down=2, output_bits=32).graph
    words, model = random_words(16, (41, 2)), Model(graph)
    pieces = [model.run(piece @ [1, 1j]) for piece in np.split(words, [0, 7])]
    assert np.concatenate(pieces).tolist() == (Model(graph).run(words) @ [1, 1j]).tolist()
