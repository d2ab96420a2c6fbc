import math

import pytest

from fewtaps.design.core.errors import BadInputError
from fewtaps.design.core.mode_figures import (
    longest_safe_length,
    precision_floor_db,
    significant_length,
)


@pytest.mark.parametrize(
    ("pole", "weight", "length", "floor_db"),
    [
        (0.93560805 + 0.31706231j, 0.00710587 + 0.01100914j, 497, -211.6943),
        (0.88941945 + 0.28954430j, -0.06609826 + 0.02150355j, 116, -233.0556),
        (0.77540397 + 0.15290736j, 0.06436785 - 0.21546997j, 38, -247.2166),
    ],
)
def test_table_iv(pole, weight, length, floor_db):
    mode = abs(pole), abs(weight), 2**-15
    assert math.ceil(significant_length(*mode)) == length
    assert precision_floor_db(*mode) == pytest.approx(floor_db, abs=0.01)


def test_a_larger_input_lasts_longer():
    assert significant_length(0.5, 1, 2**-10, largest_input=4) == pytest.approx(12)
    assert significant_length(0.5, 2**-12, 2**-10) == 0


@pytest.mark.parametrize("radius", [1, 1.001, 1.2])
def test_the_safe_length_is_where_the_summed_noise_reaches_the_tolerance(radius):
    noise = 1e-9 * math.sqrt(sum(radius ** (2 * age) for age in range(2 * 50)))
    assert longest_safe_length(radius, noise, 1e-9) == pytest.approx(50)


def test_refusals():
    with pytest.raises(BadInputError, match=r"not 1\.5"):
        significant_length(1.5, 1, 1e-3)
    with pytest.raises(BadInputError, match="not 0"):
        precision_floor_db(0.5, 1, 0)
    with pytest.raises(BadInputError, match=r"not 0\.9"):
        longest_safe_length(0.9, 1e-3, 1e-9)
