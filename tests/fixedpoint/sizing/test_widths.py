from itertools import product

import pytest
from by_hand import as_given, gains_of

from fewtaps.design import BadInputError, DesignError
from fewtaps.design.core.network import Fir, Series
from fewtaps.fixedpoint import Format, Precision
from fewtaps.fixedpoint.core.cost import cost_of
from fewtaps.fixedpoint.sizing.widths import choose_widths

TWO_SUMS = Series((Fir([0.75 + 2**-12, 0.125]), Fir([0.375, -1.125])))


@pytest.mark.parametrize(("budget", "fraction_bits"), [(0.51, 22), (0.7, 17), (1.3, 15), (4, 13)])
def test_a_signal_is_as_short_as_the_budget_allows(budget, fraction_bits):
    # The bound is 0.5 + 1.5 * 2^(14 - fraction_bits), and the wide ports put tiles out of play.
    sizing = choose_widths(gains_of(TWO_SUMS), Precision(multiplier_ports=(40, 40)), budget)
    assert sizing.graph.formats["sum0"] == Format(fraction_bits + 1, fraction_bits)
    assert sizing.bound == pytest.approx(0.5 + 1.5 * 2.0 ** (14 - fraction_bits))


def test_a_budget_under_the_last_rounding_is_refused():
    with pytest.raises(DesignError, match=r"cannot be brought below 0\.5 LSB"):
        choose_widths(gains_of(TWO_SUMS), Precision(), 0.4)


def test_the_operands_of_the_smallest_constants_are_cut_to_one_tile_first():
    taps = [0.75, 3 * 2.0**-6, 3 * 2.0**-9, 3 * 2.0**-11]
    # Cut from 24 bits to 18, an operand errs by 64 LSBs times its constant: 48, 3, 0.375, 0.094.
    for budget, dropped in [(0.55, [0] * 4), (0.7, [0, 0, 0, 6]), (1.1, [0, 0, 6, 6])]:
        sizing = choose_widths(
            gains_of(Fir(taps)), Precision(input_bits=24, output_bits=24), budget
        )
        assert [term.dropped for term in sizing.graph.nodes[0].terms] == dropped


def test_the_budget_goes_to_the_tile_that_is_used_most_often():
    # Both wide products err alike when cut, but the second is made once in eight samples.
    small = 3 * 2.0**-10
    network = Series((Fir([1, small]), Fir([1, 2.0**-20, 0, 0, 0, 0, 0, 0, small / 2])))
    precision = Precision(input_bits=24, output_bits=24)
    fast, slow = choose_widths(gains_of(network, down=8), precision, 0.8).graph.nodes
    assert (fast.terms[1].dropped > 0, slow.terms[2].dropped > 0) == (True, False)


def test_no_pair_of_widths_within_the_budget_takes_fewer_tiles():
    network = Series((*TWO_SUMS.parts, Fir([0.625, 0.3125 + 2**-9])))
    best = as_given(network, max_error_lsb=2)
    pinned = [
        as_given(network, max_error_lsb=2, signal_bits={"sum0": one, "sum1": other})
        for one, other in product([16, 18, 19, 22], repeat=2)
    ]
    allowed = [cost_of(own.graph).dsp18_per_sample for own in pinned if own.error_bound_lsb <= 2]
    assert best.error_bound_lsb <= 2
    assert best.cost.dsp18_per_sample == min(allowed) < max(allowed)


def test_a_pinned_signal_has_its_width_and_the_bound_tells_the_cost():
    found = as_given(TWO_SUMS, signal_bits={"sum0": 12})
    assert found.graph.formats["sum0"] == Format(12, 11)
    assert found.error_bound_lsb == pytest.approx(1.5 * 8)  # the output no longer rounds


def test_a_pin_on_an_unknown_signal_names_the_nearest():
    with pytest.raises(BadInputError, match="no signal 'sun0'; the nearest are sum0"):
        as_given(TWO_SUMS, signal_bits={"sun0": 12})


def test_the_manual_s_example():
    found = as_given(Series((Fir([0.75, 0.375]), Fir([0.5, -1.25]))), input_bits=8, output_bits=8)
    assert found.graph.formats["sum0"] == Format(10, 8)
    assert found.error_bound_lsb == pytest.approx(0.9375)
