"""A cocotb test that moves 16-bit I and Q with cocotbext-axi, a packet for each sample."""

import json
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

SAMPLE_BYTES = 4


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def stream(dut):
    dut.rst.value = 1
    Clock(dut.clk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.clk, 2)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
    dice = random.Random(0)
    for side in (source, sink):
        side.set_pause_generator(iter(lambda: dice.random() < 0.4, None))
    await ClockCycles(dut.clk, 1)
    dut.rst.value = 0

    data = Path("sent.bin").read_bytes()
    for start in range(0, len(data), SAMPLE_BYTES):
        await source.send(data[start : start + SAMPLE_BYTES])
    await source.wait()
    await ClockCycles(dut.clk, 300)
    packets = [list(sink.recv_nowait().tdata) for _ in range(sink.count())]
    Path("received.json").write_text(json.dumps(packets))
