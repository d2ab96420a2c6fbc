"""Reads a coefficient file of any supported format, telling the format from its contents."""

import re
from pathlib import Path

from ....design.core.errors import BadInputError
from ..limits import MAX_FILE_BYTES, check_lines
from ..npy import NPY_MAGIC
from ..text import read_bytes, read_text
from ..wav import WAV_MAGICS
from . import biquads, coe, containers, fcf, mif, octave, readmem, source
from .coefficient_file import CoefficientFile
from .contents import Contents, Filters, ReadAs
from .grouping import LATTICE_REFUSAL, find_filters
from .lists import FORMAT as LIST_FORMAT
from .lists import read_list
from .names import listed
from .plausibility import doubts, stray_values
from .properties import symmetry

_HEAD_CHARACTERS = 1 << 20
_EQUALIZER = re.compile(
    r"^\W{0,9}(?:filter *[0-9]*:\W*(?:on|off)\W+\w+.{0,20}\bfc\b|graphiceq:|preamp:.{0,20}db)"
    r"|^[^0-9\n]{0,40}\b(?:freq\w*|fc)\b[^0-9\n]{1,20}gain[^0-9\n]{1,20}\bq\b[^0-9\n]{0,40}$",
    re.IGNORECASE | re.MULTILINE,
)
# Lattice is also a maker of FPGAs, so the word alone proves nothing.
_LATTICE = re.compile(
    r"lattice[ _-]*(?:filter|coef|struct|form|ladder|section|stage)|(?:fir|iir)[ _]lattice"
    r"|reflection[ _]coef|parcor|^\W{0,9}(?:lattice|ladder)\W{0,9}$",
    re.IGNORECASE | re.MULTILINE,
)
_BIQUADS = re.compile(r"biquad|second.order section|b2\W{1,4}a1", re.IGNORECASE)
_STRUCTURE = re.compile(r"filter structure *: *([^\n]{1,80})", re.IGNORECASE)
_LENGTH = re.compile(r"filter length *: *([0-9]{1,9})\b", re.IGNORECASE)


class SeveralFiltersError(BadInputError):
    """The file holds several filters, and none was chosen. `filters` has them by name."""

    filters: Filters


def read_coefficients(
    path: Path, *, select: str | None = None, read_as: ReadAs | None = None
) -> CoefficientFile:
    """Read the taps or sections in a file. Nothing in it is unpickled or run.

    Parameters
    ----------
    path
        A file in any format of docs/files.md.
    select
        Which filter to read, of several: an array's or a column's name, or "column 2".
    read_as
        What a bare array is: "taps", or biquads with the signs of "cmsis" or "scipy".

    Returns
    -------
    CoefficientFile
        The filter. Its notes say what was assumed, and warn of whatever looks unlike a filter.

    Raises
    ------
    SeveralFiltersError
        If the file holds several filters and `select` is None.
    BadInputError
        If the file is damaged, can be read in two ways, or holds no such filter.
    """
    found, text = _read(path, read_as)
    _check_structure(path, text)
    if isinstance(found, Contents):
        filters = find_filters(found, select, read_as)
    elif read_as in (None, "taps"):
        filters = found
    else:
        raise BadInputError(f"{path}: this format says what its values are; leave read_as out")

    file = filters[_chosen(path, filters, select)]()
    if file.taps is not None and read_as is None:
        if _LATTICE.search(text) and symmetry(file.taps) == "none":
            raise BadInputError(f'{path}: {LATTICE_REFUSAL}; or set read_as = "taps" (--read-as)')
        if _BIQUADS.search(text) and len(file.taps) % 5 == 0 and symmetry(file.taps) == "none":
            file = file.noted("warning: read as taps, but the file speaks of biquads; see read_as")
        assert file.taps is not None
        if file.format == LIST_FORMAT and (stray := stray_values(file.taps)):
            raise BadInputError(f'{path}: {stray}; remove it, or set read_as = "taps" (--read-as)')
        lengths = [int(length) for length in _LENGTH.findall(text)]
        if len(lengths) == 1 and select is None and lengths[0] != len(file.taps):
            raise BadInputError(
                f"{path}: the header states a length of {lengths[0]}, but there are "
                f"{len(file.taps)} taps; give all of them, or correct the header"
            )
    return file.noted(*doubts(file))


