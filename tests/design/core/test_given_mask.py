import numpy as np
import pytest
from mask_promise import lobe_stairs
from scipy import signal

from fewtaps.design.core.errors import BadInputError
from fewtaps.design.core.given_mask import given_mask

EQUIRIPPLE = signal.remez(101, [0, 0.1, 0.13, 0.5], [1, 0], weight=[1, 10], grid_density=64)
KAISER = signal.firwin(121, 0.15, window=("kaiser", 6), fs=1)


def gain(taps, frequencies):
    return np.abs(signal.freqz(taps, worN=frequencies, fs=1)[1])


def compensator(edge):
    """Least squares to the inverse of a fifth-order CIC's droop."""
    cuts = np.linspace(0, edge, 101)
    bands = np.c_[cuts[:-1], cuts[1:] - 1e-7].ravel()
    wanted = np.r_[np.sinc(bands) ** -5, 0, 0]
    return signal.firls(151, np.r_[bands, edge + 0.03, 0.5], wanted, fs=1)


def test_an_equiripple_filter_gives_back_its_designers_mask():
    mask = given_mask(EQUIRIPPLE)
    passed = gain(EQUIRIPPLE, np.linspace(0, 0.1, 4000))
    passband, stopband = mask.bands
    assert mask.edges == pytest.approx([0, 0.1, 0.13, 0.5], abs=1e-4)
    assert mask.is_flat
    assert passband.gain == pytest.approx(1, abs=1e-4)
    assert passband.deviation == pytest.approx(np.ptp(passed) / 2, rel=0.01)
    assert mask.given.tolerance == pytest.approx(np.ptp(passed), rel=0.01)
    assert stopband.deviation == pytest.approx(passband.deviation / 10, rel=0.02)


@pytest.mark.parametrize("is_highpass", [False, True])
def test_the_ceiling_is_under_the_stairs_of_the_lobes_and_within_one_lobe_of_them(is_highpass):
    taps = KAISER * (-1) ** np.arange(121) if is_highpass else KAISER
    stopband = given_mask(taps).bands[not is_highpass]
    outward = np.linspace(stopband.low, stopband.high, 100_000)[:: -1 if is_highpass else 1]
    stairs, ceiling = lobe_stairs(gain(taps, outward), True), stopband.limits(outward)[1]
    assert (ceiling <= stairs * (1 + 1e-6)).all()
    lobe = round(1.1 / 121 / abs(outward[1] - outward[0]))
    assert (ceiling[:-lobe] >= stairs[lobe:] * (1 - 1e-5)).all()
    assert stairs[0] > 5 * stairs[-1]


@pytest.mark.parametrize("edge", [0.1, 0.2, 0.38])
def test_a_compensators_rise_is_shape_and_not_ripple(edge):
    """At 0.38 it rises by 11 dB, more than the 6 dB that tell a passband from its skirt."""
    mask = given_mask(compensator(edge))
    passband = mask.bands[0]
    assert (passband.low, passband.high) == pytest.approx((0, edge), abs=0.006)
    assert 1e-5 < mask.given.tolerance < (np.sinc(edge) ** -5 - 1) / 10
    inside = np.linspace(0, passband.high, 500)
    wanted, allowed = passband.limits(inside)
    apart = np.abs(wanted - gain(compensator(edge), inside)) + allowed
    assert apart.max() <= mask.given.tolerance * (1 + 1e-4)


def test_passbands_of_different_gains_each_keep_their_own_range():
    taps = signal.remez(101, [0, 0.1, 0.14, 0.25, 0.29, 0.5], [1, 0, 0.5], grid_density=64)
    mask = given_mask(taps)
    assert mask.is_flat
    assert [band.gain for band in mask.bands] == pytest.approx([1, 0, 0.5], abs=1e-5)


def test_a_tolerance_below_the_ripple_makes_the_passband_follow_it():
    passband = given_mask(EQUIRIPPLE, tolerance=1e-4).bands[0]
    inside = np.linspace(0, passband.high, 500)
    assert passband.limits(inside)[0] == pytest.approx(gain(EQUIRIPPLE, inside), abs=0.51e-4)


def test_the_given_taps_meet_their_mask_and_a_slightly_worse_filter_does_not():
    mask = given_mask(np.pad(KAISER, (3, 5)))
    assert mask.usage(KAISER, 60) <= 1
    assert mask.scaled(3).usage(3 * KAISER, 60) <= 1
    assert mask.usage(signal.firwin(121, 0.15, window=("kaiser", 5.9), fs=1), 60) > 1


def test_taps_that_invert_or_are_not_symmetric_are_no_result_themselves():
    for taps in (-KAISER, signal.minimum_phase(EQUIRIPPLE)):
        mask = given_mask(taps)
        assert not mask.given.meets_mask
        assert mask.usage(taps, mask.given.delay) > 1


def test_only_a_stopband_that_is_wholly_unseen_is_cut_short():
    def least_db(beta, **keys):
        mask = given_mask(signal.firwin(301, 0.15, window=("kaiser", beta), fs=1), **keys)
        return -20 * np.log10(mask.bands[1].least_deviation), bool(mask.given.floor)

    assert least_db(16, unseen_db=120) == (pytest.approx(120, abs=0.01), True)
    assert least_db(11, unseen_db=120) > (130, False)
    assert least_db(11, most_attenuation_db=90) == (pytest.approx(90, abs=0.01), True)


def test_either_edge_can_be_set_and_the_other_is_still_found():
    assert given_mask(EQUIRIPPLE, passband=[0.08]).edges[1:3] == pytest.approx([0.08, 0.13], 1e-3)
    assert given_mask(EQUIRIPPLE, stopband=[0.2]).edges[1:3] == pytest.approx([0.1, 0.2], 1e-3)


def test_a_stopband_that_starts_on_the_skirt_is_held_to_the_skirt():
    stopband = given_mask(EQUIRIPPLE, stopband=[0.12]).bands[1]
    skirt = np.linspace(0.12, 0.129, 20)
    assert stopband.limits(skirt)[1] == pytest.approx(gain(EQUIRIPPLE, skirt), rel=1e-5)


@pytest.mark.parametrize(
    ("taps", "keys", "reason"),
    [
        ([1], {}, "no stopband"),
        ([1, 0.3, -0.1], {}, "no stopband"),
        (np.hanning(64), {}, "falls smoothly"),
        (np.random.default_rng(1).normal(size=300), {}, "swings by more"),
        (np.kron(KAISER, np.eye(20)[0]), {}, "20 times"),
        (signal.remez(41, [0.05, 0.45], [1], type="hilbert"), {}, "antisymmetric"),
        (EQUIRIPPLE, {"passband": [0.2], "stopband": [0.05]}, "pass more there"),
        (EQUIRIPPLE, {"passband": [0.05, 0.1]}, "one for each transition"),
        (EQUIRIPPLE, {"passband": [0.1], "stopband": [0.1]}, "take turns"),
        (EQUIRIPPLE, {"passband": [0.1, 0.3], "stopband": [0.2, 0.4]}, "take turns"),
        (EQUIRIPPLE, {"stopband": [0.5]}, "take turns"),
        (EQUIRIPPLE, {"tolerance": 0.9}, "too much"),
    ],
)
def test_what_has_no_clear_bands_is_refused_with_the_reason(taps, keys, reason):
    with pytest.raises(BadInputError, match=reason):
        given_mask(np.array(taps, float), **keys)


def test_a_window_is_taken_once_its_passband_is_given():
    assert given_mask(np.hanning(64) / 31.5, passband=[0.005]).edges[2] == pytest.approx(0.03, 0.05)
