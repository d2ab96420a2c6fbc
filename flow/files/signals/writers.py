"""Streams output words into a WAV, .npy or text file."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import soundfile
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from ....design.core.errors import BadInputError

Words = NDArray[np.int64]

TEXT_SUFFIXES = (".txt", ".csv", ".tsv")


def check_bits(path: Path, bits: int, most: int) -> None:
    """Raise a `BadInputError` unless the file's format, with words of `most` bits, holds `bits`."""
    if not 1 <= bits <= most:
        raise BadInputError(f"{path}: this format holds words of 1 to {most} bits, not {bits}")


def write_wav(
    path: Path, chunks: Iterable[Words], *, bits: int, channels: int, sample_rate: int
) -> None:
    """Write PCM of the least depth that holds `bits`, at most 32, with the words left-justified.

    Parameters
    ----------
    path
        The file to write.
    chunks
        The words, each chunk of shape (frames, channels).
    bits, channels
        The width of a word, and the words in a frame.
    sample_rate
        In hertz.
    """
    subtype = ("PCM_U8", "PCM_16", "PCM_24", "PCM_32")[(bits - 1) // 8]
    try:
        with soundfile.SoundFile(path, "w", sample_rate, channels, subtype, format="WAV") as sound:
            for chunk in chunks:
                sound.write((chunk << (32 - bits)).astype(np.int32))
    except soundfile.LibsndfileError as error:
        raise OSError(0, error.error_string) from None


def write_npy(
    path: Path, chunks: Iterable[Words], *, channels: int, scale: float | None, is_complex: bool
) -> None:
    """Write int64 words, or float64 if there is a `scale`. One channel gives a 1-D array.

    Parameters
    ----------
    path
        The file to write.
    chunks
        The words, each chunk of shape (frames, channels).
    channels
        The words in a frame.
    scale
        The value of an LSB, or None for raw words.
    is_complex
        Whether each two channels of floats are stored as one of complex128.
    """
    dtype = "<i8" if scale is None else "<f8"
    descr, columns = ("<c16", channels // 2) if is_complex and scale else (dtype, channels)
    with path.open("wb") as stream:

        def write_header(frames: int) -> None:
            shape = (frames,) if columns == 1 else (frames, columns)
            header = {"descr": descr, "fortran_order": False, "shape": shape}
            npy_format.write_array_header_1_0(stream, header)

        # NumPy pads a header so that the first axis can grow without moving the data.
        write_header(0)
        frames = 0
        for chunk in chunks:
            stream.write((chunk if scale is None else chunk * scale).astype(dtype).tobytes())
            frames += len(chunk)
        stream.seek(0)
        write_header(frames)


def write_table(
    path: Path, chunks: Iterable[Words], *, channels: int, scale: float | None, separator: str
) -> None:
    """Write a line for each frame: words, or exact floats if there is a `scale`.

    Parameters
    ----------
    path
        The file to write.
    chunks
        The words, each chunk of shape (frames, channels).
    channels
        The words in a frame.
    scale
        The value of an LSB, or None for raw words.
    separator
        What stands between channels.
    """
    line = separator.join(["%r"] * channels) + "\n"
    with path.open("w", encoding="ascii", newline="\n") as stream:
        for chunk in chunks:
            values = chunk if scale is None else chunk * scale
            stream.write(line * len(chunk) % tuple(values.ravel().tolist()))
