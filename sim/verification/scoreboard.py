"""One scenario's predictions, and the judgement of what the hardware made of it.

Words go through files a piece at a time, so memory does not grow with a scenario's length.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...design.core.arrays import Floats
from ...hdl.export.beats import beats
from ..model import ProbedModel, Words
from ..model.convolution import ideal_output, ideal_uncertainty
from .driver import FAULTS
from .dut import DesignUnderTest, Reference
from .hex_words import hex_lines, read_words
from .pace import slowest_step
from .stimuli import Scenario
from .verdict import Outcome

_WORDS_IN_A_PIECE = 1 << 17


class Scoreboard:
    """Writes a scenario's input and the bit-true model's output, and judges the hardware's.

    Parameters
    ----------
    scenario : Scenario
        The stimulus. Its last sample is repeated until it fills a beat.
    dut : DesignUnderTest
        What is claimed of the hardware.
    model : ProbedModel
        Its bit-true model, which is reset and run.
    stem : Path
        The files are this with the suffixes .input, .expected and, from the bench, .output.

    Attributes
    ----------
    inputs, outputs : int
        The beats that go in and must come out. Outputs that do not fill a beat must not come.
    extremes : dict of str to (int, int)
        The lowest and highest word of each signal.
    """

    def __init__(
        self, scenario: Scenario, dut: DesignUnderTest, model: ProbedModel, stem: Path
    ) -> None:
        graph, channels = dut.graph, dut.hardware.channels
        self._taken, self._given = beats(graph, dut.hardware)
        scenario = scenario.lengthened(-len(scenario.words) % self._taken.samples)
        self.scenario, self._dut, self._stem = scenario, dut, stem
        self._cycle = graph.decimation * (dut.quantized.inner[1] if dut.quantized.inner else 1)
        made = 0
        model.reset()
        with (
            stem.with_suffix(".input").open("w", newline="") as inputs,
            stem.with_suffix(".expected").open("w", newline="") as outputs,
        ):
            for start, stop in self._pieces():
                words = scenario.frames(start, stop, channels)
                expected = model.run(words)
                inputs.write(hex_lines(words, graph.port_bits))
                outputs.write(hex_lines(expected, graph.output_bits))
                made += expected.size
        self.inputs = len(scenario.words) * channels // self._taken.lanes
        self.outputs = made // self._given.lanes
        self.extremes = model.extremes()

    def judge(self, fault: int, got: int, clocks: int) -> Outcome:
        """Judge the file of outputs, and what the driver saw.

        Parameters
        ----------
        fault : int
            A key of `FAULTS`, or 0.
        got : int
            How many beats came out.
        clocks : int
            Clocks from the first input beat to the last.

        Returns
        -------
        Outcome
            With the first wrong word as its failure, if there is one.
        """
        scenario, hardware = self.scenario, self._dut.hardware
        errors, compared, failure = self._compare()
        # A filter may take the beats of one step of its slowest signal in a burst.
        burst = slowest_step(self._dut.graph) * self._taken.packet
        most_clocks = (self.inputs + burst) * hardware.clocks_per_sample
        is_whole = not scenario.cut_short
        if fault:
            failure = failure or f"{FAULTS[fault]} at output beat {got}"
        elif got > self.outputs or (is_whole and got < self.outputs):
            failure = failure or f"{got} output beats came, not {self.outputs}"
        elif compared < (words := got * self._given.lanes):
            failure = (
                failure or f"the simulator wrote {compared} of {words} outputs; is the disk full?"
            )
        elif is_whole and not scenario.stalls and clocks > most_clocks:
            failure = failure or f"the input took {clocks} clocks, and may take {most_clocks}"
        return Outcome(scenario.name, len(scenario.words), errors[0], errors[1], failure)

    def _compare(self) -> tuple[list[float], int, str | None]:
        """The largest distance from each float model, the words read, and the first wrong one."""
        dut, bits = self._dut, self._dut.graph.output_bits
        references = {"impulse.txt": dut.quantized, "the float design": dut.unquantized}
        worst, done = dict.fromkeys(references, 0.0), 0
        failures: list[str] = []
        with (
            self._stem.with_suffix(".expected").open("rb") as expected_file,
            self._stem.with_suffix(".output").open("rb") as output_file,
        ):
            for start, stop in self._pieces():
                size = self._outputs_of(stop - start) * dut.hardware.channels
                left = self.outputs * self._given.lanes - done
                got = read_words(output_file, min(size, left), bits)
                if failures or not len(got):
                    break
                expected = read_words(expected_file, len(got), bits)
                failures += [
                    f"{self._place(done + k)} is {got[k]}, but the bit-true model gives "
                    f"{expected[k]}"
                    for k in np.flatnonzero(got != expected)[:1]
                ]
                for title, reference in references.items():
                    error = self._errors(reference, start, stop, got)
                    doubt = ideal_uncertainty(dut.graph, reference.impulse, reference.inner)
                    bound = reference.bound_lsb + doubt
                    worst[title] = max(worst[title], float(error.max()))
                    failures += [
                        f"{self._place(done + k)} is {error[k]:.4g} LSB from {title}, and the "
                        f"bound is {bound:.4g}"
                        for k in np.flatnonzero(~(error <= bound))[:1]
                    ]
                done += len(got)
        return list(worst.values()), done, next(iter(failures), None)

    def _errors(self, reference: Reference, start: int, stop: int, got: Words) -> Floats:
        """How far the outputs of a piece are from a float model, which needs earlier input too."""
        graph = self._dut.graph
        first = max(start - self._in_cycles(reference.span(graph)), 0)
        words = self.scenario.frames(first, stop, self._dut.hardware.channels)
        ideal = ideal_output(graph, reference.impulse, words, reference.inner)
        return np.abs(ideal[self._outputs_of(start - first) :].ravel()[: len(got)] - got)

    def _pieces(self) -> Iterator[tuple[int, int]]:
        """Spans of input samples. Each starts where every rate has a sample."""
        dut = self._dut
        growth = -(-dut.graph.interpolation // dut.graph.decimation)
        least = _WORDS_IN_A_PIECE // dut.hardware.channels // growth
        size = self._in_cycles(max(least, dut.quantized.span(dut.graph)))
        return ((start, start + size) for start in range(0, len(self.scenario.words), size))

    def _in_cycles(self, samples: int) -> int:
        """A count of input samples, rounded up to where the pattern of the rates repeats."""
        return samples + -samples % self._cycle

    def _outputs_of(self, samples: int) -> int:
        return samples * self._dut.graph.interpolation // self._dut.graph.decimation

    def _place(self, index: int) -> str:
        channels = self._dut.hardware.channels
        sample, channel = divmod(index, channels)
        return f"output sample {sample}" + f" of channel {channel}" * (channels > 1)
