"""The quantizer: from a float design to a graph with formats and an error bound."""

from .core.graph import Graph
from .core.numbers import Format, InputFormat, Rounding
from .core.options import Precision
from .quantizer import Quantized, confirmed, quantize

__all__ = [
    "Format",
    "Graph",
    "InputFormat",
    "Precision",
    "Quantized",
    "Rounding",
    "confirmed",
    "quantize",
]
