"""What a Verilog file is held against."""

from __future__ import annotations

from dataclasses import dataclass

from ...design.core.arrays import Floats
from ...fixedpoint.core.graph import Graph
from ...hdl.options import Hardware
from ..model.convolution import InnerPath


@dataclass(frozen=True, eq=False)
class Reference:
    """A float model of the filter.

    Attributes
    ----------
    impulse : ndarray of float
        Its impulse response, from n = 0, at the input rate times the interpolation.
    bound_lsb : float
        How far any output word may be from the input convolved with it, in output LSBs.
    inner : (ndarray, int, ndarray), optional
        Where the rate drops inside: the response before that, the factor, and the response after.
        The bound then holds with this path's spurs added.
    """

    impulse: Floats
    bound_lsb: float
    inner: InnerPath | None = None

    def span(self, graph: Graph) -> int:
        """How many input samples of the filter `graph` reach one output."""
        inside = len(self.inner[0]) + len(self.inner[2]) - 1 if self.inner else 0
        return -(-max(len(self.impulse), inside) // graph.interpolation)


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
        Its channels and lanes, and the clocks that it may take for a beat.
    quantized, unquantized : Reference
        The float models with the coefficients as built and as designed.
    """

    name: str
    graph: Graph
    hardware: Hardware
    quantized: Reference
    unquantized: Reference
