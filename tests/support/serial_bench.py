"""A serial port whose other end is a Verilog top level, running in Icarus."""

import subprocess
from contextlib import contextmanager

from amaranth.back import verilog

from fewtaps.boards.serial_filter import SerialFilter

DIVISOR = 8

# Each line of input is one step of ten bit times: a byte to send, or -1 for none. Each step answers
# with the bytes that arrived meanwhile, on one line.
BENCH = f"""
module bench;
  reg clk = 0, rx = 1;
  wire tx;
  reg [9:0] frame;
  reg [7:0] heard;
  integer value, k, j, status;
  top top (.clk(clk), .rst(1'b0), .rx(rx), .tx(tx));
  always #1 clk = !clk;
  initial forever begin
    @(negedge tx) #{DIVISOR};
    for (j = 0; j < 8; j = j + 1) #{2 * DIVISOR} heard[j] = tx;
    #{2 * DIVISOR} if (tx) $write("%0d ", heard);
  end
  initial forever begin
    status = $fscanf(32'h8000_0000, "%d", value);
    if (status != 1) $finish;
    frame = value < 0 ? 10'h3ff : {{1'b1, value[7:0], 1'b0}};
    for (k = 0; k < 10; k = k + 1) begin rx = frame[k]; #{2 * DIVISOR}; end
    $display("");
    $fflush;
  end
endmodule
"""


class SimulatedPort:
    def __init__(self, process):
        self.process, self.heard = process, bytearray()

    def step(self, value=-1):
        print(value, file=self.process.stdin, flush=True)
        self.heard += bytes(map(int, self.process.stdout.readline().split()))

    def write(self, data):
        for byte in data:
            self.step(byte)

    def read(self, size):
        for _ in range(600):
            if len(self.heard) < size:
                self.step()
        got, self.heard = self.heard[:size], self.heard[size:]
        return bytes(got)


@contextmanager
def simulated_port(found, folder):
    top = SerialFilter(found.spec.name, found.graph, found.spec.layout(), DIVISOR)
    text = BENCH + verilog.convert(top, emit_src=False) + found.verilog()
    (folder / "all.v").write_text(text)
    subprocess.run(["iverilog", "-g2005", "-o", "sim", "all.v"], cwd=folder, check=True)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(["vvp", "-n", "sim"], cwd=folder, text=True, **pipes) as process:
        port = SimulatedPort(process)
        for _ in range(3):
            port.step()
        port.heard.clear()
        yield port
