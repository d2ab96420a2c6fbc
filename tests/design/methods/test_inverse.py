import numpy as np
import pytest
from scipy import signal
from scipy_judge import centred_response

from fewtaps.design.core.errors import BadInputError, DesignError
from fewtaps.design.core.target import Match
from fewtaps.design.methods.inverse import inverse, inverse_prototype
from fewtaps.design.structures.cascade import serial_cascade

CHANNELS = {
    "minimum phase": [1, -0.5],
    "maximum phase": [1, -2],
    "mixed and late": [0, 0, 0.2, 1, -0.4, 0.1],
    "double zeros": np.poly([0.5, 0.5, 2, 2]),
    "random": np.random.default_rng(1).normal(size=12),
}


@pytest.mark.parametrize("name", CHANNELS)
def test_channel_and_equalizer_make_a_pure_delay(name):
    prototype = inverse_prototype(CHANNELS[name])
    design = serial_cascade(prototype, Match(*prototype.sampled(), 1e-8))
    both = np.convolve(CHANNELS[name], design.network.impulse())
    error = np.abs(centred_response(both, design.delay)[1] - 1).max()
    assert error <= 1e-8 * np.abs(CHANNELS[name]).sum()


@pytest.mark.parametrize(("alpha", "delay"), [(0.5, 0), (2, 64)])
def test_the_papers_first_example_takes_six_factors(alpha, delay):
    prototype = inverse_prototype([1, -alpha])
    design = serial_cascade(prototype, Match(*prototype.sampled(), 2e-10))
    assert ([pole.factors for pole in design.poles], design.delay) == ([6], delay)


@pytest.mark.parametrize(
    "taps", [[1, 1], [1, -1], [1, 0, 1], np.poly([-1] * 6), [1, 1 - 1e-9], signal.firwin(31, 0.3)]
)
def test_a_zero_on_the_circle_is_a_clear_error(taps):
    with pytest.raises(DesignError, match="zero on the unit circle"):
        inverse(taps)


def test_silence_has_no_inverse():
    with pytest.raises(BadInputError, match="every tap is zero"):
        inverse([0, 0])
