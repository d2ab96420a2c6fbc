import numpy as np
import pytest
from promise import errors_lsb
from specs import small_filter

from fewtaps.fixedpoint.noise import predicted_noise_lsb

STRUCTURES = [
    {"structure": "cascade"},
    {"structure": "cascade", "decimation": 4},
    {"structure": "parallel-cascade"},
    {"structure": "hybrid"},
    {"structure": "tiir", "tiir_form": "squared"},
    {"structure": "tiir", "tiir_form": "additive"},
    {"structure": "tiir", "tiir_form": "fitted", "stopband": 110},
    {"structure": "tiir", "tiir_form": "squared", "decimation": 2},
    {"structure": "iir", "phase": "any"},
    {"structure": "fir"},
]


@pytest.mark.parametrize("structure", STRUCTURES, ids=lambda s: "-".join(map(str, s.values())))
@pytest.mark.parametrize(
    ("rounding", "budget"), [("half-up", 1), ("half-even", 30), ("truncate", 30)]
)
def test_predicted_noise_is_within_a_decibel_of_the_model(structure, rounding, budget):
    found = small_filter(**structure, input_bits=16, rounding=rounding, max_error_lsb=budget)
    words = np.random.default_rng(0).normal(0, 2**15 / 8, 100_000).round().astype(int)
    errors = errors_lsb(found.graph, found.impulse, words, found.model().run(words))
    measured = np.sqrt(np.mean(errors[len(found.impulse) :] ** 2))
    assert abs(20 * np.log10(predicted_noise_lsb(found.quantized) / measured)) < 1
