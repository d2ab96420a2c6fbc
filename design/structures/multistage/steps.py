"""A chain before it is designed: the kind, the ratio and the likely size of each stage.

Every chain is laid out as a decimator. Strides and periods count samples at its highest rate.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from .goal import ChainGoal


class StepKind(Enum):
    """How a stage is designed."""

    CIC = "cic"
    HALFBAND = "halfband"
    NOTCHES = "notches"
    """An FIR filter with all its zeros on the images. Its passband droops, as a CIC's does."""
    ROUGH = "rough"
    """An FIR filter whose passband is only roughly flat."""
    FIR = "fir"
    """An FIR filter that makes the whole chain's passband flat."""
    TIIR = "tiir"
    """A fitted TIIR, which does so too."""
    CASCADE = "cascade"
    IIR = "iir"

    @property
    def equalizes(self) -> bool:
        """Whether it makes up for the passbands of the other stages."""
        return self in (StepKind.FIR, StepKind.TIIR)

    @property
    def droops(self) -> bool:
        """Whether it leaves its passband for another stage to mend."""
        return self in (StepKind.CIC, StepKind.NOTCHES, StepKind.ROUGH)

    @property
    def has_poles(self) -> bool:
        """Whether it is made from poles, which no conventional chain is."""
        return self in (StepKind.TIIR, StepKind.CASCADE, StepKind.IIR)


@dataclass(frozen=True)
class Step:
    """One planned stage: up by `up`, a filter at one sample in `stride`, down by `down`.

    Parameters
    ----------
    kind : StepKind
        How it is designed.
    up, down : int
        Its ratio. Where the chain's decimation has no such factor left, the rate stays, and `down`
        only spreads the later stages' taps further apart, as in an interpolated FIR filter.
    stride : int
        Samples of the highest rate between its taps.
    size : int
        The order of a CIC or of a filter with poles; otherwise the number of taps.
    droop : float
        How far its gain falls across the passband, in nepers.
    is_sharp : bool
        Whether it makes the target's own transitions. The other stages only remove its images.
    """

    kind: StepKind
    up: int
    down: int
    stride: int
    size: int
    droop: float = 0
    is_sharp: bool = False


@dataclass(frozen=True, eq=False)
class Layout:
    """The `steps` of a chain for `goal`, and their `price` in tiles for each input sample."""

    goal: ChainGoal
    steps: tuple[Step, ...]
    price: float
