"""One scenario with all that the models predict for it, and the judgement of what came out."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...design.arrays import Floats
from ...hdl.declarations import padded
from ..model import Model, Words
from ..model.convolution import ideal_output, ideal_uncertainty
from .dut import DesignUnderTest
from .stimuli import Scenario

_MODELS = ("impulse.txt", "the float design")


@dataclass(frozen=True)
class Outcome:
    """What one scenario showed. The errors are the largest seen, in output LSBs.

    `failure` is None if it passed, and else names the first sample that is wrong.
    """

    scenario: str
    samples: int
    error_lsb: float
    float_error_lsb: float
    failure: str | None


@dataclass(frozen=True, eq=False)
class Scoreboard:
    """`ideals` and `bounds` have one entry for each float model. It passes between processes."""

    name: str
    words: Words
    stalls: bool
    cut_short: bool
    input_bits: int
    output_bits: int
    most_clocks: int
    expected: Words
    ideals: Floats
    bounds: Floats

    @classmethod
    def of(cls, scenario: Scenario, dut: DesignUnderTest, model: Model) -> Scoreboard:
        """Run the bit-true and the float models on the scenario."""
        graph, words = dut.graph, scenario.words
        references = (dut.quantized, dut.unquantized)
        frame = graph.decimation * dut.hardware.channels
        model.reset()
        return cls(
            scenario.name,
            words,
            scenario.stalls,
            scenario.cut_short,
            graph.input.bits,
            graph.output_bits,
            (words.size + frame) * dut.hardware.clocks_per_sample,
            model.run(words),
            np.array([ideal_output(graph, r.impulse, words) for r in references]),
            np.array([r.bound_lsb + ideal_uncertainty(graph, r.impulse) for r in references]),
        )

    def save(self, path: Path) -> None:
        """Write it for `load`."""
        np.savez(path, **vars(self))

    @classmethod
    def load(cls, path: Path) -> Scoreboard:
        """Read what `save` wrote."""
        with np.load(path) as stored:
            return cls(**{k: v if v.ndim else v.item() for k, v in stored.items()})

    def failed(self, reason: str) -> Outcome:
        """The outcome of a run that gave no outputs to judge."""
        return Outcome(self.name, len(self.words), 0, 0, reason)

    def judge(self, results: str, clocks: int) -> Outcome:
        """Judge the text that `$writememh` made of the outputs, and the clocks the input took."""
        top = 1 << padded(self.output_bits) - 1
        lines = (line for line in results.splitlines() if line and line[0] not in "/@")
        got = np.array([(int(line, 16) ^ top) - top for line in lines])
        if len(got) > self.expected.size:
            return self.failed(f"{len(got)} outputs came, not {self.expected.size}")
        expected = self.expected.ravel()[: len(got)]
        errors = np.abs(self.ideals.reshape(len(_MODELS), -1)[:, : len(got)] - got)
        failures = [
            f"{self._place(k)} is {got[k]}, but the bit-true model gives {expected[k]}"
            for k in np.flatnonzero(got != expected)[:1]
        ]
        failures += [
            f"{self._place(k)} is {error[k]:.4g} LSB from {model}, and the bound is {bound:.4g}"
            for model, error, bound in zip(_MODELS, errors, self.bounds, strict=True)
            for k in np.flatnonzero(error > bound)[:1]
        ]
        if not self.stalls and clocks > self.most_clocks:
            failures.append(f"the input took {clocks} clocks, and may take {self.most_clocks}")
        worst, worst_float = errors.max(axis=1).tolist()
        return Outcome(self.name, len(self.words), worst, worst_float, next(iter(failures), None))

    def _place(self, index: int) -> str:
        channels: int = self.words.shape[1]
        sample, channel = divmod(index, channels)
        return f"output sample {sample}" + f" of channel {channel}" * (channels > 1)
