import numpy as np
import pytest
from beylkin_tables import TABLE_III_POLES, farthest
from scipy import signal
from scipy_judge import FREQUENCIES, centred_response, rational_response

from fewtaps.design.core.errors import BadInputError
from fewtaps.design.core.plan import Prototype
from fewtaps.design.core.target import Match
from fewtaps.design.methods.qmf import (
    FilterBank,
    butterworth_qmf,
    in_step,
    reconstruction_error,
    reduced_qmf,
    symmetric_qmf,
)
from fewtaps.design.structures.cascade import serial_cascade
from fewtaps.design.structures.parallel_cascade import parallel_cascade

Z = np.exp(2j * np.pi * FREQUENCIES)


def e_4n(n, z=Z):
    """(V.2) as printed."""
    plus, minus, root = (1 + z) ** (2 * n), (1 - z) ** (2 * n), (-1) ** n * np.sqrt(2)
    return plus * (plus + root * minus) / (plus**2 + minus**2 + root * plus * minus)


@pytest.mark.parametrize("order", [1, 3, 5, 15])
def test_the_butterworth_qmf_is_3_10(order):
    plus, minus = (1 + 1 / Z) ** order, (1 - 1 / Z) ** order
    found = rational_response(butterworth_qmf(order))
    np.testing.assert_allclose(found, Z * plus / (plus + minus), atol=1e-12)


def test_the_causal_one_is_scipys_half_band_filter():
    wanted = signal.freqz(*signal.butter(7, 0.5), worN=FREQUENCIES, fs=1)[1]
    found = rational_response(butterworth_qmf(7, causal=True))
    np.testing.assert_allclose(found, wanted, atol=1e-12)


@pytest.mark.parametrize("order", [1, 2, 3, 20])
def test_the_symmetric_qmf_is_v_2(order):
    np.testing.assert_allclose(rational_response(symmetric_qmf(order)), e_4n(order), atol=1e-11)


def test_the_symmetric_example_has_the_radii_of_3_17():
    radii = np.sort(np.abs(symmetric_qmf(2).poles))[:4:2]
    np.testing.assert_allclose(radii, [0.303347, 0.534511], atol=1e-6)


def test_table_iii_follows_from_n_and_s():
    lowpass = reduced_qmf(20, flatness=3, count=17).filter
    assert farthest(TABLE_III_POLES, lowpass.poles) < 1e-6
    assert np.abs(rational_response(lowpass) - e_4n(20)).max() <= 4.5e-10


def test_e_80_with_34_poles_reconstructs_within_1e_8():
    lowpass = reduced_qmf(20, flatness=3, count=17).filter
    assert len(lowpass.poles) == 34
    assert np.count_nonzero(lowpass.zeros == -1) == 6
    prototype = Prototype(lowpass)
    design = parallel_cascade(prototype, Match(*prototype.sampled(), 2e-9))
    frequencies, response = centred_response(design.network.impulse(), design.delay)
    assert np.abs(response - e_4n(20, np.exp(2j * np.pi * frequencies))).max() <= 1e-8
    power = np.abs(response[1:]) ** 2
    error = np.abs(power + power[::-1] - 1).max()
    assert error <= 1e-8
    assert reconstruction_error(design.network) == pytest.approx(error, rel=0.02)


@pytest.mark.parametrize(("flatness", "tolerance", "most"), [(3, 1e-8, 34), (0, 1e-3, 20)])
def test_a_tolerance_chooses_the_count(flatness, tolerance, most):
    lowpass = reduced_qmf(20, flatness=flatness, tolerance=tolerance).filter
    assert len(lowpass.poles) <= most
    assert np.abs(rational_response(lowpass) - e_4n(20)).max() <= tolerance


@pytest.mark.parametrize("structure", [serial_cascade, parallel_cascade])
@pytest.mark.parametrize(
    "lowpass", [butterworth_qmf(5), butterworth_qmf(5, causal=True), symmetric_qmf(2)]
)
def test_a_bank_of_designs_reconstructs_a_signal(lowpass, structure):
    designs = {
        name: structure(prototype, Match(*prototype.sampled(), 1e-9))
        for name, prototype in FilterBank.of(lowpass).prototypes().items()
    }
    analysis = in_step(designs["analysis_low"], designs["analysis_high"])
    synthesis = in_step(designs["synthesis_low"], designs["synthesis_high"])
    samples = np.random.default_rng(0).uniform(-1, 1, 300)
    delay, output = round(analysis[0].delay + synthesis[0].delay), 0
    for split, join in zip(analysis, synthesis, strict=True):
        channel = signal.upfirdn(split.network.impulse(), samples, down=2)
        output += signal.upfirdn(join.network.impulse(), channel, up=2)[delay : delay + 300]
    np.testing.assert_allclose(output, samples, atol=1e-8)


def test_bad_requests_are_refused():
    with pytest.raises(BadInputError, match="odd order, not 4"):
        butterworth_qmf(4)
    with pytest.raises(BadInputError, match="not 9"):
        reduced_qmf(5, flatness=9, count=3)
