import numpy as np
import pytest
from scipy import signal

from fewtaps.design.core.errors import BadInputError, DesignError
from fewtaps.design.core.network import (
    Fir,
    Parallel,
    Recursive,
    Series,
    delayed,
    map_sections,
    sections,
)

GRID = np.linspace(0, 0.5, 41)
EXAMPLE = Recursive([1], [1, -1.9, 0.98], 301)  # Wang and Smith's (86), cut after n = 300
DENOMINATORS = {
    "decaying": [1, -1.2, 0.7],
    "triple": np.poly([0.9] * 3),
    "double pair": np.convolve([1, -1, 0.8], [1, -1, 0.8]),
    "on the circle": [1, -2 * np.cos(0.3), 1],
    "triple at one": [1, -3, 3, -1],
    "double pair on the circle": [1, 0, 2, 0, 1],
    "growing": [1, -1.9, 1.1],
}


def response(b, a=1):
    return signal.freqz(b, a, worN=GRID, fs=1)[1]


def numerator(section):
    """b - z^-length t, the whole numerator of a truncated recursion."""
    return (
        np.r_[section.b, np.zeros(section.length)] - np.r_[np.zeros(section.length), section.tail()]
    )


def sparse(terms):
    return np.bincount(list(terms), list(terms.values()))


@pytest.mark.parametrize("length", [1, 2, 40])
@pytest.mark.parametrize("a", DENOMINATORS.values(), ids=DENOMINATORS)
def test_the_tail_cancels(a, length):
    section = Recursive([1, -0.5], a, length)
    expected = signal.lfilter([1, -0.5], a, signal.unit_impulse(length))
    run = signal.lfilter(numerator(section), a, signal.unit_impulse(length + 30))
    np.testing.assert_allclose(run, np.r_[expected, np.zeros(30)], atol=1e-8)
    np.testing.assert_allclose(section.impulse(), expected, atol=1e-12)
    np.testing.assert_allclose(section.response(GRID), response(expected), atol=1e-7)


@pytest.mark.parametrize("a", DENOMINATORS.values(), ids=DENOMINATORS)
def test_time_reversal(a):
    section = Recursive([1, -0.5], a, 30, stride=2, delay=3)
    np.testing.assert_allclose(
        section.reversed().impulse()[3:], section.impulse()[:2:-1], atol=1e-7
    )


def test_equation_87():
    assert EXAMPLE.tail() == pytest.approx([-0.162126, 0.139770], abs=1e-6)


def test_equation_90_with_its_last_sign_corrected():
    mirrored = EXAMPLE.reversed()
    assert mirrored.a == pytest.approx([1, -1.938776, 1.020408], abs=1e-6)
    assert mirrored.b == pytest.approx([-0.142622, 0.165435], abs=1e-6)
    assert -mirrored.tail() == pytest.approx([0, 1.020408], abs=1e-6)


def test_equation_95_bartlett():
    n = 9
    boxcars = Series((Recursive([1], [1, -1], n), Recursive([1], [1, -1], n + 1)))
    printed = sparse({0: 1, n: -1, n + 1: -1, 2 * n + 1: 1})
    assert np.convolve(boxcars.impulse(), [1, -2, 1]) == pytest.approx(printed)


def test_equation_96_hann():
    n = 20
    c = np.cos(2 * np.pi / (n - 1))
    printed = sparse({0: 1, 1: -c, n: -c, n + 1: 1})
    assert numerator(Recursive([1, -c], [1, -2 * c, 1], n)) == pytest.approx(printed)


def test_equation_99_kay():
    n = 12
    section = Recursive([0, n - 1, -(n + 1)], [1, -3, 3, -1], n)
    printed = sparse({1: n - 1, 2: -(n + 1), n + 1: n + 1, n + 2: -(n - 1)})
    assert numerator(section).tolist() == printed.tolist()
    assert section.impulse().tolist() == [k * (n - k) for k in range(n)]


@pytest.mark.parametrize(("pole", "weight", "copies"), [(0.8 + 0.5j, 1 - 2j, 2), (-0.7, 3, 1)])
def test_a_mode(pole, weight, copies):
    expected = copies * np.real(weight * pole ** np.arange(25))
    assert Recursive.from_mode(pole, weight, 25).impulse() == pytest.approx(expected)


@pytest.mark.parametrize("count", [5, 80])
def test_a_spaced_and_delayed_fir(count):
    taps, samples = np.random.default_rng(0).standard_normal((2, count))
    dense = np.r_[np.zeros(4), signal.upfirdn([1], taps, up=3)]
    fir = Fir(taps, stride=3, delay=4)
    np.testing.assert_allclose(fir.convolve(samples), np.convolve(samples, dense), atol=1e-12)
    np.testing.assert_allclose(fir.response(GRID), response(dense), atol=1e-11)


def test_fir_conversions():
    taps = signal.firwin(9, 0.3)
    fir = Fir(taps)
    for same in Fir.from_ba(2 * taps, 2), Fir.from_zpk(*fir.to_zpk()), Fir.from_sos(fir.to_sos()):
        np.testing.assert_allclose(same.response(GRID), response(taps), atol=1e-12)


def test_series_and_parallel():
    a = [1, -1.2, 0.7]
    network = Series((Fir([1, 2]), Parallel((Recursive([1, 0.5], a), Fir([3], delay=2)))))
    b = np.convolve([1, 2], np.array([1, 0.5, 0, 0, 0]) + 3 * np.r_[0, 0, a])
    samples = np.random.default_rng(1).standard_normal(300)
    expected = signal.lfilter(b, a, samples)
    np.testing.assert_allclose(network.convolve(samples)[:300], expected, atol=1e-11)
    np.testing.assert_allclose(network.response(GRID), response(b, a), atol=1e-11)
    late = delayed(network, 5).response(GRID)
    np.testing.assert_allclose(late, response(np.r_[np.zeros(5), b], a), atol=1e-11)
    assert [type(section) for section in sections(network)] == [Fir, Recursive, Fir]
    assert map_sections(network, lambda section: Fir([2])).impulse().tolist() == [8]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Fir([]), "non-empty"),
        (lambda: Fir([1, np.nan]), "finite"),
        (lambda: Fir([1j]), "real"),
        (lambda: Fir([1], stride=0), "stride"),
        (lambda: Fir.from_ba([1], [1, 0.5]), "one non-zero"),
        (lambda: Recursive([1, 1], [1, 0.5]), "shorter"),
        (lambda: Recursive([1], [1, -1]), "truncation length"),
        (lambda: Recursive([1], [1, -1], 0), "at least 1"),
        (lambda: Recursive([1], [1, -0.5]).reversed(), "truncated"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(BadInputError, match=message):
        make()


def test_a_response_too_long_to_analyse():
    with pytest.raises(DesignError, match="limit"):
        Recursive([1], [1, -(1 - 1e-9)]).impulse()
