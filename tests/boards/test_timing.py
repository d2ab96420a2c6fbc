import json
import re

import pytest
from specs import run_command, small_filter

from fewtaps.boards.catalogue import BOARDS
from fewtaps.boards.project import Source, project_files
from fewtaps.boards.timing import untimed_dsps
from fewtaps.boards.tools import run_tool
from fewtaps.hdl.chips import ICE40

pytestmark = pytest.mark.toolchain

# One section at one clock a sample: its loop must multiply and add between two registers.
RECURSION = {"structure": "iir", "phase": "any", "stopband": 300, "attenuation_db": 25}

PRODUCTS = """
module products (input clk, input signed [15:0] a, b, c, d, e, f, g, h,
                 output signed [31:0] bare, early, output reg signed [31:0] late, both);
  reg signed [15:0] c1, d1, g1, h1;
  assign bare = a * b;
  assign early = c1 * d1;
  always @(posedge clk) {c1, d1, g1, h1} <= {c, d, g, h};
  always @(posedge clk) late <= e * f;
  always @(posedge clk) both <= both + g1 * h1;
endmodule
"""


def test_only_a_dsp_block_with_registers_on_both_sides_is_timed(tmp_path):
    (tmp_path / "products.v").write_text(PRODUCTS)
    run_tool(tmp_path, "yosys", "-p", f"{ICE40.synthesis} -json n.json", "products.v")
    netlist = json.loads((tmp_path / "n.json").read_text())["modules"]["products"]
    assert sum(cell["type"] == "SB_MAC16" for cell in netlist["cells"].values()) == 4
    assert untimed_dsps(netlist) == 3


@pytest.mark.parametrize("board", ["icebreaker", "ulx3s-25f"])
def test_synth_names_the_critical_path_and_what_was_not_timed(board, tmp_path, capsys):
    found = small_filter(**RECURSION, input_bits=8, board=board)
    found.write(tmp_path)
    assert run_command("synth", tmp_path, "--board", board) == 0
    printed, result = capsys.readouterr().out, json.loads((tmp_path / "synth.json").read_text())
    path = result["critical_path"]
    assert 1000 / (path["logic_ns"] + path["routing_ns"]) == pytest.approx(result["fmax_mhz"], 0.01)
    assert "The critical path runs from" in printed
    if board == "icebreaker":
        assert result["untimed_dsps"] > 0
        assert "Fmax after routing: at most" in printed
        return
    assert result["untimed_dsps"] == 0
    for end in (path["start"], path["end"]):
        module = re.search(rf"(?ms)^module {end['module']}\b.*?^endmodule", found.verilog())[0]
        assert re.search(rf"reg .*\b{end['name']}[;,\n]", module)
        assert f"{end['name']} in {end['module']}" in printed
    assert "state" in path["end"]["module"] + path["end"]["name"]


@pytest.mark.parametrize("board", ["ulx3s-25f", "ulx3s-85f"])
def test_the_ulx3s_holds_wifi_gpio0_high(board, tmp_path):
    found = small_filter(**RECURSION, input_bits=8, board="ulx3s-25f")
    files = project_files(Source("tiny", found.verilog(), found.graph), BOARDS[board])
    (port,) = re.findall(r'LOCATE COMP "(\w+)" SITE "L2"', files["tiny_on_board.lpf"])
    (tmp_path / "top.il").write_text(files["tiny_on_board.il"])
    script = "read_rtlil top.il; proc; flatten; opt; write_json top.json"
    run_tool(tmp_path, "yosys", "-p", script)
    top = json.loads((tmp_path / "top.json").read_text())["modules"]["tiny_on_board"]
    pad = top["ports"][port]["bits"]
    (buffer,) = (c for c in top["cells"].values() if c["connections"].get("O") == pad)
    assert buffer["connections"]["I"] == ["1"]
