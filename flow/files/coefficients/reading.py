"""Reads a coefficient file of any supported format, telling the format from its contents."""

import re
from pathlib import Path

from ....design.errors import BadInputError
from ..limits import MAX_FILE_BYTES, check_lines
from ..npy import NPY_MAGIC
from ..text import read_bytes, read_text
from ..wav import WAV_MAGICS
from . import biquads, coe, containers, fcf, mif, readmem
from .coefficient_file import CoefficientFile
from .lists import read_list

_HEAD_CHARACTERS = 1 << 20


def read_coefficients(path: Path) -> CoefficientFile:
    """The taps or sections in a file. Nothing in it is unpickled or evaluated."""
    data, suffix = read_bytes(path, MAX_FILE_BYTES, limit=MAX_FILE_BYTES), path.suffix.lower()
    if data.startswith(NPY_MAGIC):
        return containers.read_npy(path, data)
    if data.startswith(b"PK\x03\x04"):
        return containers.read_npz(path, data)
    if data.startswith(WAV_MAGICS) or suffix == ".wav":
        return containers.read_wav(path)
    # Version 4 has no signature, but unlike the text of `save -ascii` it begins with a zero.
    if re.match(rb"MATLAB \S+ MAT-file", data) or (suffix == ".mat" and 0 in data[:4]):
        return containers.read_mat(path, data)
    if re.match(rb"\x80[\x02-\x05]", data):
        raise BadInputError(f"{path}: this is a pickle, which could run code; save it as .npz")

    text = read_text(path, limit=MAX_FILE_BYTES)
    check_lines(path, text)
    head = text if len(text) <= _HEAD_CHARACTERS else text[:_HEAD_CHARACTERS].rsplit("\n", 1)[0]
    if coe.SIGNATURE.search(head):
        return coe.read_coe(path, text)
    if mif.SIGNATURE.search(head):
        return mif.read_mif(path, text)
    if biquads.SIGNATURE.search(head):
        return biquads.read_biquads(path, text)
    if suffix == ".fcf" or fcf.SIGNATURE.search(head):
        return fcf.read_fcf(path, text)
    if suffix in readmem.SUFFIXES or readmem.looks_like_memory(head):
        return readmem.read_memory(path, text)
    return read_list(path, text)
