"""The header of a NumPy .npy file, checked before any of its data is read."""

import math
import tokenize
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format

from ...design.core.errors import BadInputError

NPY_MAGIC = b"\x93NUMPY"


@dataclass(frozen=True)
class Header:
    """An array's layout.

    Attributes
    ----------
    shape, dtype
        As NumPy has them.
    fortran_order
        Whether the data runs down the columns.
    offset
        The bytes from the start of the file to the data.
    """

    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype[Any]
    offset: int

    @property
    def size(self) -> int:
        """The number of elements."""
        return math.prod(self.shape)


def read_header(path: Path, stream: IO[bytes], file_size: int) -> Header:
    """Read the header, and check that the file is as long as it promises.

    Parameters
    ----------
    path
        The file, for messages.
    stream
        The file, open at its start.
    file_size
        Its length in bytes.

    Returns
    -------
    Header
        The array's layout.

    Raises
    ------
    BadInputError
        If the header is damaged, or the data is cut short.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = npy_format.read_magic(stream)
            if major == 1:
                layout = npy_format.read_array_header_1_0(stream)
            else:
                layout = npy_format.read_array_header_2_0(stream)
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError):
        raise BadInputError(f"{path}: the .npy header is damaged; save the array again") from None
    header = Header(*layout, stream.tell())
    end = header.offset + header.size * header.dtype.itemsize
    if min(header.shape, default=0) < 0 or (end > file_size and not header.dtype.hasobject):
        raise BadInputError(f"{path}: the array is cut short; save it again")
    return header
