"""Coefficients in source code: C and C++, VHDL, Verilog and SystemVerilog.

`lexer` and `preprocessor` give tokens, `expressions` works out constants, `declarations` says what
a name was declared as, and `constants` gathers the arrays.
"""

from .constants import read_source
from .lexer import language_of

__all__ = ["language_of", "read_source"]
