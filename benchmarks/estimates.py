"""The estimates of `build` against what Yosys makes of the same Verilog.

Usage: estimates.py [FAMILY ...]. Without any, all six; that takes about ten minutes.
"""

import sys
from functools import cache

from common import print_table

from fewtaps.boards.estimate import estimate_resources
from fewtaps.boards.mapping import count_resources
from fewtaps.fixedpoint.core.graph import Graph
from fewtaps.flow import Spec, design_filter
from fewtaps.hdl import Hardware, to_verilog
from fewtaps.hdl.chips import CHIP_FAMILIES, RESOURCES

MASK = {"passband": 100, "stopband": 140, "ripple_db": 0.5, "attenuation_db": 40}
STRUCTURES = {
    "fir": {},
    "iir": {"phase": "any"},
    "tiir": {"tiir_form": "additive"},
    "cascade": {},
}
DESIGNS = [
    ("fir", 1), ("fir", 4), ("fir", 32), ("iir", 1), ("iir", 4), ("iir", 40), ("tiir", 16),
    ("tiir", 64), ("cascade", 200),
]  # fmt: skip
"""A structure, and its clocks a sample."""


@cache
def graph_of(structure: str) -> Graph:
    """A small low-pass filter, so that Yosys is quick."""
    tables = {"filter": {"kind": "lowpass", **MASK}, "data": {"input_bits": 12}}
    spec = Spec.from_dict({"name": "dut", "sample_rate": 1000, **tables})
    return design_filter(spec.changed(structure=structure, **STRUCTURES[structure])).graph


def compared(device: str, structure: str, clocks: int) -> list[object]:
    """Yosys's counts with the estimates in brackets, and the error of the estimated LUTs."""
    family, hardware = CHIP_FAMILIES[device], Hardware(clocks_per_sample=clocks, device=device)
    verilog = to_verilog(graph_of(structure), "dut", hardware)
    expected = estimate_resources(verilog.inventory, family)
    used = count_resources(verilog.text, "dut", family)
    counts = [f"{used[key]:,} ({expected[key]:,})" for key in RESOURCES]
    return [device, structure, clocks, *counts, f"{expected['luts'] / used['luts'] - 1:+.0%}"]


if __name__ == "__main__":
    print_table(
        ["family", "structure", "clocks", *RESOURCES.values(), "error in LUTs"],
        (compared(name, *design) for name in sys.argv[1:] or CHIP_FAMILIES for design in DESIGNS),
    )
