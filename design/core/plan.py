"""What the design stage hands on: a prototype, and a structure's float design made from it."""

from __future__ import annotations

from dataclasses import dataclass

from .arrays import Floats
from .network import Network
from .rational import Rational
from .target import Target

TRUNCATION_SHARE = 0.6
"""Of the margin that the prototype leaves, the part for truncation. Quantization has the rest."""


@dataclass(frozen=True, eq=False)
class Prototype:
    """The ideal filter that a design method found, before any structure truncates it.

    `delay` is its group delay: 0 for a zero-phase filter. `root`, where known, is the causal
    filter whose squared magnitude this is. `note` is the method's own account of what it reached.
    """

    filter: Rational | Network
    delay: float = 0
    root: Rational | None = None
    note: str = ""

    def sampled(self) -> tuple[Floats, float]:
        """The impulse response, and the group delay counted from its first sample."""
        if isinstance(self.filter, Rational):
            impulse, origin = self.filter.two_sided_impulse()
            return impulse, origin + self.delay
        return self.filter.impulse(), self.delay

    def usage(self, target: Target) -> float:
        """The share of the target's tolerance that approximation alone takes."""
        return target.usage(*self.sampled(), fine=False)

    def truncation_limit(self, target: Target) -> float:
        """The usage that a structure's float design may reach."""
        used = self.usage(target)
        return used + TRUNCATION_SHARE * (1 - used)


@dataclass(frozen=True)
class Pole:
    """A real pole or a conjugate pair, and how a structure realizes it.

    `value` lies inside the circle. `side` is "causal", "anticausal" (the filter's pole is its
    reciprocal) or "both". A cascade gives `factors`; a TIIR gives `weight` and, where the mode is
    truncated, `length`.
    """

    value: complex
    side: str
    weight: complex | None = None
    factors: int | None = None
    length: int | None = None


@dataclass(frozen=True, eq=False)
class ChainStage:
    """One stage of a multistage chain: up by `interpolation`, a filter, down by `decimation`.

    Parameters
    ----------
    kind
        "cic", "halfband", "fir", "cascade" or "tiir".
    interpolation, decimation
        The stage's own L and M.
    network
        Its filter at its own rate, which is L times the rate of its input. The gain is as in the
        chain, so only the product over all stages is meaningful.
    stride
        Samples of the whole design's network to one sample at the stage's own rate: in that
        network the stage stands as `stretched(network, stride)`.
    """

    kind: str
    interpolation: int
    decimation: int
    network: Network
    stride: int


@dataclass(frozen=True, eq=False)
class Design:
    """A causal float filter in the shape of the hardware, with group delay `delay`.

    `form` says in a few words which variant of the structure this is. A chain lists its `stages`
    in signal order. Where the rate rises by L, the network and `delay` are at L times the input
    rate. The response over `gain` is what keeps to the target that the design was made for.
    """

    structure: str
    form: str
    network: Network
    delay: float
    poles: tuple[Pole, ...] = ()
    note: str = ""
    stages: tuple[ChainStage, ...] = ()
    gain: float = 1

    def usage(self, target: Target, *, fine: bool = False) -> float:
        """The share of the target's tolerance that this design takes."""
        return target.usage(self.network.impulse() / self.gain, self.delay, fine=fine)
