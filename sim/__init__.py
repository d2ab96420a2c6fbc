"""Simulation: the bit-true model, and the verdict of cocotb on a Verilog file."""

from .model import Model
from .verification import Verdict

__all__ = [
    "Model",
    "Verdict",
]
