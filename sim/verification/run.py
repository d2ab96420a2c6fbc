"""Hold a Verilog file against the bit-true and the float models, with cocotb."""

from __future__ import annotations

import json
import shutil
from dataclasses import replace
from pathlib import Path

from ...design.core.errors import FewtapsError
from ..model import ProbedModel
from .driver import cocotb_top, drain_clocks
from .dut import DesignUnderTest
from .pace import samples_in
from .scoreboard import Scoreboard
from .simulators import choose_simulator, run_cocotb, scratch_folder
from .stimuli import Scenario, scenarios
from .verdict import Outcome, RegisterRange, Verdict

_TRACED_CLOCKS = 20_000
_RESETS = 8


def verify_verilog(
    dut: DesignUnderTest,
    sources: list[Path],
    *,
    simulator: str | None = None,
    waves: Path | None = None,
    chosen: list[Scenario] | None = None,
) -> Verdict:
    """Simulate a module, and judge its words and its handshake.

    Parameters
    ----------
    dut : DesignUnderTest
        What is claimed of the module.
    sources : list of Path
        The Verilog files that define it.
    simulator : {"verilator", "icarus"}, optional
        By default, the first of these that can run.
    waves : Path, optional
        A path without suffix. It gets a trace of the start of the scenario that failed, or else of
        the last one: a trace of everything would take gigabytes.
    chosen : list of Scenario, optional
        The scenarios to run in place of the usual ones.

    Returns
    -------
    Verdict
        Whether it passed, and what was exercised.

    Raises
    ------
    FewtapsError
        If no simulator can run, the Verilog does not compile, or the simulation ends early.
    """
    simulator = choose_simulator(simulator)
    with scratch_folder() as folder:
        regression = Regression(dut, folder, chosen, long_noise=simulator == "verilator")
        verdict = regression.run(sources, simulator)
    if waves is None:
        return verdict
    traced = regression.scoreboards[len(verdict.outcomes) - 1].scenario
    samples = max(samples_in(_TRACED_CLOCKS, dut.hardware), 200)
    start = replace(traced, words=traced.frames(0, samples, dut.hardware.channels))
    with scratch_folder() as folder:
        trace = Regression(dut, folder, [start]).run(sources, simulator, waves).waves
    return replace(verdict, waves=trace)


class Regression:
    """Scenarios with their expected words, prepared once to be run on any number of sources.

    Parameters
    ----------
    dut : DesignUnderTest
        What is claimed of the module.
    folder : Path
        An empty `scratch_folder`, for the words and the simulator's files.
    chosen : list of Scenario, optional
        The scenarios to run in place of the usual ones.
    long_noise : bool
        As for `scenarios`.
    """

    def __init__(
        self,
        dut: DesignUnderTest,
        folder: Path,
        chosen: list[Scenario] | None = None,
        *,
        long_noise: bool = False,
    ) -> None:
        self._dut, self._folder = dut, folder
        model = ProbedModel(dut.graph)
        self.scoreboards = [
            Scoreboard(scenario, dut, model, folder / str(number))
            for number, scenario in enumerate(
                chosen or scenarios(dut, model, long_noise=long_noise)
            )
        ]
        plan = [self._runs(number, board) for number, board in enumerate(self.scoreboards)]
        (folder / "plan.json").write_text(json.dumps(plan))
        (folder / "fewtaps-bench.v").write_text(cocotb_top(dut.name, dut.graph, dut.hardware))

    def run(self, sources: list[Path], simulator: str, waves: Path | None = None) -> Verdict:
        """Run the scenarios up to the first failure.

        The parameters, the result and the errors are those of `verify_verilog`, except that
        `simulator` must have been chosen, and that a trace is of the whole run.
        """
        folder, log = self._folder, self._folder / "observed.jsonl"
        log.write_text("")
        # Copies, because make cannot take every character that a user's path may hold.
        copies = [Path(shutil.copyfile(source, folder / source.name)) for source in sources]
        trace = run_cocotb(
            simulator,
            [folder / "fewtaps-bench.v", *copies],
            f"{self._dut.name}_bench",
            Path(__file__).with_name("cocotb_bench.py"),
            folder,
            waves=waves is not None,
        )
        observed = [json.loads(line) for line in log.read_text().splitlines()]
        outcomes: list[Outcome] = []
        for number, scoreboard in enumerate(self.scoreboards):
            if number == len(observed):
                ending = (folder / "run.log").read_text(errors="replace").strip()[-1500:]
                name = scoreboard.scenario.name
                raise FewtapsError(f"the simulation ended during {name}:\n{ending}")
            outcomes.append(scoreboard.judge(*observed[number]))
            if outcomes[-1].failure:
                break
        if waves and trace:
            trace = Path(shutil.move(trace, waves.with_suffix(trace.suffix)))
        passed = self.scoreboards[: sum(not outcome.failure for outcome in outcomes)]
        return Verdict(simulator, tuple(outcomes), trace, self._ranges(passed))

    def _runs(self, number: int, scoreboard: Scoreboard) -> list[dict[str, object]]:
        """For each reset in a scenario: the bench's ports, and the clocks to go on when done."""
        scenario, count = scoreboard.scenario, scoreboard.inputs
        whole = {
            "live": int(number % 2 == 0),
            "stalls": int(scenario.stalls),
            "blocked": 0,
            "count": count,
            "enough_sent": count,
            "enough_got": scoreboard.outputs,
            "too_many": scoreboard.outputs + 1,
        }
        if not scenario.cut_short:
            # Long enough for an output that should not come.
            return [{"ports": whole, "linger": drain_clocks(self._dut.graph, self._dut.hardware)}]
        # Resets strike with every queue full, straight after a reset, and then at different phases
        # of the program, the decimation and the channels. The last run is the longest.
        cuts = [{"blocked": 1, "stalls": 0}, {"enough_sent": 0}]
        for k in range(_RESETS):
            sent = max(count - (_RESETS - 1 - k) * (count // 20 | 1), 1)
            cuts.append(
                {"enough_sent": sent, "live": k % 2, "stalls": scenario.stalls * k // 2 % 2}
            )
        # A sink that is ready during the reset would drain a word that outlives it.
        cuts += [cuts[0], cuts[-1] | {"live": 0}]
        return [
            {"ports": whole | {"enough_got": 0} | cut, "linger": k * k % 13}
            for k, cut in enumerate(cuts)
        ]

    def _ranges(self, passed: list[Scoreboard]) -> tuple[RegisterRange, ...]:
        # A scenario that is cut short may not have come to all its words.
        reached = [board.extremes for board in passed if not board.scenario.cut_short]
        graph = self._dut.graph
        wrapping = {node.name for node in graph.sums() if node.wraps}
        return tuple(
            RegisterRange(
                name,
                graph.formats[name].bits,
                min((extremes[name][0] for extremes in reached), default=0),
                max((extremes[name][1] for extremes in reached), default=0),
                name in wrapping,
            )
            for name in graph.strides
        )
