"""Hold a Verilog file against the bit-true and the float models, with cocotb."""

from __future__ import annotations

import json
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ...design.errors import FewtapsError
from ...hdl.templating import render
from ..model import Model
from .driver import driver_module
from .dut import DesignUnderTest
from .scoreboard import Outcome, Scoreboard
from .simulators import choose_simulator, run_cocotb
from .stimuli import Scenario, scenarios

_TRACED_CLOCKS = 20_000


@dataclass(frozen=True)
class Verdict:
    """The scenarios that ran; the first failure ends the list. `waves` is the trace, if any."""

    simulator: str
    outcomes: tuple[Outcome, ...]
    waves: Path | None = None

    @property
    def failure(self) -> str | None:
        """The scenario that failed and why, or None if all passed."""
        last = self.outcomes[-1]
        return last.failure and f"{last.scenario}: {last.failure}"

    @property
    def passed(self) -> bool:
        """Whether every output equals the bit-true model's and keeps both bounds."""
        return self.failure is None


def verify_verilog(
    dut: DesignUnderTest,
    sources: list[Path],
    *,
    simulator: str | None = None,
    waves: Path | None = None,
    chosen: list[Scenario] | None = None,
) -> Verdict:
    """Run the `chosen` scenarios, or all, on the module that the sources define.

    `waves` is a path without suffix. It gets a trace of the start of the scenario that failed,
    or else of the noise: a trace of everything would take gigabytes.
    """
    simulator = choose_simulator(simulator)
    chosen = chosen or scenarios(dut.graph, dut.quantized.impulse, dut.hardware.channels)
    outcomes, _ = _simulate(dut, sources, simulator, chosen, None)
    if waves is not None:
        noise = next((scenario for scenario in chosen if scenario.name == "noise"), chosen[0])
        traced = chosen[len(outcomes) - 1] if outcomes[-1].failure else noise
        frames = _TRACED_CLOCKS // dut.hardware.clocks_per_sample // traced.words.shape[1]
        start = Scenario(traced.name, traced.words[: max(frames, 200)], traced.stalls)
        _, waves = _simulate(dut, sources, simulator, [start], waves)
    return Verdict(simulator, outcomes, waves)


def _simulate(
    dut: DesignUnderTest,
    sources: list[Path],
    simulator: str,
    chosen: list[Scenario],
    waves: Path | None,
) -> tuple[tuple[Outcome, ...], Path | None]:
    with tempfile.TemporaryDirectory(prefix="fewtaps") as temporary:
        folder, model = Path(temporary), Model(dut.graph)
        for number, scenario in enumerate(chosen):
            Scoreboard.of(scenario, dut, model).save(folder / f"scenario{number:03}.npz")
        capacity = max(scenario.words.size for scenario in chosen) + 1000
        driver = driver_module(dut.name, dut.graph, dut.hardware, capacity)
        bench = folder / "fewtaps-bench.v"
        bench.write_text(render(__file__, "cocotb_top.v.j2", name=dut.name, driver=driver))
        # Copies, because make cannot take every character that a user's path may hold.
        copies = [Path(shutil.copyfile(source, folder / source.name)) for source in sources]
        top, test = f"{dut.name}_bench", f"{__package__}.cocotb_bench"
        trace = run_cocotb(simulator, [bench, *copies], top, test, folder, waves=bool(waves))
        log = folder / "outcomes.jsonl"
        lines = log.read_text().splitlines() if log.exists() else []
        outcomes = tuple(Outcome(**json.loads(line)) for line in lines)
        if len(outcomes) < len(chosen) and not (outcomes and outcomes[-1].failure):
            ending = (folder / "run.log").read_text(errors="replace").strip()[-1500:]
            raise FewtapsError(
                f"the simulation ended during {chosen[len(outcomes)].name}:\n{ending}"
            )
        if waves and trace:
            return outcomes, Path(shutil.move(trace, waves.with_suffix(trace.suffix)))
        return outcomes, None
