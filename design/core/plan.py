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

    Parameters
    ----------
    filter : Rational or Network
        It may reach into negative time.
    delay : float
        Its group delay in samples: 0 for a zero-phase filter.
    root : Rational, optional
        Where known, the causal filter whose squared magnitude this is.
    note : str
        The method's own account of what it reached.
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
        """Measure how much of a tolerance the approximation alone takes.

        Parameters
        ----------
        target : Mask or Match
            What the filter must keep to.

        Returns
        -------
        float
            The largest error over its limit; above 1, the target is missed.
        """
        return target.usage(*self.sampled(), fine=False)

    def truncation_limit(self, target: Target) -> float:
        """Share out the margin that the prototype leaves.

        Parameters
        ----------
        target : Mask or Match
            What the filter must keep to.

        Returns
        -------
        float
            The usage that a structure's float design may reach. The rest is left to quantization.
        """
        used = self.usage(target)
        return used + TRUNCATION_SHARE * (1 - used)


@dataclass(frozen=True)
class Pole:
    """A real pole or a conjugate pair, and how a structure realizes it.

    Parameters
    ----------
    value : complex
        The pole, or its reciprocal: whichever lies inside the circle.
    side : str
        "causal", "anticausal" (the filter's pole is the reciprocal) or "both".
    weight : complex, optional
        In a sum of modes, the first sample of this one.
    factors : int, optional
        In a cascade, the FIR factors that stand in for it.
    length : int, optional
        In a TIIR, the samples after which the mode is cut.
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
    """A causal float filter in the shape of the hardware: what the quantizer takes.

    Parameters
    ----------
    structure : str
        The structure's name, as in a spec.
    form : str
        Which variant of the structure this is, in a few words.
    network : Network
        The sections, and how they are joined. Where the rate rises by L, it runs at L times the
        input rate.
    delay : float
        The group delay, in samples of the network.
    poles : tuple of Pole
        For the report.
    note : str
        The design method's account of what it reached.
    stages : tuple of ChainStage
        Those of a multistage chain, in signal order.
    gain : float
        The response over this is what keeps to the target that the design was made for.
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
        """Measure how much of a tolerance the design takes.

        Parameters
        ----------
        target : Mask or Match
            What the filter must keep to.
        fine : bool
            True for a verdict; false, inside a search, for a coarser grid of frequencies.

        Returns
        -------
        float
            The largest error over its limit; above 1, the target is missed.
        """
        return target.usage(self.network.impulse() / self.gain, self.delay, fine=fine)
