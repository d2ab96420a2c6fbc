"""Verification: stimuli, the cocotb bench, and the verdict on a Verilog file."""

from .run import verify_verilog
from .verdict import Verdict

__all__ = ["Verdict", "verify_verilog"]
