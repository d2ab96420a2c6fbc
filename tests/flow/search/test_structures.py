"""The recipe in docs/architecture.md for adding a structure, and the search's care of failures."""

import re
import sys

import numpy as np
import pytest
from promise import largest_error_lsb
from scipy import signal
from specs import ROOT

from fewtaps.design import BadInputError
from fewtaps.flow import BuildFolder, Spec, design_filter
from fewtaps.flow.search import structures as package

FAULTY = """
from numpy.linalg import LinAlgError

from ....design.core.errors import DesignError
from ....design.core.network import Fir, Series
from ....design.core.plan import Design
from ..realization import Realization, Structure

HALVES = Fir([1, 1.9, 1]), Fir([1 / 16, 1.9 / 16, 1 / 16])


def designs():
    yield Design("faulty", "off target", Series(HALVES[:1] * 2), 2)
    yield Design("faulty", "good", Series(HALVES), 2)
    raise {}("the next one broke down")


STRUCTURE = Structure("faulty", lambda _: [Realization("faulty", "halves", (designs,))])
"""


@pytest.fixture
def add_structure(tmp_path, monkeypatch):
    """Puts a file in the package of structures for the length of a test."""
    folder = tmp_path / "structures"
    folder.mkdir()
    monkeypatch.setattr(package, "__path__", [*package.__path__, str(folder)])
    yield (folder / "added.py").write_text
    sys.modules.pop(f"{package.__name__}.added", None)


def spec_of(taps, **hardware):
    table = {"kind": "file", "taps": list(taps), "tolerance": 1e-4}
    return Spec.from_dict({"filter": table, "data": {"input_bits": 8}, "hardware": hardware})


def test_a_structure_added_by_the_recipe_is_found_built_and_verified(add_structure, tmp_path):
    taps = np.convolve(signal.firwin(8, 0.3), [1, 1])
    with pytest.raises(BadInputError, match="'nyquist-zero' is not known"):
        spec_of(taps, structure="nyquist-zero")
    (recipe,) = re.findall(r"(?ms)^```py\n(.*?)^```", (ROOT / "docs/architecture.md").read_text())
    add_structure(recipe)

    found = design_filter(spec_of(taps))
    assert found.design.structure == "nyquist-zero"
    # Nine symmetric taps take five products, and the eight that are left take four.
    assert found.report["direct_fir"]["multiplies_per_sample"] == 5
    assert found.report["multiplies_per_sample"] == 4
    assert np.abs(np.fft.rfft(found.impulse - taps, 4096)).max() <= 1e-4
    assert largest_error_lsb(found.model(), found.impulse) <= 1
    named = design_filter(spec_of(taps, structure="nyquist-zero"))
    assert named.graph.nodes == found.graph.nodes
    found.write(tmp_path / "build")
    assert BuildFolder(tmp_path / "build").verify().passed


@pytest.mark.parametrize("error", ["DesignError", "LinAlgError", "MemoryError"])
def test_failures_before_and_after_a_good_design_do_not_discard_it(add_structure, error):
    add_structure(FAULTY.format(error))
    taps = np.convolve([1, 1.9, 1], [1, 1.9, 1]) / 16
    assert design_filter(spec_of(taps, structure="faulty")).design.form == "good"
