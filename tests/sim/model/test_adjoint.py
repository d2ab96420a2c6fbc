import numpy as np
import pytest
from graphs import (
    port_values,
    random_port_words,
    random_quantized,
    random_rate_quantized,
    random_words,
)

from fewtaps.fixedpoint import Format, Graph
from fewtaps.fixedpoint.core.graph import Refresh, Sum, Tap, Term
from fewtaps.fixedpoint.core.numbers import Constant
from fewtaps.sim import Model
from fewtaps.sim.model import ProbedModel
from fewtaps.sim.model.adjoint import Adjoint


def cleared_sum():
    """s = x + kept[-1] / 2, where kept is s, but zero at n = 3, 7, 11, ..."""
    one, wide = Constant.of(1), Format(70, 60)
    nodes = (
        Sum("s", (Term(one, Tap("x")), Term(Constant.of(0.5), Tap("kept", 1)))),
        Refresh("kept", "s", None, period=4, lead=1, run=1),
        Sum("y", (Term(one, Tap("s"), Tap("s", 1), -1),)),
    )
    return Graph(nodes, {"x": Format(8, 0), "s": wide, "kept": wide, "y": Format(12, 0)}, 12)


@pytest.mark.parametrize(
    ("signal", "instant", "weights"),
    [
        ("s", 7, [1, 0.5, 0.25, 0.125, 0, 0]),
        ("s", 8, [1, 0, 0, 0, 0, 0]),
        ("kept", 6, [1, 0.5, 0.25, 0, 0, 0]),
        ("kept", 7, [0, 0, 0, 0, 0, 0]),
        ("y", 8, [1, -1, -0.5, -0.25, -0.125, 0]),
    ],
)
def test_the_weights_follow_the_refresh(signal, instant, weights):
    assert Adjoint(cleared_sum(), 6).input_weights([signal], instant)[:, 0].tolist() == weights


@pytest.mark.parametrize("seed", range(12))
def test_the_outputs_weights_are_the_exact_impulse_response(seed):
    quantized = random_quantized(seed)
    graph, impulse = quantized.graph, quantized.impulse
    weights = Adjoint(graph, len(impulse)).input_weights(["y"], 5 * graph.decimation)[:, 0]
    # Only the rounded constants that cancel a tail may differ, and the bound covers those.
    assert np.abs(weights - impulse).sum() <= quantized.error_bound_lsb * graph.output.lsb


def test_the_probes_hold_each_signals_extremes_over_channels_and_pieces():
    model, words = ProbedModel(cleared_sum()), random_words(8, (40, 2))
    outputs = np.concatenate([model.run(words[:9]), model.run(words[9:])])
    eighths = [
        sum(8 * words[n - age] >> age for age in range(n % 4 + 1)) for n in range(len(words))
    ]
    extremes = model.extremes()
    assert extremes["x"] == (words.min(), words.max())
    assert extremes["s"] == (int(np.min(eighths)) << 57, int(np.max(eighths)) << 57)
    assert extremes["y"] == (outputs.min(), outputs.max())
    model.reset()
    assert model.extremes()["s"] == (0, 0)


@pytest.mark.parametrize("seed", range(15))
def test_the_weights_of_a_rate_change_give_the_model_s_output(seed):
    quantized = random_rate_quantized(seed)
    graph, span = quantized.graph, 400
    words = random_port_words(graph, span, seed)
    outputs, values = Model(graph).run(words), port_values(graph, words)
    top, adjoint = 2 ** (graph.output_bits - 1), Adjoint(graph, span)
    for k in (len(outputs) - 1, len(outputs) - 2):
        instant = k * graph.decimation
        seen = values[instant // graph.interpolation :: -1]
        linear = seen @ adjoint.input_weights(["y"], instant)[: len(seen), 0]
        linear = np.clip(linear * graph.input.lsb / graph.output.lsb, -top, top - 1)
        assert abs(outputs[k] - linear) <= quantized.error_bound_lsb + 0.01
