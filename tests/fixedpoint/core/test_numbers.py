from fractions import Fraction

import numpy as np
import pytest
from fxpmath import Fxp

from fewtaps.design import BadInputError
from fewtaps.fixedpoint import Format, InputFormat, Precision
from fewtaps.fixedpoint.core.numbers import Constant


@pytest.mark.parametrize(("bits", "fraction_bits"), [(16, 15), (8, 2), (6, 9), (5, -2)])
def test_a_format_spans_what_fxpmath_s_does(bits, fraction_bits):
    ours, theirs = Format(bits, fraction_bits), Fxp(0, True, bits, fraction_bits)
    assert (ours.lsb, -ours.limit) == (theirs.precision, theirs.lower)


def test_a_constant_is_exact_and_has_no_trailing_zeros():
    for value in np.random.default_rng(0).normal(size=50).tolist():
        constant = Constant.of(value)
        assert (constant.value, constant.mantissa % 2) == (Fraction(value), 1)


@pytest.mark.parametrize("bits", [3, 9, 18])
def test_a_constant_rounds_as_fxpmath_does(bits):
    for value in np.random.default_rng(bits).uniform(0.5, 1, 30) * np.resize([1, -1], 30):
        wanted = Fxp(value, True, bits + 1, bits - 1, rounding="around")
        rounded = Constant.of(float(value)).rounded(bits)
        assert (float(rounded), rounded.bits <= bits) == (float(wanted), True)


def test_pdm_has_one_bit_whatever_width_is_given():
    precision = Precision(input_format="pdm", input_bits=16)
    assert (precision.input_bits, precision.input_format) == (1, InputFormat.PDM)


@pytest.mark.parametrize(
    ("given", "message"),
    [({"input_bits": 1}, "from 2 to 32, not 1"), ({"input_format": "gray"}, '"offset", "pdm"')],
)
def test_an_input_that_does_not_exist_is_refused(given, message):
    with pytest.raises(BadInputError, match=message):
        Precision(**given)
