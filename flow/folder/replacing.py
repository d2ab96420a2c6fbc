"""Write a set of files into a folder, all or nothing, and touch no file of the user's."""

from __future__ import annotations

import json
import os
import signal
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ...design.core.errors import BadInputError


def listed_files(manifest: Path, marker: str) -> list[str] | None:
    """The "files" of a JSON file that fewtaps wrote, which it knows by the key `marker`."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        content = json.loads(manifest.read_bytes())
        if marker in content:
            names = [Path(name) for name in content["files"]]
            return [n.as_posix() for n in names if not n.is_absolute() and ".." not in n.parts]
    return None


def check_writable(folder: Path, names: Collection[str], own: Collection[str]) -> None:
    """Refuse to replace any file but those in `own`."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise BadInputError(f"{existing}: this is a file; give -o a folder")
    for name in names:
        if os.path.lexists(folder / name) and (name not in own or (folder / name).is_dir()):
            raise BadInputError(
                f"{folder / name}: fewtaps did not write this, and will not replace it; "
                "move it or choose another folder"
            )


def replace_files(folder: Path, files: Mapping[str, str | bytes], own: Collection[str]) -> None:
    """Put `files` in place of the earlier ones, `own`.

    All are written beside their places first, so a full disk or a kill leaves the folder as it
    was, unless the kill falls between two renames.
    """
    check_writable(folder, files, own)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".fewtaps-", dir=folder) as staging:
            staged = {name: Path(staging, str(number)) for number, name in enumerate(files)}
            for name, content in files.items():
                staged[name].write_bytes(content.encode() if isinstance(content, str) else content)
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with _uninterrupted():
                for name, path in staged.items():
                    path.replace(folder / name)
                for name in own:
                    if name not in files and (folder / name).is_file():
                        (folder / name).unlink()
    except OSError as error:
        raise BadInputError(f"{folder}: cannot write here: {error.strerror}") from None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a polite kill until the block ends."""
    caught: list[int] = []
    earlier = {}
    with suppress(ValueError):  # only the main thread can set handlers
        for number in (signal.SIGINT, signal.SIGTERM):
            earlier[number] = signal.signal(number, lambda received, _: caught.append(received))
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
        for received in caught:
            signal.raise_signal(received)
