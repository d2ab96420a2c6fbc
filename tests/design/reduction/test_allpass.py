import numpy as np
from scipy import signal

from fewtaps.design.reduction.allpass import Allpass

POLES = np.array([0.9 + 0.3j, 0.9 - 0.3j, -0.6, 0, -0.2 + 0.7j, -0.2 - 0.7j])
PULSE = signal.unit_impulse(800)


def test_the_output_is_the_allpass_and_the_states_are_orthonormal():
    states, output = Allpass(POLES).run(PULSE)
    a = np.poly(POLES)
    np.testing.assert_allclose(output, signal.lfilter(a[::-1], a, PULSE), atol=1e-13)
    np.testing.assert_allclose(states @ states.T, np.eye(len(POLES)), atol=1e-13)


def test_the_matrix_steps_the_same_states():
    states, output = Allpass(POLES).run(PULSE)
    before = np.vstack([np.pad(states[:, :-1], ((0, 0), (1, 0))), PULSE])
    after = np.vstack([states, output])
    np.testing.assert_allclose(Allpass(POLES).matrix() @ before, after, atol=1e-13)
