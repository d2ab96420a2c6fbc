import numpy as np
import pytest
from scipy_judge import FREQUENCIES, rational_response

from fewtaps.design.core.errors import BadInputError
from fewtaps.design.methods.shape import Shape, shape_design


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_a_cic_filters_droop_is_undone(tolerance):
    points = np.linspace(0, 0.2, 21)
    fit = shape_design(Shape(points, np.sinc(points) ** -4, stop_above=0.25), tolerance)
    response, passband = rational_response(fit.filter), FREQUENCIES <= 0.2
    assert np.abs(response - np.sinc(FREQUENCIES) ** -4)[passband].max() <= tolerance
    assert np.abs(response[FREQUENCIES >= 0.25]).max() <= tolerance


def test_a_tilted_band_between_two_stopbands():
    points = np.linspace(0.15, 0.3, 4)
    fit = shape_design(Shape(points, 4 * points, stop_below=0.1, stop_above=0.35), 1e-3)
    response, offset = rational_response(fit.filter), np.abs(FREQUENCIES - 0.225)
    assert np.abs(response - 4 * FREQUENCIES)[offset <= 0.075].max() <= 1e-3
    assert np.abs(response[offset >= 0.125]).max() <= 1e-3


def test_a_curve_over_the_whole_axis_passes_through_its_points():
    points, gains = np.array([0, 0.1, 0.2, 0.35, 0.5]), [1, 1.2, 0.8, 0.5, 0.6]
    fit = shape_design(Shape(points, gains), 1e-4)
    np.testing.assert_allclose(rational_response(fit.filter, points), gains, atol=1e-4)


@pytest.mark.parametrize(
    ("points", "gains", "message"),
    [
        ([0, 0.1], [1, 1], "3 or more"),
        ([0, 0.3, 0.2], [1, 1, 1], "0.3 is followed by 0.2"),
        ([0, 0.2, 0.201, 0.5], [1, 1, 0, 0], "swings"),
    ],
)
def test_bad_points_are_refused(points, gains, message):
    with pytest.raises(BadInputError, match=message):
        Shape(points, gains)
