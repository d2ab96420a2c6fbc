"""Opens WAV files, and says when one is damaged."""

import os
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import soundfile

from ...design.core.errors import BadInputError

WAV_MAGICS = (b"RIFF", b"RIFX", b"RF64")

_MOST_CHUNKS = 1000
# What recorders write for a length that they do not know, when their output is a pipe.
_OPEN_LENGTHS = (0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)


@contextmanager
def open_wav(path: Path) -> Iterator[soundfile.SoundFile]:
    """Open a WAV file for reading.

    Parameters
    ----------
    path
        A regular file.

    Yields
    ------
    soundfile.SoundFile
        The open file. It holds at least one frame.

    Raises
    ------
    BadInputError
        If the file is damaged, cut short, empty or no WAV file.
    """
    try:
        with path.open("rb", buffering=0) as stream:
            if damage := _damage(stream):
                raise _damaged(path, damage)
            stream.seek(0)
            with soundfile.SoundFile(stream.fileno(), closefd=False) as sound:
                if not sound.frames:
                    raise BadInputError(f"{path}: the WAV file holds no samples")
                yield sound
    except soundfile.LibsndfileError as error:
        raise _damaged(path, error.error_string.rstrip(".")) from None


def _damaged(path: Path, cause: str) -> BadInputError:
    return BadInputError(
        f"{path}: the WAV file is damaged, or is no WAV file ({cause}); "
        "export it again as PCM or float"
    )


def _damage(stream: IO[bytes]) -> str | None:
    """Compare the header's lengths with the file's. libsndfile would read what is left."""
    magic = stream.read(12)[:4]
    if magic not in WAV_MAGICS:
        return None
    order = ">" if magic == b"RIFX" else "<"
    file_size, position, long_size = stream.seek(0, os.SEEK_END), 12, None
    for _ in range(_MOST_CHUNKS):
        stream.seek(position)
        if len(head := stream.read(24)) < 8:
            return "it ends before its samples begin"
        name, size = struct.unpack_from(f"{order}4sI", head)
        position += 8
        if name == b"ds64" and len(head) == 24:
            (long_size,) = struct.unpack_from("<Q", head, 16)
        if name == b"data":
            size, present = long_size or size, file_size - position
            if size > present and size not in _OPEN_LENGTHS:
                return f"it is cut short: {present:,} of its {size:,} bytes of samples are there"
            stream.seek(position + size)
            rest = stream.read(9)
            if size < present - 1 and not _is_appendix(rest, present - size, order):
                return f"its header counts {size:,} of its {present:,} bytes of samples"
            return None
        position += size + size % 2
    return None


def _is_appendix(start: bytes, length: int, order: str) -> bool:
    """Whether the `length` bytes after the samples are a chunk or a tag, and not more samples."""
    start = start.removeprefix(b"\0")
    if start.startswith((b"ID3", b"TAG")) or (length <= 8 and not start.strip(b"\0")):
        return True
    is_named = len(start) >= 8 and re.match(rb"[ -~]{4}", start)
    return bool(is_named and struct.unpack_from(f"{order}I", start, 4)[0] <= length)
