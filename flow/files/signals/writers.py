"""Streams output words into a WAV, .npy or text file."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import soundfile
from numpy.lib import format as npy_format
from numpy.typing import NDArray

Words = NDArray[np.int64]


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


def write_npy(path: Path, chunks: Iterable[Words], *, channels: int, scale: float | None) -> None:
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
    """
    dtype = "<i8" if scale is None else "<f8"
    with path.open("wb") as stream:

        def write_header(frames: int) -> None:
            shape = (frames,) if channels == 1 else (frames, channels)
            header = {"descr": dtype, "fortran_order": False, "shape": shape}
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
