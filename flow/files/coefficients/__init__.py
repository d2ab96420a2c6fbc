"""Coefficient files: every number is accounted for by its format, or the file is refused."""

from .coefficient_file import CoefficientFile
from .reading import read_coefficients

__all__ = ["CoefficientFile", "read_coefficients"]
