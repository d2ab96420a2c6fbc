import pytest
from by_hand import as_given, gains_of, term

from fewtaps.design.core.network import Fir, Recursive, Series
from fewtaps.fixedpoint import Format, Graph, Rounding
from fewtaps.fixedpoint.analysis.bound import node_errors, output_errors, signal_peaks
from fewtaps.fixedpoint.core.graph import Sum
from fewtaps.fixedpoint.lowering.stages import stage_nodes

TWO_SUMS = Series((Fir([1, 0.5]), Fir([1, -0.5])))


def error_of(terms, result, *, ideal=None, **options):
    graph = Graph((Sum("y", terms),), {"x": Format(8, 7), "y": result}, 8, **options)
    return node_errors(graph, {"y": Sum("y", ideal or terms)})["y"]


def peaks_of(network, errors):
    gains = gains_of(network)
    ideal = {node.name: node for stage in gains.stages for node in stage_nodes(stage)}
    return signal_peaks(gains, ideal, errors)


@pytest.mark.parametrize(
    ("fraction_bits", "rounding", "error"),
    [
        (9, Rounding.TRUNCATE, 0),
        (8, Rounding.TRUNCATE, 2**-8),
        (8, Rounding.HALF_UP, 2**-9),
        (5, Rounding.HALF_EVEN, 2**-6),
    ],
)
def test_a_sum_errs_by_its_rounding_unless_it_is_exact(fraction_bits, rounding, error):
    assert error_of((term(0.75, "x"),), Format(12, fraction_bits), rounding=rounding) == error


def test_a_narrowed_operand_errs_by_its_lsb_times_the_constant():
    terms = (term(0.75, "x", dropped=2), term(-3, "x", 1, dropped=1))
    assert error_of(terms, Format(20, 12)) == pytest.approx(0.75 / 32 + 3 / 64)
    # Behind an interpolation by 2 the two terms never count together.
    assert error_of(terms, Format(20, 12), interpolation=2) == pytest.approx(3 / 64)


def test_a_rounded_constant_errs_on_the_largest_operand():
    error = error_of((term(0.75, "x"),), Format(20, 12), ideal=(term(0.8125, "x"),))
    assert error == pytest.approx(0.0625)


def test_each_error_counts_with_its_gain_to_the_output():
    shares = output_errors(gains_of(TWO_SUMS), {"sum0": 0.25, "y": 0.125})
    assert shares == pytest.approx({"sum0": 0.375, "y": 0.125})


def test_peaks_hold_the_signal_and_the_errors_before_it():
    assert peaks_of(TWO_SUMS, {}) == pytest.approx({"x": 1, "sum0": 1.5, "y": 1.25})
    peaks = peaks_of(TWO_SUMS, {"sum0": 0.25, "y": 0.125})
    assert peaks == pytest.approx({"x": 1, "sum0": 1.75, "y": 1.25 + 0.375 + 0.125})


def test_the_peak_of_a_loop_holds_the_errors_that_circle_in_it():
    peaks = peaks_of(Recursive([0.25], [1, -0.75]), {"mode0_state0": 0.125})
    assert peaks["mode0_state0"] == pytest.approx(1 + 4 * 0.125)


@pytest.mark.parametrize(
    ("taps", "integer_bits"), [([0.5, 0.4375], 0), ([0.5, -0.5], 1), ([0.0625, 0.046875], -3)]
)
def test_a_register_has_just_the_integer_bits_that_its_peak_needs(taps, integer_bits):
    graph = as_given(Series((Fir(taps), Fir([0.75, 0.375])))).graph
    assert graph.formats["sum0"].integer_bits == integer_bits
