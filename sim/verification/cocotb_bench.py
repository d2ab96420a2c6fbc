"""The cocotb test. It runs inside the simulator, in a folder that a `Regression` has prepared.

It reads plan.json, and adds a line to observed.jsonl for each scenario. The judging is done
outside; the bench only stops early where it sees a wrong word. It imports nothing of fewtaps, so
that a simulation starts quickly.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer

_PERIOD_NS = 10


@cocotb.test()
async def scenarios(bench: Any) -> None:
    """Run the plan's scenarios in order, with no clock between a run's end and the next reset."""
    bench.rst.value = 1
    Clock(bench.clk, _PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    await Timer(1, "ns")
    for number, runs in enumerate(json.loads(Path("plan.json").read_text())):
        bench.scenario.value = number
        for run in runs:
            await _run(bench, run["ports"], run["linger"])
            is_sound = not int(bench.fault.value) and _is_as_expected(number)
            if not is_sound:
                break
        observed = [int(port.value) for port in (bench.fault, bench.got, bench.busy)]
        with Path("observed.jsonl").open("a") as log:
            print(json.dumps(observed), file=log)
        if not is_sound:
            return


async def _run(bench: Any, ports: dict[str, int], linger: int) -> None:
    """Two clocks of reset, words until the bench is done, and `linger` clocks more."""
    for name, value in ports.items():
        getattr(bench, name).value = value
    bench.rst.value = 1
    await ClockCycles(bench.clk, 2)
    await FallingEdge(bench.clk)
    bench.rst.value = 0
    while bench.done.value != 1:
        await RisingEdge(bench.done)
        await FallingEdge(bench.clk)
    # Just past a falling edge, where the bench has flushed its file.
    await Timer(linger * _PERIOD_NS + 1, "ns")


def _is_as_expected(number: int) -> bool:
    """Whether the outputs so far are the first of the expected ones."""
    with Path(f"{number}.output").open("rb") as got, Path(f"{number}.expected").open("rb") as due:
        return all(piece == due.read(len(piece)) for piece in iter(lambda: got.read(1 << 20), b""))