def _chosen(path: Path, filters: Filters, select: str | None) -> str:
    if select is None:
        if len(filters) == 1:
            return next(iter(filters))
        error = SeveralFiltersError(
            f"{path}: cannot tell the filter among {listed(filters)}; choose one with "
            f'select = "{next(filter(None, filters))[:40]}" (--select)'
        )
        error.filters = filters
        raise error
    for name in (select, select.strip().lower(), f"channel {select}"):
        if name in filters:
            return name
    if list(filters) == [""]:
        raise BadInputError(f"{path}: nothing is called {select[:40]!r}; leave select out")
    raise BadInputError(f"{path}: nothing is called {select[:40]!r}; select from {listed(filters)}")


def _check_structure(path: Path, text: str) -> None:
    """MATLAB's headers name the structure, and only a direct form's coefficients are b and a."""
    for structure in _STRUCTURE.findall(text):
        if "lattice" in structure.lower():
            raise BadInputError(f"{path}: {LATTICE_REFUSAL}")
        if re.search(
            r"allpass|wave digital|state.space|farrow|parallel|iir polyp", structure.lower()
        ):
            raise BadInputError(
                f"{path}: the structure {structure.strip()!r} has coefficients of its own kind; "
                "convert the filter to direct form or second-order sections, and export that"
            )


def _read(path: Path, read_as: ReadAs | None) -> tuple[Contents | Filters, str]:
    """What the file holds, and the head of its text if it is text."""
    data, suffix = read_bytes(path, MAX_FILE_BYTES, limit=MAX_FILE_BYTES), path.suffix.lower()
    if data.startswith(NPY_MAGIC):
        return containers.read_npy(path, data), ""
    if data.startswith(b"PK\x03\x04"):
        return containers.read_npz(path, data), ""
    if data.startswith(WAV_MAGICS) or suffix == ".wav":
        return containers.read_wav(path), ""
    # Version 4 has no signature, but it begins with a small integer, which text never does.
    is_version_4 = suffix == ".mat" and b"\0\0" in (data[:2], data[2:4])
    if re.match(rb"MATLAB \S+ MAT-file", data) or is_version_4:
        return containers.read_mat(path, data), ""
    if re.match(rb"\x80[\x02-\x05]", data):
        raise BadInputError(f"{path}: this is a pickle, which could run code; save it as .npz")
    if data.startswith((b"Octave-1-", b"\x89HDF")):
        raise BadInputError(f"{path}: this binary format is not supported; save it with -v7")

    text = read_text(path, limit=MAX_FILE_BYTES)
    check_lines(path, text)
    head = text if len(text) <= _HEAD_CHARACTERS else text[:_HEAD_CHARACTERS].rsplit("\n", 1)[0]
    found = _from_text(path, text, head, read_as)
    return ({"": lambda: found} if isinstance(found, CoefficientFile) else found), head


def _from_text(
    path: Path, text: str, head: str, read_as: ReadAs | None
) -> Contents | CoefficientFile:
    suffix = path.suffix.lower()
    if octave.SIGNATURE.search(head):
        return octave.read_octave(path, text)
    if language := source.language_of(suffix, head):
        return source.read_source(path, text, language)
    if coe.SIGNATURE.search(head):
        return coe.read_coe(path, text)
    if mif.SIGNATURE.search(head):
        return mif.read_mif(path, text)
    if biquads.SIGNATURE.search(head):
        return biquads.read_biquads(path, text)
    if _EQUALIZER.search(head):
        raise BadInputError(
            f"{path}: these are equalizer settings (frequency, gain and Q), not coefficients; "
            "export the filters as biquad coefficients or as an impulse response"
        )
    if suffix == ".fcf" or fcf.SIGNATURE.search(head):
        return fcf.read_fcf(path, text)
    if suffix in readmem.SUFFIXES or readmem.looks_like_memory(head):
        return readmem.read_memory(path, text)
    return read_list(path, text, heed_comments=read_as is None)
