"""Coefficients in binary files: NumPy's .npy and .npz, MATLAB's .mat, and WAV."""

import io
import struct
import warnings
import zipfile
import zlib
from functools import partial
from pathlib import Path

import numpy as np
import scipy

from ....design.core.errors import BadInputError
from ..limits import MAX_EXPANDED_BYTES, check_container, check_taps
from ..npy import read_header
from ..wav import open_wav
from .coefficient_file import CoefficientFile
from .contents import Array, Contents, Filters, Variable
from .names import listed

_MAT_HEADER_BYTES = 128
_MAT_COMPRESSED = 15
_MAT_COMPLEX = 0x800
_MAT_NUMERIC_CLASSES = range(6, 16)
_MAT_NUMBER_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13)
_MAT_NUMERIC = ("double", "single", "int", "uint")


def read_npy(path: Path, data: bytes) -> Contents:
    """Read one array: taps, b and a, or sections.

    Parameters
    ----------
    path, data
        The file, and its bytes.

    Returns
    -------
    Contents
        The array, without a name.

    Raises
    ------
    BadInputError
        If the file is damaged, or holds objects or text.
    """
    array = _numeric_array(path, data)
    if array is None:
        raise BadInputError(
            f"{path}: the array holds objects or text, and nothing is unpickled; save plain numbers"
        )
    return Contents(path, "NumPy .npy", {"": Variable(array)})


def read_npz(path: Path, data: bytes) -> Contents:
    """Read an archive's numeric arrays, and pass over pickled ones.

    Parameters
    ----------
    path, data
        The file, and its bytes.

    Returns
    -------
    Contents
        The arrays by name.

    Raises
    ------
    BadInputError
        If the archive is damaged or beyond the limits, or b, a or sos is not numeric.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [item for item in archive.infolist() if item.filename.endswith(".npy")]
            check_container(path, sum(item.file_size for item in members), len(members))
            contents = {}
            for item in members:
                if item.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise zipfile.BadZipFile("NumPy does not write this compression")
                with archive.open(item) as member:
                    contents[item.filename.removesuffix(".npy")] = member.read(item.file_size)
    except BadInputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise BadInputError(f"{path}: the archive is damaged ({error}); save it again") from None
    if not contents:
        raise BadInputError(f"{path}: this archive is no .npz; save a spreadsheet as CSV")
    arrays = {name: _numeric_array(path, content) for name, content in contents.items()}
    numeric = {name: Variable(array) for name, array in arrays.items() if array is not None}
    if pickled := [name for name in ("b", "a", "sos") if name in arrays and name not in numeric]:
        raise BadInputError(f"{path}: {pickled[0]} is not numeric, and nothing is unpickled")
    return Contents(path, "NumPy .npz", numeric)


def read_mat(path: Path, data: bytes) -> Contents:
    """Read the numeric variables of a MAT-file of version 4 to 7.

    Parameters
    ----------
    path, data
        The file, and its bytes.

    Returns
    -------
    Contents
        The plain arrays by name. Structs and cells are named in a warning.

    Raises
    ------
    BadInputError
        If the file is damaged, of version 7.3, beyond the limits, or has no plain array.
    """
    if data.startswith(b"MATLAB 7.3"):
        raise BadInputError(f"{path}: version 7.3 is not supported; save it with the option -v7")
    try:
        if 0 not in data[:4]:
            _check_variables(path, data)
        with warnings.catch_warnings(action="ignore"):
            listing = scipy.io.whosmat(path, appendmat=False)
            names = [name for name, _, kind in listing if kind.startswith(_MAT_NUMERIC)]
            names = [name for name in names if not name.startswith("__")]
            loaded = scipy.io.loadmat(path, appendmat=False, variable_names=names)
            variables = {name: np.asarray(loaded[name]) for name in names}
    except BadInputError:
        raise
    except Exception as error:  # SciPy reports damage with a dozen unrelated types.
        raise BadInputError(f"{path}: the MAT-file is damaged ({error}); save it again") from None
    # MATLAB stores whole doubles in integer types, so the type says nothing about the taps.
    numeric = {
        name: Variable(1.0 * array)
        for name, array in variables.items()
        if array.dtype.kind in "iufc"
    }
    nested = [name for name, _, kind in listing if kind in ("struct", "cell", "object", "opaque")]
    if nested and all(variable.values.size < 2 for variable in numeric.values()):
        raise BadInputError(
            f"{path}: structs, cells and objects are not read ({listed(nested)}); "
            "save their coefficients as plain arrays (save -struct)"
        )
    notes = (f"warning: not read, being no plain arrays: {listed(nested)}",) if nested else ()
    return Contents(path, "MATLAB .mat", numeric, notes)


def read_wav(path: Path) -> Filters:
    """Read an impulse response, with full scale as [-1, 1).

    Parameters
    ----------
    path
        The WAV file.

    Returns
    -------
    Filters
        One filter if the channels are equal, or else "channel 1", "channel 2" and so on.

    Raises
    ------
    BadInputError
        If the file is damaged, or has more frames than the limit on taps.
    """
    with open_wav(path) as sound:
        check_taps(path, sound.frames)
        samples, rate = sound.read(dtype="float64", always_2d=True), float(sound.samplerate)
    channels = samples.shape[1]
    response = partial(CoefficientFile, path, "WAV impulse response", sample_rate=rate)
    if channels > 1 and (samples != samples[:, :1]).any():
        return {
            f"channel {number}": partial(response, taps.copy())
            for number, taps in enumerate(samples.T, 1)
        }
    notes = (f"its {channels} channels are equal",) if channels > 1 else ()
    return {"": partial(response, samples[:, 0].copy(), notes=notes)}


def _numeric_array(path: Path, data: bytes) -> Array | None:
    header = read_header(path, io.BytesIO(data), len(data))
    if header.dtype.kind not in "iufc":
        return None
    array = np.frombuffer(data, header.dtype, header.size, header.offset)
    return array.reshape(header.shape, order="F" if header.fortran_order else "C")


def _check_variables(path: Path, data: bytes) -> None:
    """Check each variable's tags, and measure what they expand to, stopping at the limit."""
    tag = "<II" if data[_MAT_HEADER_BYTES - 2 : _MAT_HEADER_BYTES] == b"IM" else ">II"
    position, expanded, count = _MAT_HEADER_BYTES, 0, 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(tag, data, position)
        variable = data[position : position + 8 + size]
        position, count = position + 8 + size, count + 1
        if kind == _MAT_COMPRESSED:
            room = MAX_EXPANDED_BYTES + 1 - expanded
            variable = zlib.decompressobj().decompress(variable[8:], room)
            expanded += len(variable)
        check_container(path, expanded, count)
        _check_number_types(variable, tag)


def _check_number_types(variable: bytes, tag: str) -> None:
    """SciPy looks an array's type code up unchecked, so a damaged one crashes the process."""
    flags, _ = struct.unpack_from(tag, variable, 16)
    if flags & 0xFF not in _MAT_NUMERIC_CLASSES:
        return
    position = 24
    for part in ("shape", "name", "real", "imaginary")[: 4 if flags & _MAT_COMPLEX else 3]:
        kind, size = struct.unpack_from(tag, variable, position)
        # Up to four bytes are packed into the tag, with their count above the type code.
        position += 8 if kind >> 16 else 8 + size + -size % 8
        if part in ("real", "imaginary") and kind & 0xFFFF not in _MAT_NUMBER_TYPES:
            raise ValueError(f"the {part} part of an array has an unknown type")
