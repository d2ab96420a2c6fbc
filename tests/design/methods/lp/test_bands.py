import math
import tomllib

import numpy as np
import pytest
from scipy import signal

from fewtaps.design.core.errors import BadInputError
from fewtaps.design.core.mask import Band, Mask
from fewtaps.design.methods.lp.bands import Desired, LpBand, mask_bands
from fewtaps.design.methods.lp.fir import lp_fir


def test_a_toml_table_holds_the_arguments_as_they_are():
    table = tomllib.loads("""
        length = 21
        p = inf
        bands = [{low = 0, high = 0.2, gain = 1}, {low = 0.25, high = 0.5, gain = 0, weight = 4}]
    """)
    fit = lp_fir([LpBand(**band) for band in table.pop("bands")], **table)
    expected = signal.remez(21, [0, 0.2, 0.25, 0.5], [1, 0], weight=[1, 4], fs=1, grid_density=64)
    assert fit.filter.taps == pytest.approx(expected, abs=2e-4)


def test_a_mask_becomes_bands_with_upper_limits_in_every_gap():
    mask = Mask((Band(0.1, 0.2, 2, 0.25), Band(0.3, 0.5, 0, 0.5)))
    assert mask_bands(mask) == (
        LpBand(0, 0.1, 2, weight=4, tolerance=0.25, at_most=True),
        LpBand(0.1, 0.2, 2, weight=4, tolerance=0.25),
        LpBand(0.2, 0.3, 2, weight=4, tolerance=0.25, at_most=True),
        LpBand(0.3, 0.5, 0, weight=2, tolerance=0.5),
    )


def test_the_grid_holds_the_edges_and_its_shares_integrate():
    grid = Desired((LpBand(0, 0.1, 1), LpBand(0.2, 0.5, 0)), 0, False, 0).grid()
    assert {0, 0.1, 0.2, 0.5} <= set(grid.frequencies)
    mean_square = (0.1**3 + 0.5**3 - 0.2**3) / 3 / 0.4
    assert grid.shares @ grid.frequencies**2 == pytest.approx(mean_square, rel=1e-3)


def test_an_upper_limit_counts_only_the_excess_at_any_phase():
    grid = Desired((LpBand(0, 0, 1), LpBand(0.2, 0.2, 1, at_most=True)), 0, False, 0).grid()
    assert grid.errors(np.array([0.5, 0.5j])) == pytest.approx([0.5, 0])
    assert grid.errors(np.array([-1, -3j])) == pytest.approx([2, 2])


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((0.3, 0.2, 1), {}, "must lie in"),
        ((0, 0.6, 1), {}, "must lie in"),
        ((0, 0.2, math.nan), {}, "finite"),
        ((0, 0.2, -1), {"at_most": True}, "not be negative"),
        ((0.2, 0.2, 1), {"end_gain": 2}, "no width"),
        ((0, 0.2, 1), {"weight": 0}, "weight must be"),
        ((0, 0.2, 1), {"p": 1}, "p must be"),
        ((0, 0.2, 1), {"tolerance": 0}, "tolerance must be"),
    ],
)
def test_a_bad_band_is_named(arguments, options, message):
    with pytest.raises(BadInputError, match=message):
        LpBand(*arguments, **options)


@pytest.mark.parametrize(
    ("bands", "message"),
    [
        ((), "1 to 64 bands"),
        ((LpBand(0, 0.3, 1), LpBand(0.2, 0.5, 0)), "without overlap"),
        ((LpBand(0, 0.3, 0),), "not zero"),
        ((LpBand(0, 0.3, -1),), "magnitude must not be negative"),
    ],
)
def test_a_bad_set_of_bands_is_named(bands, message):
    with pytest.raises(BadInputError, match=message):
        Desired(bands, None, False, 0)
