import subprocess

import pytest

from fewtaps.hdl.export.declarations import ModulePort, vhdl_component
from fewtaps.hdl.export.names import (
    check_module_name,
    check_name_suits_tools,
    module_name_like,
    vhdl_name,
)

# What VHDL-2008 reserves beyond VHDL-2002, less what Verilog reserves too.
NEW_IN_2008 = ["assume_guarantee", "fairness", "Restrict_Guarantee", "vmode", "vprop", "vunit"]


@pytest.mark.parametrize("name", NEW_IN_2008)
def test_a_word_that_vhdl_2008_reserves_is_an_extended_identifier(name):
    assert vhdl_name(name) == f"\\{name}\\"


@pytest.mark.toolchain
@pytest.mark.parametrize("standard", ["93", "08"])
def test_ghdl_takes_the_component_of_any_accepted_name(standard, tmp_path):
    names = [
        *NEW_IN_2008,
        "inherit",
        "std_logic",
        "STD_LOGIC_VECTOR",
        "ieee",
        "work",
        "_a__",
        "CLK",
    ]
    ports = [ModulePort("clk", True), ModulePort("s_axis_tdata", True, 8)]
    (tmp_path / "all.vhd").write_text("".join(vhdl_component(name, ports) for name in names))
    command = ["ghdl", "-a", f"--std={standard}", "all.vhd"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", ["top", "Top", "STD", "std_fir", "_1", "a_1_", "_1_a", "process"])
def test_the_neighbours_of_taken_names_stay_free(name):
    check_module_name(name)
    check_name_suits_tools(name)
    assert module_name_like(name).removeprefix("filter_") == name.strip("_")


def test_a_file_with_a_taken_name_gives_a_free_one():
    assert [module_name_like(stem) for stem in ("std", "TOP", "_1_")] == [
        "filter_std",
        "filter_TOP",
        "filter_1",
    ]
