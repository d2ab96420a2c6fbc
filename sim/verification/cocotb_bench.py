"""The cocotb test. It runs inside the simulator, in a folder that `verify` has prepared."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer

from .driver import FAULTS, hex_lines
from .scoreboard import Outcome, Scoreboard

_PERIOD_NS = 10


@cocotb.test()
async def scenarios(bench: Any) -> None:
    """Run the scenarios in order, without a pause between one's end and the next one's reset."""
    bench.rst.value, bench.load.value, bench.save.value = 1, 0, 0
    Clock(bench.clk, _PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    await Timer(1, "ns")
    for path in sorted(Path().glob("scenario*.npz")):
        outcome = await _run(bench, Scoreboard.load(path))
        with Path("outcomes.jsonl").open("a") as outcomes:
            print(json.dumps(vars(outcome)), file=outcomes)
        assert outcome.failure is None, outcome.failure


async def _run(bench: Any, scoreboard: Scoreboard) -> Outcome:
    Path("words.hex").write_text(hex_lines(scoreboard.words, scoreboard.input_bits))
    bench.count.value = scoreboard.words.size
    bench.wanted.value = scoreboard.expected.size // (2 if scoreboard.cut_short else 1)
    bench.stalls.value, bench.rst.value = int(scoreboard.stalls), 1
    await _pulse(bench.load)
    await ClockCycles(bench.clk, 2)
    await FallingEdge(bench.clk)
    bench.rst.value = 0
    while bench.done.value != 1:
        await RisingEdge(bench.done)
        await FallingEdge(bench.clk)
    if not scoreboard.cut_short:
        # Long enough for an output that should not come.
        await Timer(200 * _PERIOD_NS, "ns")
    if fault := int(bench.fault.value):
        return scoreboard.failed(f"{FAULTS[fault]} at output {int(bench.got.value)}")
    await _pulse(bench.save)
    return scoreboard.judge(Path("results.hex").read_text(), int(bench.busy.value))


async def _pulse(wire: Any) -> None:
    for level in (0, 1):
        wire.value = level
        await Timer(1, "ns")
