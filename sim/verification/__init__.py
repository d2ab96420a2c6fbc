"""Verification: stimuli, the cocotb bench, and the verdict on a Verilog file."""

from .run import Verdict, verify_verilog

__all__ = ["Verdict", "verify_verilog"]
