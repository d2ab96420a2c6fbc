"""The cocotb test. It runs inside the simulator, in a folder that `verify` has prepared."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer

from .driver import FAULTS, hex_lines
from .trial import Outcome, Trial

_PERIOD_NS = 10


@cocotb.test()
async def trials(dut: Any) -> None:
    """Run the trials in order, without a pause between one's end and the next one's reset."""
    dut.rst.value, dut.load.value, dut.save.value = 1, 0, 0
    Clock(dut.clk, _PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    await Timer(1, "ns")
    for path in sorted(Path().glob("trial*.npz")):
        outcome = await _run(dut, Trial.load(path))
        with Path("outcomes.jsonl").open("a") as outcomes:
            print(json.dumps(vars(outcome)), file=outcomes)
        assert outcome.failure is None, outcome.failure


async def _run(dut: Any, trial: Trial) -> Outcome:
    Path("words.hex").write_text(hex_lines(trial.words, trial.input_bits))
    dut.count.value = trial.words.size
    dut.wanted.value = trial.expected.size // (2 if trial.cut_short else 1)
    dut.stalls.value, dut.rst.value = int(trial.stalls), 1
    await _pulse(dut.load)
    await ClockCycles(dut.clk, 2)
    await FallingEdge(dut.clk)
    dut.rst.value = 0
    while dut.done.value != 1:
        await RisingEdge(dut.done)
        await FallingEdge(dut.clk)
    if not trial.cut_short:
        # Long enough for an output that should not come.
        await Timer(200 * _PERIOD_NS, "ns")
    if fault := int(dut.fault.value):
        return trial.failed(f"{FAULTS[fault]} at output {int(dut.got.value)}")
    await _pulse(dut.save)
    return trial.judge(Path("results.hex").read_text(), int(dut.busy.value))


async def _pulse(wire: Any) -> None:
    for level in (0, 1):
        wire.value = level
        await Timer(1, "ns")
