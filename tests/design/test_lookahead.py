import numpy as np
import pytest
from scipy import signal

from fewtaps.design.lookahead import with_lookahead
from fewtaps.design.network import Recursive, blocks
from fewtaps.design.plan import Design

B, A = [0.3, -0.1], [1, -1.2, 0.81]


@pytest.mark.parametrize("steps", [2, 3, 8])
@pytest.mark.parametrize("is_reversed", [False, True])
def test_the_response_stays_and_the_loop_lengthens(steps, is_reversed):
    expected = signal.lfilter(B, A, signal.unit_impulse(240))
    block = Recursive(B, A, 240)
    if is_reversed:
        block, expected = block.reversed(), expected[::-1]
    design = with_lookahead(Design("tiir", "", block, 0), steps)
    assert [b.stride for b in blocks(design.network) if isinstance(b, Recursive)] == [steps]
    assert np.allclose(design.network.impulse()[design.delay :][:240], expected, atol=1e-9)


@pytest.mark.parametrize("steps", [2, 5])
@pytest.mark.parametrize("is_reversed", [False, True])
def test_an_abrupt_end_can_be_kept_exactly(steps, is_reversed):
    expected, block = signal.lfilter(B, A, signal.unit_impulse(13)), Recursive(B, A, 13)
    if is_reversed:
        block, expected = block.reversed(), expected[::-1]
    design = with_lookahead(Design("tiir", "", block, 0), steps, exact=True)
    impulse = design.network.impulse()
    impulse[design.delay :][:13] -= expected
    assert np.abs(impulse).max() < 1e-12
