"""Coefficient files: every number is accounted for by its format, or the file is refused."""

from .coefficient_file import CoefficientFile
from .contents import ReadAs
from .reading import SeveralFiltersError, read_coefficients

__all__ = ["CoefficientFile", "ReadAs", "SeveralFiltersError", "read_coefficients"]
