from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from scipy import signal

from fewtaps.design import windows
from fewtaps.design.core.errors import BadInputError, DesignError
from fewtaps.design.core.network import Recursive, sections
from fewtaps.design.core.plan import Design
from fewtaps.design.core.target import Match
from fewtaps.fixedpoint.core.options import Precision
from fewtaps.fixedpoint.quantizer import confirmed, quantize
from fewtaps.sim.model import Model

TOLERANCE = 1e-4

# How to make it, the multiplications a sample that it may take, and whether it is refreshed.
HARDWARE = {
    "rectangular": (partial(windows.rectangular, average=True), 1, False),
    "bartlett": (partial(windows.bartlett, average=True), 1, False),
    "trapezoid": (lambda n: windows.trapezoid(n // 2, 120, average=True), 1, False),
    "hann": (partial(windows.hann, average=True), 7, True),
    "hamming": (partial(windows.hamming, average=True), 7, True),
    "kay": (windows.kay, 7, False),
    "parabola": (lambda n: windows.polynomial([1 / n, -2 / n**2, 1.3 / n**3], n), 9, False),
    "modulated": (lambda n: windows.modulated_polynomial([1 / n, -1 / n**2], n, 0.11), 14, True),
}


def recursions(network):
    return [section for section in sections(network) if isinstance(section, Recursive)]


def is_whole(network):
    return all((np.r_[section.b, section.a] % 1 == 0).all() for section in recursions(network))


def triangle(length):
    ramp = np.minimum(np.arange(1, length + 1), np.arange(length, 0, -1))
    return ramp / ramp.max()


@pytest.mark.parametrize("length", [3, 4, 5, 7, 64, 1001, 20_000])
@pytest.mark.parametrize(
    ("window", "expected"),
    [
        (windows.rectangular, np.ones),
        (windows.bartlett, triangle),
        (windows.hann, signal.windows.hann),
        (windows.hamming, signal.windows.hamming),
    ],
)
def test_windows(window, expected, length):
    np.testing.assert_allclose(window(length).impulse(), expected(length), atol=1e-8)
    assert window(length, average=True).impulse().sum() == pytest.approx(1)
    assert sum(len(section.b) for section in recursions(window(length))) <= 3


@pytest.mark.parametrize("size", [2, 3, 10, 5000])
def test_kay_is_equation_98(size):
    n = np.arange(1, size)
    expected = 6 * size / (size**2 - 1) * (n / size - (n / size) ** 2)
    np.testing.assert_allclose(windows.kay(size - 1).impulse(), expected, rtol=1e-10)


def test_the_pulse_shaper():
    expected = np.r_[np.arange(1, 505), np.full(120, 504), np.arange(503, 0, -1)] / 504
    np.testing.assert_allclose(windows.trapezoid(504, 120).impulse(), expected, atol=1e-12)
    assert windows.trapezoid(504, 120, average=True).impulse().sum() == pytest.approx(1)


@pytest.mark.parametrize(
    "coefficients", [[2], [0, 1, 0], [0.1, -0.003, 2e-5], [Fraction(1, 3), 0, 0, 1], [np.pi, np.e]]
)
def test_polynomials(coefficients):
    expected = sum(float(c) * np.arange(300.0) ** k for k, c in enumerate(coefficients))
    found = windows.polynomial(coefficients, 300).impulse()
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12)


def test_a_long_cubic_with_irrational_coefficients():
    n = np.arange(20_000) / 20_000
    network = windows.polynomial(np.array([np.pi, -2, np.e, 1]) / 20_000.0 ** np.arange(4), len(n))
    np.testing.assert_allclose(network.impulse(), np.pi - 2 * n + np.e * n**2 + n**3, rtol=1e-12)
    assert is_whole(network)


@pytest.mark.parametrize("length", [2, 200])
@pytest.mark.parametrize("frequency", [0, 0.11, 0.25, 0.5])
def test_modulated_polynomials(frequency, length):
    n = np.arange(length)
    expected = (1 + n / 50 - n**2 / 1e4) * np.cos(2 * np.pi * frequency * n + 0.4)
    network = windows.modulated_polynomial([1, 0.02, -1e-4], length, frequency, phase=0.4)
    np.testing.assert_allclose(network.impulse(), expected, atol=1e-8)


@pytest.mark.parametrize(
    "make",
    [
        partial(windows.rectangular, average=True),
        windows.bartlett,
        windows.kay,
        partial(windows.trapezoid, flat=120, average=True),
        partial(windows.polynomial, [0.1, -0.003, 2e-5]),
        partial(windows.modulated_polynomial, [1, 2], frequency=0.25),
    ],
)
def test_coefficients_are_whole_where_they_can_be(make):
    assert is_whole(make(1000))


def in_fixed_point(network):
    impulse = network.impulse()
    target = Match(impulse, (len(impulse) - 1) / 2, TOLERANCE)
    design = Design("tiir", "window", network, target.delay)
    return confirmed(quantize(design, target, Precision()), target)


@pytest.mark.parametrize("length", [100, 3000])
@pytest.mark.parametrize(
    ("make", "most_multiplies", "needs_refresh"), HARDWARE.values(), ids=HARDWARE
)
def test_fixed_point_is_right_at_a_cost_that_ignores_length(
    make, most_multiplies, needs_refresh, length
):
    network = make(length)
    result = in_fixed_point(network)
    assert result.cost.multiplies_per_sample <= most_multiplies
    assert any(mode.period for mode in result.modes) == needs_refresh
    assert abs(np.fft.rfft(result.impulse - network.impulse(), 8 * length)).max() <= TOLERANCE

    # Long enough for several refreshes, and with the input that drives the output furthest.
    span = max(mode.period or length for mode in result.modes)
    words = np.random.default_rng(0).integers(-(2**15), 2**15, 3 * span + 4 * length)
    words[-len(result.impulse) :] = np.where(result.impulse[::-1] < 0, 2**15 - 1, -(2**15))
    expected = signal.oaconvolve(words, result.impulse)[: len(words)].clip(-(2**15), 2**15 - 1)
    assert abs(Model(result.graph).run(words) - expected).max() <= result.error_bound_lsb <= 1


def test_refusals():
    with pytest.raises(BadInputError, match="not 2"):
        windows.hann(2)
    with pytest.raises(BadInputError, match="not -1"):
        windows.trapezoid(5, -1)
    with pytest.raises(BadInputError, match="must not be zero"):
        windows.polynomial([0, 0], 10)
    with pytest.raises(BadInputError, match=r"not 0\.7"):
        windows.modulated_polynomial([1], 10, 0.7)
    with pytest.raises(DesignError, match="lower its degree"):
        windows.polynomial(np.pi / 1e4 ** np.arange(9), 10_000)
    with pytest.raises(DesignError, match="lower its degree"):
        windows.modulated_polynomial(np.pi / 1e4 ** np.arange(7), 10_000, 0.01)
