import numpy as np
import pytest
from specs import small_filter


@pytest.mark.parametrize(
    "changes",
    [
        {"structure": "tiir"},
        {"structure": "iir", "phase": "any"},
        {"structure": "iir", "phase": "any", "passband": 2, "stopband": 3},
    ],
)
def test_the_close_up_shows_the_crowded_poles_apart(changes):
    (axes,) = small_filter(**changes).plots().poles_and_zeros(close_up=True).axes
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    (marks,) = (line for line in axes.lines if line.get_marker() == "x")
    poles = np.unique(marks.get_xydata() @ [1, 1j])
    sharpest = poles[poles.imag >= 0][np.argmin(abs(abs(poles[poles.imag >= 0]) - 1))]
    assert left < sharpest.real < right
    assert bottom < sharpest.imag < top
    assert top - bottom < 0.6  # the whole view is 2.5 high
    assert np.sort(abs(poles - sharpest))[1] > (top - bottom) / 30
