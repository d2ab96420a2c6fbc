import numpy as np
import pytest
from scipy import signal

from fewtaps.design.core.errors import BadInputError
from fewtaps.design.core.rational import Rational

GRID = np.linspace(0, 0.5, 101)
FILTERS = {
    "elliptic": signal.ellip(7, 0.1, 60, 0.3),
    "bandpass": signal.cheby2(3, 40, [0.2, 0.5], "bandpass"),
    "repeated zeros": signal.butter(4, 0.4),
    "all-pole": ([2], [2, -1, 0.5]),
    "fir": ([1, -2, 3, 0.5], [1]),
    "delayed": ([0, 0, 0, 1, 0.5], [1, -0.5]),
    "gain": ([-3], [1]),
}


def response(b, a):
    return signal.freqz(b, a, worN=GRID, fs=1)[1]


@pytest.mark.parametrize("ba", FILTERS.values(), ids=FILTERS)
def test_every_form_has_scipys_response(ba):
    rational = Rational.from_ba(*ba)
    for found in (
        rational.response(GRID),
        response(*rational.to_ba()),
        signal.freqz_zpk(*rational.to_zpk(), worN=GRID, fs=1)[1],
        signal.sosfreqz(rational.to_sos(), worN=GRID, fs=1)[1],
        Rational.from_zpk(*rational.to_zpk()).response(GRID),
        Rational.from_sos(rational.to_sos()).response(GRID),
    ):
        np.testing.assert_allclose(found, response(*ba), atol=1e-10)


def test_a_high_order_keeps_its_precision_through_zpk_and_sos():
    zpk = signal.ellip(16, 0.01, 100, 0.02, output="zpk")
    expected = signal.freqz_zpk(*zpk, worN=GRID / 20, fs=1)[1]
    for rational in Rational.from_zpk(*zpk), Rational.from_sos(signal.zpk2sos(*zpk)):
        found = signal.sosfreqz(rational.to_sos(), worN=GRID / 20, fs=1)[1]
        np.testing.assert_allclose(found, expected, atol=1e-8)


def test_long_taps_survive_their_roots():
    taps = signal.remez(151, [0, 0.2, 0.23, 0.5], [1, 0])
    np.testing.assert_allclose(Rational.from_ba(taps, 1).to_ba()[0], taps, atol=1e-10)


@pytest.mark.parametrize("ba", FILTERS.values(), ids=FILTERS)
def test_a_causal_impulse_response(ba):
    rational = Rational.from_ba(*ba)
    impulse, origin = rational.two_sided_impulse()
    assert rational.is_causal
    assert origin == 0
    expected = signal.lfilter(*ba, signal.unit_impulse(len(impulse) + 50))
    np.testing.assert_allclose(np.r_[impulse, np.zeros(50)], expected, atol=1e-11)


@pytest.mark.parametrize("ba", FILTERS.values(), ids=FILTERS)
def test_a_filter_times_its_reversal_is_its_squared_magnitude(ba):
    rational = Rational.from_ba(*ba)
    squared = rational * rational.reversed()
    np.testing.assert_allclose(squared.response(GRID), abs(response(*ba)) ** 2, atol=1e-10)


def test_a_pole_outside_reaches_into_negative_time():
    causal = Rational([], [0.5], 1)
    both = causal * causal.reversed()
    impulse, origin = both.two_sided_impulse()
    assert not both.is_causal
    expected = 0.5 ** abs(np.arange(len(impulse)) - origin) / 0.75
    np.testing.assert_allclose(impulse, expected, atol=1e-14)


def test_an_advance_survives_ba_and_zpk():
    early = Rational([0.3], [0.5], 2, -2)
    assert Rational.from_ba(*early.to_ba()).delay == -2
    assert Rational.from_zpk(*early.to_zpk()).delay == -2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Rational([], [1], 1), "unit circle"),
        (lambda: Rational([0.5j], [], 1), "conjugate pairs"),
        (lambda: Rational([], [np.nan], 1), "finite"),
        (lambda: Rational([], [], np.inf), "finite"),
        (lambda: Rational.from_ba([0], [1]), "not zero"),
        (lambda: Rational.from_sos(np.ones((2, 5))), r"\(2, 5\)"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(BadInputError, match=message):
        make()
