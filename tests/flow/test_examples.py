import pytest
from promise import largest_error_lsb
from specs import ROOT

from fewtaps.flow import design_filter


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/methods/*.toml")), ids=lambda p: p.stem)
def test_each_methods_example_reaches_hardware_and_keeps_its_bound(path):
    found = design_filter(path)
    assert f"module {path.stem}(" in found.verilog()
    assert found.report["response"]["usage"] <= 1
    assert largest_error_lsb(found.model(), found.impulse) <= found.report["error_bound_lsb"] <= 1
