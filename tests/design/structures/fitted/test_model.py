"""The closed forms of the fit, against sums written out sample by sample."""

from dataclasses import replace

import numpy as np
import pytest

from fewtaps.design.core.arrays import Complexes
from fewtaps.design.structures.fitted.model import Exponential, Modal, Spectra

FREQUENCIES = np.linspace(0, 0.5, 41)
MODES = (
    Exponential(-0.05 + 0.7j, 0.3 - 0.2j, 1, 3, 40, 40, is_real=False),
    Exponential(-0.2 + np.pi * 1j, 0.5, 1, 3, 12, 40, is_real=True),
    Exponential(0.02 + 2j, 0.1j, 1, 3, 30, 30, is_real=False),
)
EVEN = Modal(np.arange(1.0, 3), np.array([0.4, -0.7]), MODES, 1, paired=True)
MODELS = {
    "even": EVEN,
    "odd": replace(EVEN, mirror=-1),
    "one-sided": replace(EVEN, mirror=0, paired=False),
    "uncut": EVEN.uncut(only_dead=True),
}


def written_out(model: Modal) -> Complexes:
    terms = list(zip(model.times, model.taps, strict=True))
    terms += [(-time, model.mirror * tap) for time, tap in terms]
    for mode in model.modes:
        for k in range(mode.length or 400):
            time, value = mode.side * (mode.start + k), mode.weight * np.exp(mode.exponent * k)
            terms += [(time, value.real), (-time, model.paired * model.mirror * value.real)]
    return sum(value * np.exp(-2j * np.pi * FREQUENCIES * time) for time, value in terms)


@pytest.mark.parametrize("name", MODELS)
def test_the_closed_form_and_the_network_are_the_sum_of_the_samples(name: str) -> None:
    model = MODELS[name]
    design = model.design(lag=0, lead=50)
    centred = design.network.response(FREQUENCIES) * np.exp(2j * np.pi * FREQUENCIES * 50)
    assert model.response(FREQUENCIES) == pytest.approx(written_out(model), abs=1e-9)
    assert design.delay == 50
    assert centred == pytest.approx(written_out(model), abs=1e-9)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("step", [1e-7, 1e-7j])
def test_slopes_are_finite_differences(name: str, step: complex) -> None:
    model = MODELS[name]
    first, *others = model.modes
    moved = replace(model, modes=(replace(first, exponent=first.exponent + step), *others))
    slopes = Spectra(model, FREQUENCIES).slopes(
        np.array([mode.exponent for mode in model.modes]),
        np.array([mode.weight for mode in model.modes]),
    )
    expected = (written_out(moved) - written_out(model)) / abs(step)
    assert slopes[:, len(model.modes) if step.imag else 0] == pytest.approx(expected, abs=1e-3)


def test_only_a_forward_mode_that_ends_early_counts_as_dead() -> None:
    assert [mode.length for mode in MODELS["uncut"].modes] == [40, None, 30, 40, 12, 30]
