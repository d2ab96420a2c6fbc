from fewtaps.fixedpoint import Format, Graph
from fewtaps.fixedpoint.core.cost import Cost, cost_of
from fewtaps.fixedpoint.core.graph import Sum, Tap, Term
from fewtaps.fixedpoint.core.numbers import Constant


def test_tiles_memory_and_rates_are_counted_by_their_definition():
    terms = (
        Term(Constant.of(1, -3), Tap("x")),  # a power of two is free
        Term(Constant.of((2**17 - 1) << 20), Tap("x", 1)),  # 18 by 18 bits, zeros stripped
        Term(Constant.of(2**17 + 1), Tap("x", 2)),  # 19 by 18
        Term(Constant.of(3), Tap("x", 3), Tap("x", 10)),  # 3 by 19, behind the pre-adder
    )
    formats = {"x": Format(18, 17), "y": Format(16, 15)}
    cost = cost_of(Graph((Sum("y", terms, stride=2),), formats, 16))
    assert cost.dsp18_per_sample == (0 + 1 + 2 + 2) / 2
    assert cost.multiplies_per_sample == 3 / 2
    assert cost.memory_bits == 10 * 18


def test_a_resampler_s_terms_count_as_often_as_they_meet_a_sample():
    terms = tuple(Term(Constant.of(3), Tap("x", delay)) for delay in range(7))
    formats = {"x": Format(16, 15), "y": Format(16, 15)}
    graph = Graph((Sum("y", terms, stride=2),), formats, 16, interpolation=3)
    assert graph.phases(graph.nodes[0]) == [[0, 3, 6], [2, 5], [1, 4]]
    # Two inputs give these three outputs.
    assert cost_of(graph) == Cost(7 / 2, 2 * 16, 7 / 2, (2 + 1 + 1) / 2)
