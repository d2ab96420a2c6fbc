"""What a Verilog file is held against."""

from __future__ import annotations

from dataclasses import dataclass

from ...design.arrays import Floats
from ...fixedpoint.graph import Graph
from ...hdl.options import Hardware


@dataclass(frozen=True, eq=False)
class Reference:
    """An impulse response, and how far any output word may be from its convolution."""

    impulse: Floats
    bound_lsb: float


@dataclass(frozen=True, eq=False)
class DesignUnderTest:
    """The module `name`, the graph that it computes, and the two float models of it."""

    name: str
    graph: Graph
    hardware: Hardware
    quantized: Reference
    unquantized: Reference
