"""A filter's Verilog in Icarus, from input words to all that its ports did."""

import subprocess
from dataclasses import dataclass

import numpy as np
from graphs import random_port_words

from fewtaps.hdl import to_verilog
from fewtaps.sim import Model

# The source of the first run never waits: it offers a beat every SPACING clocks, as a converter
# would, and a beat that is not taken before the next is due counts as late.
BENCH = """
module bench;
  reg clk = 0, rst = 1, valid = 0, ready = 0;
  always #1 clk = ~clk;
  reg [`IN-1:0] x [0:`BEATS-1];
  initial $readmemh("x.hex", x);
  integer run = 0, clock = 0, sent = 0, idle = 0, first = 0, seed = 1;
  wire s_ready, m_valid, last;
  wire [`OUT-1:0] y;
  wire took = valid && s_ready;
  wire [31:0] next = sent + took, start = sent == 0 ? clock : first;
  dut dut(.clk(clk), .rst(rst), .s_axis_tdata(valid ? x[sent] : {`IN{1'bx}}),
`ifdef TLAST
    .s_axis_tlast(1'b0), .m_axis_tlast(last),
`endif
    .s_axis_tvalid(valid), .s_axis_tready(s_ready),
    .m_axis_tdata(y), .m_axis_tvalid(m_valid), .m_axis_tready(ready));
  always @(posedge clk) begin
    clock <= clock + 1;
    if (rst) begin
      if (clock == 1) rst <= 0;
    end else begin
      sent <= next;
      first <= start;
      idle <= took || m_valid ? 0 : idle + 1;
      if (!valid || took) valid <= next < `BEATS &&
        (run ? $random(seed) % 4 != 0 : next == 0 || clock + 1 >= start + next * `SPACING);
      ready <= !run || $random(seed) % 4 != 0 && clock % 700 < 500;
      if (took) $display("in %0d %0d", run, clock);
      if (m_valid !== 0 && ready) $display("out %0d %0d %h %b", run, clock, y, last);
      if (idle > (sent == `BEATS ? `PATIENCE : 20000)) begin
        if (run) $finish;
        {run, rst, clock, sent, idle, valid} <= {32'd1, 1'b1, 97'd0};
      end
    end
  end
endmodule
"""


@dataclass
class Run:
    taken_at: list
    given_at: list
    words: list
    lasts: list


def run_ports(graph, hardware, words, folder):
    """One run at the full rate, and after a reset one with both sides stalling."""
    verilog = to_verilog(graph, "dut", hardware)
    lanes = hardware.output_lanes(graph.interpolation, graph.decimation)
    width, output_width = (-(-bits // 8) * 8 for bits in (graph.port_bits, graph.output_bits))
    beats = [
        sum(word % (1 << width) << lane * width for lane, word in enumerate(beat))
        for beat in np.reshape(words, (-1, hardware.lanes)).tolist()
    ]
    (folder / "x.hex").write_text("".join(f"{beat:x}\n" for beat in beats))
    (folder / "bench.v").write_text(BENCH + verilog.text)
    turn = hardware.clocks_per_sample * (hardware.channels + 1) * max(graph.strides.values())
    macros = {
        "IN": width * hardware.lanes,
        "OUT": output_width * lanes,
        "BEATS": len(beats),
        "SPACING": hardware.clocks_per_sample,
        "PATIENCE": 2 * verilog.latency + turn // graph.interpolation + 50,
    } | ({"TLAST": 1} if hardware.channels > 1 else {})
    flags = [f"-D{name}={value}" for name, value in macros.items()]
    subprocess.run(["iverilog", "-o", "bench", *flags, "bench.v"], cwd=folder, check=True)
    done = subprocess.run(["vvp", "bench"], cwd=folder, check=True, capture_output=True, text=True)
    runs, half = [Run([], [], [], []) for _ in range(2)], 1 << output_width - 1
    for side, number, clock, *rest in map(str.split, done.stdout.splitlines()):
        if side == "in":
            runs[int(number)].taken_at.append(int(clock))
        elif side == "out":
            run, beat = runs[int(number)], int(rest[0], 16)
            run.given_at.append(int(clock))
            run.words += [
                ((beat >> k * output_width) + half) % (2 * half) - half for k in range(lanes)
            ]
            run.lasts.append(rest[1] == "1")
    return runs


def check_ports(graph, hardware, folder, seed=0):
    """Assert that the Verilog gives the model's words, at the full rate and under stalls."""
    samples = hardware.lanes * (2400 // (hardware.clocks_per_sample + 9) // hardware.channels + 1)
    words = random_port_words(graph, (samples, hardware.channels), seed)
    expected = Model(graph).run(words).ravel().tolist()
    lanes = hardware.output_lanes(graph.interpolation, graph.decimation)
    steady, stalled = run_ports(graph, hardware, words, folder)
    # Every full beat comes without further input, and nothing else does.
    assert steady.words == expected[: len(expected) // lanes * lanes]
    assert stalled.words == steady.words
    due = steady.taken_at[0] + hardware.clocks_per_sample * np.arange(len(steady.taken_at))
    assert (steady.taken_at - due).max() < hardware.clocks_per_sample
    if hardware.channels > 1:
        ends = lanes * np.arange(1, len(stalled.lasts) + 1)
        assert stalled.lasts == (ends % hardware.channels == 0).tolist()
