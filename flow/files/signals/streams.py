"""Opens a signal file of any format as a stream of words, and reads WAV, .npy and text."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....design.core.errors import BadInputError
from ....fixedpoint.core.numbers import InputFormat
from ..limits import check_channels
from ..npy import NPY_MAGIC, read_header
from ..text import read_bytes
from ..tokens import are_integers
from ..wav import WAV_MAGICS, open_wav
from .raw import RAW_SUFFIXES, TYPE_EXAMPLES, RawSignal, SampleType
from .recording import Recording, is_sigmf
from .samples import CHUNK_SAMPLES, Place, SampleBlock, Signal, counted
from .table import SampleTable
from .writers import TEXT_SUFFIXES, check_bits


class _WavSignal(Signal):
    _has_raw_words = False

    def __init__(self, path: Path, bits: int, coding: InputFormat) -> None:
        super().__init__(path, bits, coding)
        with open_wav(path) as sound:
            self.channels, self.frames = sound.channels, sound.frames
            self.sample_rate = float(sound.samplerate)
            self.is_integer = sound.subtype not in ("FLOAT", "DOUBLE")

    def _blocks(self) -> Iterator[SampleBlock]:
        step, start = CHUNK_SAMPLES // self.channels, 0
        with open_wav(self.path) as sound:
            # libsndfile scales PCM by a power of two, so float64 holds it exactly.
            while len(samples := sound.read(step, dtype="float64", always_2d=True)):
                yield samples, counted("frame", start)
                start += step


class _NpySignal(Signal):
    def __init__(self, path: Path, bits: int, coding: InputFormat) -> None:
        super().__init__(path, bits, coding)
        with path.open("rb") as stream:
            self._header = header = read_header(path, stream, path.stat().st_size)
        if header.dtype.kind not in ("biu" if coding is InputFormat.PDM else "iu") + "fc":
            raise BadInputError(f"{path}: the array holds {header.dtype}; save integers or floats")
        if len(header.shape) not in (1, 2) or not header.size:
            raise BadInputError(
                f"{path}: the array has shape {header.shape}; "
                "save samples as (frames,) or (frames, channels)"
            )
        # A single row is one channel, as it is in a text file.
        self._columns = header.shape[1] if len(header.shape) == 2 and header.shape[0] > 1 else 1
        self.frames = header.size // self._columns
        self.is_integer, self.is_complex = header.dtype.kind in "biu", header.dtype.kind == "c"
        self.channels = self._columns * (1 + self.is_complex)

    def _blocks(self) -> Iterator[SampleBlock]:
        header, step = self._header, CHUNK_SAMPLES // self.channels
        frames = header.size // self._columns
        with self.path.open("rb") as stream:

            def read(first: int, count: int) -> NDArray[Any]:
                stream.seek(header.offset + first * header.dtype.itemsize)
                return np.frombuffer(stream.read(count * header.dtype.itemsize), header.dtype)

            for start in range(0, frames, step):
                count = min(step, frames - start)
                if header.fortran_order:
                    columns = [read(first, count) for first in range(start, header.size, frames)]
                    samples = np.column_stack(columns)
                else:
                    samples = read(start * self._columns, count * self._columns)
                if self.is_complex:
                    samples = np.stack([samples.real, samples.imag], axis=-1)
                yield samples.reshape(count, self.channels), counted("row", start)


class _TextSignal(Signal):
    def __init__(self, path: Path, bits: int, coding: InputFormat) -> None:
        super().__init__(path, bits, coding)
        self._table = table = SampleTable(path)
        self.channels, self.sample_rate = table.channels, table.sample_rate
        self.warnings += table.warnings
        self._typed_as_integers = all(are_integers(cells) for _, cells in table.blocks())
        self.is_integer = self._typed_as_integers or self._holds_words()
        if self.is_integer and not self._typed_as_integers:
            self.warnings.append(f"{path}: every sample is a whole number; read as raw words")

    def _holds_words(self) -> bool:
        """Whether the floats are whole and leave [-1, 1], as when savetxt writes integers."""
        peak = 0.0
        for _, cells in self._table.blocks():
            samples = np.array(cells, dtype=np.float64)
            peak = max(peak, abs(samples).max())
            if peak >= 2**53 or (samples != np.rint(samples)).any():
                return False
        return bool(peak > 1)

    def _blocks(self) -> Iterator[SampleBlock]:
        dtype = np.int64 if self._typed_as_integers else np.float64
        for lines, cells in self._table.blocks():
            try:
                samples = np.array(cells, dtype=dtype)
            except (OverflowError, ValueError):
                longest = max(range(len(cells)), key=lambda index: abs(float(cells[index])))
                raise BadInputError(
                    f"{self.path}, line {lines[longest // self.channels]}: "
                    f"{cells[longest][:40]} does not fit {self.bits} bits; scale the samples"
                ) from None
            if self.is_integer:
                samples = samples.astype(np.int64)
            yield samples.reshape(-1, self.channels), _on_lines(lines)


def _on_lines(lines: Sequence[int]) -> Place:
    return lambda frame: f"line {lines[frame]}"


def open_signal(
    path: Path,
    *,
    bits: int,
    coding: InputFormat = InputFormat.SIGNED,
    sample_type: SampleType | None = None,
    full_scale: bool = False,
) -> Signal:
    """Open a signal. WAV, .npy and text are told by their contents, and the rest by their names.

    Parameters
    ----------
    path
        The file.
    bits
        The width of the words to read, at most 64.
    coding
        How a word stands for a value.
    sample_type
        What a raw recording holds. By default its suffix says.
    full_scale
        Whether the integers of a raw or SigMF recording span their type, and are not raw words.

    Returns
    -------
    Signal
        Its layout is known; its samples are read by `chunks`.

    Raises
    ------
    BadInputError
        If the file is missing, damaged, of no known type, or beyond the limit on channels.
    """
    check_bits(path, bits, 64)
    start, suffix = read_bytes(path, 4096), path.suffix.lower()
    is_npy, is_wav = start.startswith(NPY_MAGIC), start.startswith(WAV_MAGICS) or suffix == ".wav"
    if sample_type and (is_npy or is_wav or suffix in TEXT_SUFFIXES):
        raise BadInputError(f"{path}: this is no raw recording; leave --type out")
    signal: Signal
    if is_npy:
        signal = _NpySignal(path, bits, coding)
    elif is_wav:
        signal = _WavSignal(path, bits, coding)
    elif is_sigmf(path):
        signal = Recording(path, bits, coding, sample_type, full_scale=full_scale)
    elif sample_type := sample_type or SampleType.named(suffix):
        signal = RawSignal(path, bits, coding, sample_type, full_scale=full_scale)
    else:
        try:
            signal = _TextSignal(path, bits, coding)
        except BadInputError:
            if suffix in TEXT_SUFFIXES or (suffix not in RAW_SUFFIXES and _is_plain_text(start)):
                raise
            raise BadInputError(
                f"{path}: this is no WAV, .npy or text signal, and its name does not say what its "
                f"samples are; if it is a raw recording, give --type ({TYPE_EXAMPLES})"
            ) from None
    check_channels(path, signal.channels)
    return signal


def _is_plain_text(start: bytes) -> bool:
    """Whether bytes are words of printable ASCII, nearly all, or follow UTF-16's mark."""
    printable = sum(32 <= byte < 127 or byte in b"\t\r\n" for byte in start)
    is_ascii = printable >= 0.9 * len(start) and len(start.split()) > 1
    return is_ascii or start.startswith((b"\xff\xfe", b"\xfe\xff"))
