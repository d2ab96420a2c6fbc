"""Signals in WAV, .npy and text files, streamed as raw words in constant memory."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....design.core.errors import BadInputError
from ..limits import check_channels
from ..npy import NPY_MAGIC, read_header
from ..text import read_bytes, write_atomically
from ..tokens import are_integers
from ..wav import WAV_MAGICS, open_wav
from .table import SampleTable
from .writers import Words, write_npy, write_table, write_wav

CHUNK_SAMPLES = 1 << 18

_MAX_WAV_BYTES = (1 << 32) - 4096

_Block = tuple[NDArray[Any], Callable[[int], str]]
"""Samples as (frames, channels), and a function that names a frame's place in the file."""


class Signal(ABC):
    """A signal file, read as words. `open_signal` makes one.

    Attributes
    ----------
    path, bits
        The file, and the width of the words to read.
    channels
        The samples in a frame.
    is_integer
        Whether the file holds integers.
    frames
        The length, or None where only reading the whole file would tell.
    sample_rate
        In hertz, where the file states it.
    warnings
        Complete once `chunks` is exhausted.
    """

    channels: int
    is_integer: bool
    frames: int | None = None
    sample_rate: float | None = None

    def __init__(self, path: Path, bits: int) -> None:
        self.path, self.bits = path, bits
        self.warnings: list[str] = []

    def chunks(self) -> Iterator[Words]:
        """Read the words from the start of the file. Floats are rounded, and clipped to [-1, 1).

        Yields
        ------
        ndarray of int64
            Words of shape (frames, channels).

        Raises
        ------
        BadInputError
            If a sample is no finite number, or an integer does not fit `bits`.
        """
        top, clipped = 1 << (self.bits - 1), 0
        for samples, place in self._blocks():
            if samples.dtype.kind == "f":
                self._refuse(~np.isfinite(samples), samples, place, "is no sample; replace it")
                clipped += int(np.count_nonzero((samples < -1) | (samples >= 1)))
                samples = np.rint(np.clip(samples.astype(np.float64), -1, 1) * top)
                # Beyond 53 bits, top - 1 is no float; so the top is mended in integers.
                at_top = samples == top
                yield np.where(at_top, top - 1, np.where(at_top, 0, samples).astype(np.int64))
            else:
                cause = (
                    f"does not fit {self.bits} bits ({-top} to {top - 1}); "
                    "integers are raw input words, so scale them or save floats in [-1, 1)"
                )
                self._refuse((samples < -top) | (samples >= top), samples, place, cause)
                yield np.ascontiguousarray(samples, dtype=np.int64)
        warning = f"{self.path}: clipped {clipped:,} of the samples to [-1, 1)"
        if clipped and warning not in self.warnings:
            self.warnings.append(warning)

    @abstractmethod
    def _blocks(self) -> Iterator[_Block]:
        """Integers that are raw words, or floats that span [-1, 1)."""

    def _refuse(
        self, bad: NDArray[np.bool_], samples: NDArray[Any], place: Callable[[int], str], cause: str
    ) -> None:
        if bad.any():
            frame, channel = np.argwhere(bad)[0]
            value = str(samples[frame, channel]).replace("nan", "NaN")
            raise BadInputError(f"{self.path}, {place(frame)}: {value} {cause}")


def _counted(unit: str, start: int) -> Callable[[int], str]:
    return lambda frame: f"{unit} {start + frame} (counted from 0)"


class _WavSignal(Signal):
    def __init__(self, path: Path, bits: int) -> None:
        super().__init__(path, bits)
        with open_wav(path) as sound:
            self.channels, self.frames = sound.channels, sound.frames
            self.sample_rate = float(sound.samplerate)
            self.is_integer = sound.subtype not in ("FLOAT", "DOUBLE")

    def _blocks(self) -> Iterator[_Block]:
        step, start = CHUNK_SAMPLES // self.channels, 0
        with open_wav(self.path) as sound:
            # libsndfile scales PCM by a power of two, so float64 holds it exactly.
            while len(samples := sound.read(step, dtype="float64", always_2d=True)):
                yield samples, _counted("frame", start)
                start += step


