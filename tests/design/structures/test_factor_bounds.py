import numpy as np
import pytest
from scipy_judge import FREQUENCIES

from fewtaps.design.core.errors import BadInputError
from fewtaps.design.methods.qmf import butterworth_qmf
from fewtaps.design.structures.factor_bounds import (
    reconstruction_error_bound,
    relative_error_bound,
    residual,
)

Z = np.exp(2j * np.pi * FREQUENCIES)


def truncated_over_exact(poles, counts, z=Z):
    """(2.6) over (2.3), multiplied out factor by factor."""
    ratio = np.ones_like(z)
    for pole, count in zip(poles, counts, strict=True):
        x = pole / z if abs(pole) < 1 else z / pole
        ratio *= (1 - x) * np.prod([1 + x ** (2**j) for j in range(count)], axis=0)
    return ratio


@pytest.mark.parametrize("counts", [[3, 3, 2, 1], [4, 4, 3, 2], [6, 6, 5, 4]])
def test_the_residual_is_exact_and_2_7_bounds_it(counts):
    poles = [0.6 + 0.6j, 0.6 - 0.6j, -1.5, 0.4]
    wanted = truncated_over_exact(poles, counts) - 1
    np.testing.assert_allclose(residual(poles, counts, FREQUENCIES), wanted, atol=1e-12)
    assert np.abs(wanted).max() <= relative_error_bound(poles, counts) <= 5 * np.abs(wanted).max()


def test_six_factors_leave_the_square_of_the_printed_error():
    assert relative_error_bound([0.5], [6]) == pytest.approx(2.0**-64, rel=1e-9, abs=0)
    assert abs(residual([2], [6], [0.1])[0]) == pytest.approx(2.0**-64, rel=1e-9, abs=0)


@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_3_9_bounds_the_reconstruction_error_of_the_butterworth_qmf(count):
    poles, counts = [3**0.5 * 1j, -(3**0.5) * 1j], [count, count]
    power = sum(
        np.abs((1 + z) ** 3 / (2 * (3 + z**2)) * truncated_over_exact(poles, counts, z)) ** 2
        for z in (Z, -Z)
    )
    error = np.abs(power - 1).max()
    assert error <= reconstruction_error_bound(poles, counts) + 1e-14 <= 1.1 * error


@pytest.mark.parametrize(("last", "leading"), [(3, 2.3e-8), (4, 5.4e-16)])
def test_the_butterworth_qmfs_error_has_the_printed_leading_term(last, leading):
    # (3.12) expands the two poles as one in z^2, with factors j = 0 .. last.
    pole = butterworth_qmf(3).poles[0] ** 2
    assert relative_error_bound([pole], [last + 1]) == pytest.approx(leading, rel=0.02, abs=0)


def test_bad_requests_are_refused():
    with pytest.raises(BadInputError, match="off the unit circle"):
        relative_error_bound([1j], [3])
    with pytest.raises(BadInputError, match="each of the 2 poles"):
        relative_error_bound([0.5, 0.2], [3])
    with pytest.raises(BadInputError, match="give each pole a factor"):
        reconstruction_error_bound([0.5], [0])
