import re
import subprocess

import numpy as np
import pytest
from specs import small_filter

from fewtaps.flow import BuildFolder
from fewtaps.sim.verification import stimuli
from fewtaps.sim.verification.run import Regression

pytestmark = pytest.mark.toolchain

SHORT = {"structure": "fir", "stopband": 300, "attenuation_db": 25, "ripple_db": 1}
RESAMPLER = SHORT | {"interpolation": 3, "decimation": 2, "channels": 2, "lanes": 4}
PDM = {"input_format": "pdm", "input_bits": 1, "output_bits": 12}
NARROW = {"structure": "multistage", "passband": 20, "stopband": 50, "attenuation_db": 30}


@pytest.fixture(autouse=True)
def _less_noise_for_icarus(monkeypatch):
    monkeypatch.setattr(stimuli, "_FEWEST_NOISE_CLOCKS", 500)
    monkeypatch.setattr(stimuli, "_FEWEST_NOISE_OUTPUTS", 100)


@pytest.mark.parametrize(
    "changes",
    [
        SHORT | {"interpolation": 3, "input_format": "offset", "channels": 4, "lanes": 2},
        NARROW | PDM | {"decimation": 8, "lanes": 3},
    ],
)
def test_verify_and_the_plain_testbench_pass(changes, tmp_path):
    found = small_filter(**changes)
    found.write(tmp_path)
    verdict = BuildFolder(tmp_path).verify(simulator="icarus")
    assert verdict.passed, verdict.failure
    worst = round(max(o.error_lsb for o in verdict.outcomes), 9)  # the float model's own rounding
    assert 0.4 < worst <= found.report["error_bound_lsb"]
    subprocess.run(["iverilog", "-o", "tb", "tiny_tb.v", "tiny.v"], cwd=tmp_path, check=True)
    assert subprocess.check_output(["vvp", "tb"], cwd=tmp_path, text=True).startswith("PASS")


def test_a_multirate_filter_is_held_to_its_spurs(tmp_path):
    small_filter(**NARROW, multirate=True).write(tmp_path)
    verdict = BuildFolder(tmp_path).verify(simulator="icarus")
    assert verdict.passed, verdict.failure
    np.savetxt(tmp_path / "impulse_up.txt", np.r_[0, np.loadtxt(tmp_path / "impulse_up.txt")] * 3)
    assert "LSB from impulse.txt" in BuildFolder(tmp_path).verify(simulator="icarus").failure


def wrapped(text, data="data", last="last", is_open="1"):
    """`RESAMPLER` inside a module that may change its output, or close its input."""
    inner = re.sub(r"\btiny", "inner", text)
    return f"""{inner}
module tiny(input clk, rst, s_axis_tvalid, s_axis_tlast, m_axis_tready, input [63:0] s_axis_tdata,
            output s_axis_tready, m_axis_tvalid, m_axis_tlast, output [63:0] m_axis_tdata);
  wire [63:0] data;
  wire ready, last;
  reg [3:0] clocks = 0;
  always @(posedge clk) clocks <= clocks + 1;
  inner inner(.clk(clk), .rst(rst), .s_axis_tvalid(s_axis_tvalid && {is_open}),
    .s_axis_tready(ready), .s_axis_tlast(s_axis_tlast), .s_axis_tdata(s_axis_tdata),
    .m_axis_tdata(data), .m_axis_tvalid(m_axis_tvalid), .m_axis_tlast(last),
    .m_axis_tready(m_axis_tready));
  assign {{s_axis_tready, m_axis_tdata, m_axis_tlast}} = {{ready && {is_open}, {data}, {last}}};
endmodule
"""


def test_faults_in_lanes_tlast_and_throughput_are_caught(tmp_path):
    found = small_filter(**RESAMPLER, clocks_per_sample=2)
    found.write(tmp_path / "build")
    build = BuildFolder(tmp_path / "build")
    regression = Regression(build.design_under_test(), tmp_path)
    for fault, message in [
        ({}, "None"),
        ({"data": "data[31:0], data[63:32]"}, "but the bit-true model gives"),
        ({"data": "data[63:16], 4'd0, data[11:0]"}, "of channel 0 is"),
        ({"last": "!last"}, "tlast"),
        ({"is_open": "clocks > 10"}, r"the input took \d+ clocks"),
    ]:
        build.verilog_path.write_text(wrapped(found.verilog(), **fault))
        assert re.search(message, str(regression.run([build.verilog_path], "icarus").failure))