class _NpySignal(Signal):
    def __init__(self, path: Path, bits: int) -> None:
        super().__init__(path, bits)
        with path.open("rb") as stream:
            self._header = header = read_header(path, stream, path.stat().st_size)
        if header.dtype.kind not in "iuf":
            raise BadInputError(f"{path}: the array holds {header.dtype}; save integers or floats")
        if len(header.shape) not in (1, 2) or not header.size:
            raise BadInputError(
                f"{path}: the array has shape {header.shape}; "
                "save samples as (frames,) or (frames, channels)"
            )
        # A single row is one channel, as it is in a text file.
        self.channels = header.shape[1] if len(header.shape) == 2 and header.shape[0] > 1 else 1
        self.frames = header.size // self.channels
        self.is_integer = header.dtype.kind != "f"

    def _blocks(self) -> Iterator[_Block]:
        header, step = self._header, CHUNK_SAMPLES // self.channels
        frames = header.size // self.channels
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
                    samples = read(start * self.channels, count * self.channels)
                yield samples.reshape(count, self.channels), _counted("row", start)


class _TextSignal(Signal):
    def __init__(self, path: Path, bits: int) -> None:
        super().__init__(path, bits)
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

    def _blocks(self) -> Iterator[_Block]:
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


def _on_lines(lines: Sequence[int]) -> Callable[[int], str]:
    return lambda frame: f"line {lines[frame]}"


def open_signal(path: Path, *, bits: int) -> Signal:
    """Open a WAV, .npy or text signal, telling the format from its contents.

    Parameters
    ----------
    path
        The file.
    bits
        The width of the words to read, at most 64.

    Returns
    -------
    Signal
        Its layout is known; its samples are read by `chunks`.

    Raises
    ------
    BadInputError
        If the file is missing, damaged, or beyond the limit on channels.
    """
    _check_bits(path, bits, 64)
    magic, suffix = read_bytes(path, 8), path.suffix.lower()
    signal: Signal
    if magic.startswith(NPY_MAGIC):
        signal = _NpySignal(path, bits)
    elif magic.startswith(WAV_MAGICS) or suffix == ".wav":
        signal = _WavSignal(path, bits)
    else:
        signal = _TextSignal(path, bits)
    check_channels(path, signal.channels)
    return signal


def write_signal(
    path: Path,
    chunks: Iterable[Words],
    *,
    bits: int,
    channels: int,
    sample_rate: float | None,
    as_integers: bool,
) -> None:
    """Write words in the format that the suffix names: .wav, .npy, or else text.

    Parameters
    ----------
    path
        Replaced only after the last chunk, so the chunks may be read from it.
    chunks
        The words, frame by frame.
    bits, channels
        The width of a word, and the words in a frame.
    sample_rate
        In hertz. Only WAV needs it.
    as_integers
        Whether .npy and text hold raw words, or floats in [-1, 1). WAV is always full scale.

    Raises
    ------
    BadInputError
        If the file cannot be written, or WAV cannot hold the signal.
    """
    suffix = path.suffix.lower()
    frames = (np.asarray(chunk, dtype=np.int64).reshape(-1, channels) for chunk in chunks)
    scale = None if as_integers else 2.0 ** (1 - bits)
    with write_atomically(path) as temporary:
        if suffix == ".wav":
            _check_bits(path, bits, 32)
            if sample_rate is None or not 1 <= sample_rate < 1 << 31:
                raise BadInputError(
                    f"{path}: WAV needs a sample rate from 1 Hz to 2.1 GHz; write .npy instead"
                )
            fitting = _within_wav_size(path, frames, bits)
            write_wav(
                temporary, fitting, bits=bits, channels=channels, sample_rate=round(sample_rate)
            )
        elif suffix == ".npy":
            write_npy(temporary, frames, channels=channels, scale=scale)
        else:
            separator = {".csv": ",", ".tsv": "\t"}.get(suffix, " ")
            write_table(temporary, frames, channels=channels, scale=scale, separator=separator)


def _check_bits(path: Path, bits: int, most: int) -> None:
    if not 1 <= bits <= most:
        raise BadInputError(f"{path}: this format holds words of 1 to {most} bits, not {bits}")


def _within_wav_size(path: Path, chunks: Iterable[Words], bits: int) -> Iterator[Words]:
    size = 0
    for chunk in chunks:
        size += chunk.size * -(-bits // 8)
        if size > _MAX_WAV_BYTES:
            raise BadInputError(f"{path}: a WAV file holds at most 4 GiB; write .npy instead")
        yield chunk
