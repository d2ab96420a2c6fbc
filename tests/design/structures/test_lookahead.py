import numpy as np
import pytest
from scipy import signal

from fewtaps.design.core.errors import BadInputError
from fewtaps.design.core.network import Fir, Parallel, Recursive, sections
from fewtaps.design.core.plan import Design
from fewtaps.design.core.target import Match
from fewtaps.design.structures.lookahead import lookahead_within, with_lookahead

B, A = [0.3, -0.1], [1, -1.2, 0.81]


def design_of(network):
    return Design("tiir", "", network, 0)


def loop_strides(design):
    return [
        section.stride for section in sections(design.network) if isinstance(section, Recursive)
    ]


def products(design):
    taps = np.concatenate([b.taps for b in sections(design.network) if isinstance(b, Fir)])
    return np.count_nonzero(np.abs(np.frexp(taps[taps != 0])[0]) != 0.5)


@pytest.mark.parametrize("steps", [2, 3, 7, 8, 12, 64])
@pytest.mark.parametrize("form", ["endless", "decaying", "growing"])
def test_the_response_stays_and_the_loop_lengthens(steps, form):
    expected = signal.lfilter(B, A, signal.unit_impulse(320))
    section = Recursive(B, A, None if form == "endless" else 320)
    if form == "growing":
        section, expected = section.reversed(), expected[::-1]
    design = with_lookahead(design_of(section), steps)
    assert loop_strides(design) == [steps]
    assert np.allclose(design.network.impulse()[design.delay :][:200], expected[:200], atol=1e-9)
    assert design.network.impulse().sum() == pytest.approx(expected.sum())


@pytest.mark.parametrize("steps", [2, 5, 16])
@pytest.mark.parametrize("a", [A, [1, 0.9], [1, -0.5, 0.3, -0.4]])
@pytest.mark.parametrize("is_reversed", [False, True])
def test_an_abrupt_end_can_be_kept_exactly(steps, a, is_reversed):
    b = B[: len(a) - 1]
    expected, section = signal.lfilter(b, a, signal.unit_impulse(13)), Recursive(b, a, 13)
    if is_reversed:
        section, expected = section.reversed(), expected[::-1]
    design = with_lookahead(design_of(section), steps, exact=True)
    impulse = np.pad(design.network.impulse(), (0, 13))
    impulse[design.delay :][:13] -= expected
    assert np.abs(impulse).max() < 1e-9


def test_parallel_parts_stay_in_step_and_a_spaced_mode_keeps_its_spacing():
    growing = Recursive(B, A, 9, stride=2).reversed()
    before = Parallel((growing, Fir([1.0], delay=20), Recursive([1], [1, -0.5], delay=3)))
    after = with_lookahead(design_of(before), 8, exact=True)
    assert after.delay > 0
    assert loop_strides(after) == [8, 8]
    assert np.allclose(after.network.impulse()[after.delay :][:40], before.impulse()[:40])


@pytest.mark.parametrize("length", [None, 2000])
def test_each_doubling_costs_one_product_for_each_pole(length):
    section = Recursive(B, [1, -1.9, 0.995], length)
    counts = [products(with_lookahead(design_of(section), k)) for k in (4, 8, 16, 32, 64)]
    assert np.diff(counts).tolist() == [2] * 4


def test_only_the_restoring_taps_that_the_target_needs_are_kept():
    design = design_of(Recursive(B, A, 45))
    counts = []
    for tolerance in (1.0, 4e-3, 1e-9):
        target = Match(design.network.impulse(), 0, tolerance)
        found = lookahead_within(design, 8, target)
        assert found.usage(target) <= 0.5 + 1e-3
        counts.append(products(found))
    assert counts[0] == products(with_lookahead(design, 8))
    assert counts[0] < counts[1] < counts[2]


def test_a_loop_without_a_multiplier_is_left_alone():
    assert loop_strides(with_lookahead(design_of(Recursive([1], [1, -1], 8)), 4)) == [1]


@pytest.mark.parametrize("steps", [0, 65])
def test_steps_out_of_range_are_refused(steps):
    with pytest.raises(BadInputError, match="lookahead"):
        with_lookahead(design_of(Recursive(B, A)), steps)
