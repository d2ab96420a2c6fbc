"""The generator: from a graph to an Amaranth component and to Verilog."""

from .filter import StreamFilter
from .options import Hardware
from .verilog import to_verilog

__all__ = ["Hardware", "StreamFilter", "to_verilog"]
