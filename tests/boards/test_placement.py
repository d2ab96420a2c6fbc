"""Gathering an ECP5's DSP registers: on a layout made by hand, and against nextpnr's own flow."""

import json
import re

import pytest
from specs import small_filter

from fewtaps.boards.catalogue import BOARDS
from fewtaps.boards.mapping import NETLIST_FILE, map_module
from fewtaps.boards.placement import gather_dsp_registers
from fewtaps.boards.project import Source, project_files
from fewtaps.boards.synthesis import _routed
from fewtaps.boards.tools import run_tool


def cell(kind, site, outputs, **nets):
    return {
        "type": kind,
        "attributes": {"NEXTPNR_BEL": site},
        "parameters": {},
        "connections": {port: [net] for port, net in nets.items()},
        "port_directions": {port: "output" if port in outputs else "input" for port in nets},
    }


def flip_flop(site, **nets):
    return cell("TRELLIS_FF", site, ["Q"], CLK=99, **nets)


def site_after_gathering(**others):
    """Of a register that stands 30 rows from its DSP block, with neighbours 1, 2 and 3 rows off."""
    cells = {
        "dsp": cell("MULT18X18D", "X5/Y10/MULT18_0", ["P0"], A0=2),
        "operand": flip_flop("X5/Y40/SLICEA.FF0", M=1, Q=2),
        "source": flip_flop("X5/Y41/SLICEA.FF0", Q=1),
        **{y: flip_flop(f"X5/Y{y}/SLICEA.FF0") for y in (11, 12, 13)},
    } | others
    gather_dsp_registers({"cells": cells})
    return cells["operand"]["attributes"]["NEXTPNR_BEL"]


@pytest.mark.parametrize(
    ("others", "site"),
    [
        ({}, "X5/Y11/SLICEA.FF1"),
        ({"enabled": flip_flop("X5/Y11/SLICEA.FF0", CE=7)}, "X5/Y11/SLICEB.FF0"),
        ({"mux": cell("TRELLIS_COMB", "X5/Y11/SLICEA.K0", [], M=7)}, "X5/Y11/SLICEB.FF0"),
        ({"cleared": flip_flop("X5/Y11/SLICED.FF0", LSR=7)}, "X5/Y12/SLICEA.FF1"),
        ({"ram": cell("TRELLIS_RAMW", "X5/Y11/SLICEC.RAMW", [])}, "X5/Y12/SLICEA.FF1"),
        ({"reader": cell("TRELLIS_COMB", "X5/Y41/SLICEB.K0", [], A=2)}, "X5/Y40/SLICEA.FF0"),
        ({"source": cell("TRELLIS_COMB", "X5/Y41/SLICEB.K0", ["F"], F=1)}, "X5/Y40/SLICEA.FF0"),
    ],
)
def test_a_register_takes_the_nearest_legal_site_unless_logic_needs_it(others, site):
    assert site_after_gathering(**others) == site


def hard_settings(text):
    """All of a configuration but the wires and the fabric's tiles."""
    tiles = [tile.splitlines() for tile in text.split("\n.") if "PLC2" not in tile.split("\n")[0]]
    return {
        (name, line) for name, *lines in tiles for line in lines if line[:4] not in ("arc:", "")
    }


def swapped_inputs(module):
    """The mode of each LUT whose input the router took to another, and whether across its pairs."""
    modes = {
        cell["attributes"]["NEXTPNR_BEL"]: cell["parameters"].get("MODE", "LOGIC")
        for cell in module["cells"].values()
    }
    routes = " ".join(net["attributes"].get("ROUTING", "") for net in module["netnames"].values())
    pips = re.findall(r"(X\d+/Y\d+)/[-\d_]*([A-D])(\d)->[-\d_]*([A-D])\d_SLICE", routes)
    return {
        (modes[f"{place}/SLICE{'ABCD'[int(lut) // 2]}.K{int(lut) % 2}"], (a in "AB") != (b in "AB"))
        for place, a, lut, b in pips
        if a != b
    }


@pytest.mark.toolchain
def test_two_runs_of_nextpnr_configure_the_chip_as_one_does(tmp_path):
    board = BOARDS["ulx3s-25f"]
    route = board.family.route
    found = small_filter(structure="tiir", tiir_form="additive", clocks_per_sample=100)
    source = Source("tiny", found.verilog(), found.graph, found.spec.layout())
    for name, text in project_files(source, board).items():
        (tmp_path / name).write_text(text)
    used = map_module(tmp_path, "tiny", board.family, around=source.top)
    assert used["dsps"]
    _routed(tmp_path, source, board, route)
    nextpnr = tmp_path, route.placer, *board.device
    inputs = "--json", NETLIST_FILE, "--lpf", f"{source.top}.lpf"
    run_tool(*nextpnr, *inputs, *route.tuning, "--textcfg", "at_once.txt")
    ours, theirs = ((tmp_path / name).read_text() for name in ("routed.txt", "at_once.txt"))
    assert hard_settings(ours) == hard_settings(theirs)

    run_tool(*nextpnr, "--json", "placed.json", "--no-pack", "--write", "routed.json")
    swaps = swapped_inputs(json.loads((tmp_path / "routed.json").read_text())["modules"]["top"])
    assert ("LOGIC", True) in swaps
    assert swaps <= {("LOGIC", True), ("LOGIC", False), ("CCU2", False)}
