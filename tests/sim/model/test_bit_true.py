import numpy as np
import pytest
from fxpmath import Fxp
from graphs import exact_run, random_quantized, random_words

from fewtaps.design import BadInputError
from fewtaps.fixedpoint import Format, Graph, Rounding
from fewtaps.fixedpoint.core.graph import Sum, Tap, Term
from fewtaps.fixedpoint.core.numbers import Constant
from fewtaps.sim import Model


@pytest.mark.parametrize("seed", range(25))
def test_random_graphs_follow_exact_arithmetic_in_any_chunks(seed):
    graph = random_quantized(seed).graph
    words, model = random_words(graph.input.bits, 160, seed), Model(graph)
    pieces = [model.run(piece) for piece in np.split(words, [1, 1, 6, 77])]
    assert np.concatenate(pieces).tolist() == exact_run(graph, words)


def leaky(state, rounding, pole):
    """y = x + pole * s[-1], where the low bits of the wide state s decide the output."""
    one = Constant.of(1)
    nodes = (
        Sum("s", (Term(one, Tap("x")), Term(pole, Tap("s", 1)))),
        Sum("y", (Term(Constant.of(1, state.fraction_bits - 15), Tap("s")),)),
    )
    return Graph(nodes, {"x": Format(16, 15), "s": state, "y": Format(16, 15)}, 16, rounding)


@pytest.mark.parametrize("state", [Format(24, 20), Format(70, 66), Format(131, 127)])
@pytest.mark.parametrize(
    ("rounding", "name"), [(Rounding.TRUNCATE, "floor"), (Rounding.HALF_EVEN, "around")]
)
def test_wide_recursions_agree_with_fxpmath(state, rounding, name):
    mantissa, words = 0x6F3A_9C15_77, random_words(16, 25)
    pole = Fxp(mantissa, True, 41, 39, raw=True)
    held = Fxp(0, True, state.bits, state.fraction_bits, rounding=name, overflow="wrap")
    expected = []
    for word in words.tolist():
        exact = Fxp(word, True, 16, 15, raw=True) + pole * held
        # fxpmath rounds through doubles, so it is given only the bits around the cut.
        dropped = exact.n_frac - state.fraction_bits
        high, low = divmod(int(exact.raw()), 2 << dropped)
        near = Fxp(low / 2**dropped, True, 8, 0, rounding=name)
        held.set_val(2 * high + int(near.raw()), raw=True)
        expected.append((int(held.raw()) + 2**15) % 2**16 - 2**15)
    assert Model(leaky(state, rounding, Constant.of(mantissa, -39))).run(words).tolist() == expected


def test_fxp_arrays_and_channels():
    graph = leaky(Format(24, 20), Rounding.HALF_UP, Constant.of(3, -2))
    words = random_words(16, (50, 2))
    result = Model(graph).run(Fxp(words / 2**15, True, 16, 15))
    assert (result.n_word, result.n_frac) == (16, 15)
    assert result.raw()[:, 1].tolist() == exact_run(graph, words[:, 1])


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        ([0.5], "integer words"),
        ([40000], "reach 40000"),
        (np.zeros((2, 2, 2), int), "shape"),
        (Fxp([2.0**-20], True, 24, 23), "round them first"),
    ],
)
def test_samples_that_are_no_input_words_are_refused(samples, message):
    with pytest.raises(BadInputError, match=message):
        Model(leaky(Format(24, 20), Rounding.HALF_UP, Constant.of(3, -2))).run(samples)
