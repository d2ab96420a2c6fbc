"""What a verification found."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from .extremes import signed_bits


@dataclass(frozen=True)
class Outcome:
    """What one scenario showed.

    Attributes
    ----------
    scenario : str
        Its name.
    samples : int
        Its length, in input samples of each channel.
    error_lsb, float_error_lsb : float
        The largest distances seen from impulse.txt and from the float design, in output LSBs.
    failure : str or None
        None if it passed, and else the first thing that was wrong.
    """

    scenario: str
    samples: int
    error_lsb: float
    float_error_lsb: float
    failure: str | None


@dataclass(frozen=True)
class RegisterRange:
    """How far the scenarios drove one signal of the graph, as the bit-true model shows it.

    Attributes
    ----------
    name : str
        The signal, as in the datasheet's table of registers.
    bits : int
        Its width.
    lowest, highest : int
        The extreme words that it held, in its own LSBs.
    wraps : bool
        Whether it is meant to overflow, as a CIC filter's integrators and combs are.
    """

    name: str
    bits: int
    lowest: int
    highest: int
    wraps: bool = False

    @property
    def share(self) -> float:
        """The part of the register's range that lies between the extremes, from 0 to 1."""
        return (self.highest - self.lowest) / ((1 << self.bits) - 1)

    @property
    def bits_used(self) -> int:
        """The width that would have held every word of the run."""
        return max(signed_bits(self.lowest), signed_bits(self.highest))


@dataclass(frozen=True)
class Verdict:
    """The result of `BuildFolder.verify`.

    Attributes
    ----------
    simulator : str
        "verilator" or "icarus".
    outcomes : tuple of Outcome
        The scenarios that ran. The first failure ends the list.
    waves : Path or None
        The trace, if one was asked for.
    ranges : tuple of RegisterRange
        What each signal reached in the scenarios that passed, in signal order.
    """

    simulator: str
    outcomes: tuple[Outcome, ...]
    waves: Path | None = None
    ranges: tuple[RegisterRange, ...] = ()

    @property
    def failure(self) -> str | None:
        """The scenario that failed and why, or None if all passed."""
        last = self.outcomes[-1]
        return last.failure and f"{last.scenario}: {last.failure}"

    @property
    def passed(self) -> bool:
        """Whether every output equals the bit-true model's and keeps both bounds."""
        return self.failure is None
