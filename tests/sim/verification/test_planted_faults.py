import re
import runpy
from dataclasses import replace

import pytest
from misjudged import once_misjudged
from specs import ROOT, run_command, small_filter

from fewtaps.flow import BuildFolder
from fewtaps.hdl import to_verilog
from fewtaps.sim.verification.run import Regression

pytestmark = pytest.mark.toolchain

EDITS = runpy.run_path(str(ROOT / "benchmarks" / "planted_faults_edits.py"))


def failures(found, faulty_texts, folder):
    """What `verify` says of each text in place of the build's Verilog."""
    found.write(folder / "build")
    build = BuildFolder(folder / "build")
    regression = Regression(build.design_under_test(), folder)
    for text in faulty_texts:
        build.verilog_path.write_text(text)
        yield regression.run([build.verilog_path], "icarus").failure


@pytest.mark.parametrize("name", ["narrow_lowpass", "loud_hann"])
def test_a_lost_saturation_fails_at_either_rail(name, tmp_path):
    found = once_misjudged(name)
    text = found.verilog()
    faulty = [fault.planted_in(text) for fault in EDITS["lost_saturations"](text, 16)]
    rails = [re.search(r"model gives (.*)", f)[1] for f in failures(found, faulty, tmp_path)]
    assert sorted(rails) == ["-32768", "32767"]


def test_a_narrower_state_of_the_loud_hann_fails(tmp_path):
    found = once_misjudged("loud_hann")
    state = found.graph.formats["mode1_state0"]
    narrower = {"mode1_state0": replace(state, bits=state.bits - 1)}
    graph = replace(found.graph, formats=found.graph.formats | narrower)
    (failure,) = failures(found, [to_verilog(graph, "loud_hann").text], tmp_path)
    assert "but the bit-true model gives" in failure


@pytest.mark.parametrize("name", ["boxcar_600", "two_clocks"])
def test_the_untouched_build_passes(name, tmp_path, capsys):
    once_misjudged(name).write(tmp_path)
    assert run_command("verify", tmp_path, "--simulator", "icarus", "--ranges") == 0
    assert re.search(r"\n +x +16 +16 +-32768 +32767 +100.0%\n", capsys.readouterr().out)


def wrapped(text, name, bits, **ports):
    """The module inside another, where `ports` replace what its outputs or inputs would be."""
    inner = re.sub(rf"\b{name}", f"inner_{name}", text)
    ports = {"ready": "ready", "valid": "valid", "data": "s_axis_tdata"} | ports
    return f"""{inner}
module {name}(input clk, rst, s_axis_tvalid, m_axis_tready, output s_axis_tready, m_axis_tvalid,
              input [{bits - 1}:0] s_axis_tdata, output [{bits - 1}:0] m_axis_tdata);
  wire ready, valid;
  reg was_ready = 0, was_offered = 0, was_held = 0;
  always @(posedge clk) was_held <= m_axis_tvalid === 1'b1 && m_axis_tready === 1'b0;
  reg [{bits - 1}:0] last_data;
  always @(posedge clk) {{was_ready, was_offered, last_data}}
    <= {{m_axis_tready, s_axis_tvalid, s_axis_tdata}};
  inner_{name} inner(.clk(clk), .rst(rst), .s_axis_tvalid(s_axis_tvalid), .s_axis_tready(ready),
    .s_axis_tdata({ports["data"]}), .m_axis_tdata(m_axis_tdata), .m_axis_tvalid(valid),
    .m_axis_tready(m_axis_tready && m_axis_tvalid));
  assign s_axis_tready = {ports["ready"]};
  assign m_axis_tvalid = {ports["valid"]};
endmodule
"""


def test_being_ready_during_reset_fails(tmp_path):
    found = once_misjudged("two_clocks")
    texts = [
        wrapped(found.verilog(), "two_clocks", 16, ready=ready)
        for ready in ("ready || rst", "ready || rst && s_axis_tvalid")
    ]
    assert all("tready is not low during reset" in f for f in failures(found, texts, tmp_path))


@pytest.mark.parametrize(
    ("ports", "message"),
    [
        ({}, None),
        ({"valid": "valid && was_ready"}, "stalls|resets"),
        ({"data": "was_offered ? s_axis_tdata : last_data"}, "but the bit-true model gives"),
    ],
    ids=["sound", "valid waits for ready", "data read before valid"],
)
def test_breaches_of_the_handshake_fail(ports, message, tmp_path):
    found = small_filter(structure="fir", stopband=250)
    (failure,) = failures(found, [wrapped(found.verilog(), "tiny", 16, **ports)], tmp_path)
    assert failure is None if message is None else re.search(message, failure)


def test_an_output_that_outlives_a_reset_fails(tmp_path):
    found = small_filter(structure="fir", stopband=250, clocks_per_sample=4)
    stale = wrapped(found.verilog(), "tiny", 16, valid="valid || was_held")
    (failure,) = failures(found, [stale], tmp_path)
    assert "resets" in failure


@pytest.mark.parametrize("decimation", [1, 2, 5])
def test_taking_words_with_every_queue_full_fails(decimation, tmp_path):
    found = small_filter(structure="fir", stopband=250, decimation=decimation)
    greedy = wrapped(found.verilog(), "tiny", 16, ready="ready || !rst && !was_ready && valid")
    (failure,) = failures(found, [greedy], tmp_path)
    assert failure


@pytest.mark.parametrize("clocks", [1, 16])
def test_seeded_faults_of_every_kind_are_caught(clocks, tmp_path):
    # Half of all lost resets are harmless, so a kind has several tries. The benchmark accounts for
    # every one.
    found = small_filter(structure="fir", stopband=250, input_bits=8, clocks_per_sample=clocks)
    text, caught, tried = found.verilog(), set(), []

    def of_uncaught_kinds():
        for fault in EDITS["seeded_faults"](text, 8, 40, seed=0):
            if fault.kind not in caught:
                tried.append(fault.kind)
                yield fault.planted_in(text)

    for failure in failures(found, of_uncaught_kinds(), tmp_path):
        if failure:
            caught.add(tried[-1])
    assert len(caught) == 5
