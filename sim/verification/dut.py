"""What a Verilog file is held against."""

from __future__ import annotations

from dataclasses import dataclass

from ...design.core.arrays import Floats
from ...fixedpoint.core.graph import Graph
from ...hdl.options import Hardware


@dataclass(frozen=True, eq=False)
class Reference:
    """A float model of the filter.

    Attributes
    ----------
    impulse : ndarray of float
        Its impulse response, from n = 0.
    bound_lsb : float
        How far any output word may be from the input convolved with it, in output LSBs.
    """

    impulse: Floats
    bound_lsb: float


@dataclass(frozen=True, eq=False)
class DesignUnderTest:
    """All that is claimed of a Verilog module.

    Attributes
    ----------
    name : str
        The top module's name.
    graph : Graph
        What it computes, word for word.
    hardware : Hardware
        Its channels, and the clocks that it may take for a word.
    quantized, unquantized : Reference
        The float models with the coefficients as built and as designed.
    """

    name: str
    graph: Graph
    hardware: Hardware
    quantized: Reference
    unquantized: Reference
