"""Text files in the encodings that editors and spreadsheets save, and atomic writing."""

import codecs
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...design.core.errors import BadInputError

MAX_TEXT_BYTES = 16 << 20

_SAMPLE_BYTES = 1 << 16
_BLOCK_CHARACTERS = 1 << 18
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = [chr(code) for code in (*range(9), *range(14, 26))]


def read_bytes(path: Path, count: int, *, limit: int | None = None) -> bytes:
    """Read the start of a regular file.

    Parameters
    ----------
    path
        The file.
    count
        The most bytes to read.
    limit
        The largest file to accept, in bytes.

    Returns
    -------
    bytes
        At least one byte.

    Raises
    ------
    BadInputError
        If the file is missing, unreadable, empty, too large, or no regular file.
    """
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise BadInputError(f"{path}: this is {kind}; name a file")
        if limit is not None and status.st_size > limit:
            raise BadInputError(
                f"{path}: the file has {status.st_size:,} bytes, and the limit is {limit:,}"
            )
        with path.open("rb") as stream:
            data = stream.read(count)
    except FileNotFoundError:
        raise BadInputError(f"{path}: no such file") from None
    except OSError as error:
        raise BadInputError(f"{path}: cannot read the file: {error.strerror}") from None
    if not data:
        raise BadInputError(f"{path}: the file is empty")
    return data


def read_text(path: Path, *, limit: int = MAX_TEXT_BYTES) -> str:
    """Read a text file in any encoding that editors and spreadsheets save.

    Parameters
    ----------
    path
        The file.
    limit
        The largest file to accept, in bytes.

    Returns
    -------
    str
        The text, with LF line ends and no byte-order mark.

    Raises
    ------
    BadInputError
        If the file is missing, unreadable, blank, too large, or binary.
    """
    data = read_bytes(path, limit, limit=limit)
    text = _checked(path, data.decode(_encoding(data), errors="replace"))
    if not text.strip():
        raise BadInputError(f"{path}: the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def text_blocks(path: Path) -> Iterator[str]:
    """Read a text file of any size in constant memory.

    Parameters
    ----------
    path
        The file, in any encoding that `read_text` takes.

    Yields
    ------
    str
        Blocks of whole lines, each ending with LF.

    Raises
    ------
    BadInputError
        If the file is missing, empty or binary, or a line is beyond the limit.
    """
    encoding = _encoding(read_bytes(path, _SAMPLE_BYTES))
    with path.open(encoding=encoding, errors="replace") as stream:
        while block := stream.read(_BLOCK_CHARACTERS):
            rest = stream.readline(MAX_TEXT_BYTES)
            block = _checked(path, block + rest)
            if len(rest) == MAX_TEXT_BYTES:
                raise BadInputError(
                    f"{path}: a line is longer than the limit of {MAX_TEXT_BYTES:,} characters; "
                    "put one sample on each line"
                )
            yield block if block.endswith("\n") else block + "\n"


@contextmanager
def write_atomically(path: Path) -> Iterator[Path]:
    """Replace a file only once its new contents are complete.

    Parameters
    ----------
    path
        The file to write. A link's target is replaced, and keeps its permissions.

    Yields
    ------
    Path
        A temporary file, which replaces `path` if the block ends without an exception.

    Raises
    ------
    BadInputError
        If the file cannot be written.
    """
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".fewtaps-{os.urandom(6).hex()}{path.suffix}"
    try:
        if path.exists() and not path.is_file():
            raise BadInputError(f"{path}: this is a folder or a device; name a file to write")
        temporary.touch(exist_ok=False)
        yield temporary
        if target.exists():
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)
    except OSError as error:
        reason = error.strerror if target.parent.is_dir() else "its folder does not exist"
        raise BadInputError(f"{path}: cannot write the file: {reason}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # In UTF-16, every other byte of Latin text is zero.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return "utf-8" if data.startswith(codecs.BOM_UTF8) else "cp1252"
    return "utf-8"


def _checked(path: Path, text: str) -> str:
    if any(control in text for control in _CONTROLS):
        raise BadInputError(f"{path}: this is binary data, not text; save it as plain text or CSV")
    # Joined files carry marks in the middle, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a")
