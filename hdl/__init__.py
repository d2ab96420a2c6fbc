"""The generator: from a graph to an Amaranth component and to Verilog."""

from .export.verilog import to_verilog
from .filter import StreamFilter
from .options import Hardware

__all__ = ["Hardware", "StreamFilter", "to_verilog"]
