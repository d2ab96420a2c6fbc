"""Opens WAV files, and reports libsndfile's errors as fewtaps' own."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import soundfile

from ...design.errors import BadInputError

WAV_MAGICS = (b"RIFF", b"RIFX", b"RF64")


@contextmanager
def open_wav(path: Path) -> Iterator[soundfile.SoundFile]:
    """The file, open for reading. It holds at least one frame."""
    try:
        with (
            path.open("rb") as stream,
            soundfile.SoundFile(stream.fileno(), closefd=False) as sound,
        ):
            if not sound.frames:
                raise BadInputError(f"{path}: the WAV file holds no samples")
            yield sound
    except soundfile.LibsndfileError as error:
        raise BadInputError(
            f"{path}: not a readable WAV file ({error.error_string.rstrip('.')}); "
            "export it again as PCM or float"
        ) from None
