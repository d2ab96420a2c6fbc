"""How a folded core's input arrives, and how far it may run ahead of the program."""

from __future__ import annotations

import math
from dataclasses import dataclass

FIRST_CLOCK = 4
"""No read comes earlier in a frame, since its address takes some clocks to work out."""


@dataclass(frozen=True)
class Arrivals:
    """The input of a core that begins at most one frame every `period` clocks.

    Attributes
    ----------
    frame : int
        Input samples in a frame. The first frame after reset is whole with its first sample.
    channels : int
        Each takes its own turn at the program.
    period : int
        The program's, in clocks.
    clocks_per_word : int
        Words are always taken if they come no faster than this.
    """

    frame: int
    channels: int
    period: int
    clocks_per_word: int

    @property
    def frame_step(self) -> int:
        """The words from the last channel's newest in one frame to the first's in the next."""
        return (self.frame - 1) * self.channels + 1

    @property
    def most_waiting(self) -> int:
        """How many words may be taken beyond the one for which the next turn waits.

        These are the words that come while every channel waits for its turn and takes it.
        """
        handshake = 4
        clocks = (self.channels + 1) * self.period + handshake
        return math.ceil(clocks / self.clocks_per_word) + 1

    def ring_words(self, oldest: int, last_clock: int) -> int:
        """The words of input that a memory must hold.

        Parameters
        ----------
        oldest : int
            The age of the oldest sample that is read from it.
        last_clock : int
            The last clock of a frame in which it is read.
        """
        turns = last_clock // self.period + 1
        frames = math.ceil(turns / self.channels)
        return (oldest + frames * self.frame) * self.channels + self.most_waiting + 2
