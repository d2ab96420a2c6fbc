"""The quantizer: from a float design to a graph with formats and an error bound."""

from .graph import Graph
from .numbers import Format, Rounding
from .options import Precision
from .quantize import Quantized, confirmed, quantize

__all__ = ["Format", "Graph", "Precision", "Quantized", "Rounding", "confirmed", "quantize"]
