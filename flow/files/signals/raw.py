"""Raw recordings: samples of one type and nothing else, with I and Q interleaved."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....design.core.errors import BadInputError
from ....fixedpoint.core.numbers import InputFormat
from .samples import CHUNK_SAMPLES, SampleBlock, Signal, counted
from .writers import Words

RAW_SUFFIXES = (".iq", ".raw", ".bin", ".pcm")
"""These say that a file is raw, but not what it holds."""

TYPE_EXAMPLES = "cf32, ci16, ci8, cu8, rf32, ri16, ..., with _be for big-endian"

_NAME = re.compile(r"([cr]?)(f(?=32|64)|[isu](?=8|16|32))(8|16|32|64)(?:_?([lb]e))?")
# What GNU Radio and UHD call the same types.
_OTHER_NAMES = {"cfile": "cf32", "fc32": "cf32", "fc64": "cf64", "sc16": "ci16", "sc8": "ci8"}


@dataclass(frozen=True)
class SampleType:
    """How a sample is stored. As text it is SigMF's name for it, such as ``ci16_le``.

    Attributes
    ----------
    is_complex : bool
        Whether a sample is two numbers, I and then Q.
    kind : {"f", "i", "u"}
        Floats, two's complement, or offset binary.
    bits : int
        The width of one number.
    is_big_endian : bool
    """

    is_complex: bool
    kind: str
    bits: int
    is_big_endian: bool = False

    @classmethod
    def named(cls, name: str) -> SampleType | None:
        """The type of this name or suffix, if there is one. ``s`` may stand for ``i``."""
        name = name.strip().lower().removeprefix(".")
        if not (match := _NAME.fullmatch(_OTHER_NAMES.get(name, name))):
            return None
        bits = int(match[3])
        return cls(match[1] == "c", match[2].replace("s", "i"), bits, match[4] == "be" and bits > 8)

    @classmethod
    def of_flag(cls, flag: str, name: str | None) -> SampleType | None:
        """The type that a user gave with `flag`, if any. An unknown one is a `BadInputError`."""
        found = None if name is None else cls.named(name)
        if name is not None and found is None:
            raise BadInputError(f"{flag}: {name[:40]!r} is no sample type; use {TYPE_EXAMPLES}")
        return found

    def __str__(self) -> str:
        order = "" if self.bits == 8 else "_be" if self.is_big_endian else "_le"
        return f"{'c' if self.is_complex else 'r'}{self.kind}{self.bits}{order}"

    @property
    def dtype(self) -> np.dtype[Any]:
        """That of one number."""
        return np.dtype(f"{'>' if self.is_big_endian else '<'}{self.kind}{self.bits // 8}")

    @property
    def word_bits(self) -> int:
        """The widest signed word that it holds exactly."""
        return int(np.finfo(self.dtype).nmant) + 2 if self.kind == "f" else self.bits

    @property
    def zero(self) -> int:
        """The number that stands for zero."""
        return 1 << self.bits - 1 if self.kind == "u" else 0

    def holding(self, bits: int) -> SampleType:
        """This type if it holds words of `bits`, and else the narrowest wider one that does."""
        if bits <= self.word_bits:
            return self
        if self.kind == "f" or bits > 32:
            return replace(self, kind="f", bits=64)
        return replace(self, kind="i", bits=16 if bits <= 16 else 32)


class RawSignal(Signal):
    """Samples that lie one after another in a file.

    Parameters
    ----------
    path, bits, coding
        As for `Signal`.
    sample_type
        What the file holds.
    full_scale
        Whether integers span their type's range, and are not raw words.
    extent
        The bytes of the file that are samples. By default, all.
    streams
        How many signals, real or complex, take turns in it.

    Raises
    ------
    BadInputError
        If the bytes are no whole number of samples.
    """

    _mend = "give --full-scale if they span their type's whole range"

    def __init__(
        self,
        path: Path,
        bits: int,
        coding: InputFormat,
        sample_type: SampleType,
        *,
        full_scale: bool,
        extent: range | None = None,
        streams: int = 1,
    ) -> None:
        super().__init__(path, bits, coding)
        self.sample_type, self.is_complex = sample_type, sample_type.is_complex
        self.is_integer = sample_type.kind != "f"
        self.channels = streams * (1 + sample_type.is_complex)
        self._has_raw_words = not (full_scale and self.is_integer)
        self._extent = range(path.stat().st_size) if extent is None else extent
        self._frame_bytes = self.channels * sample_type.bits // 8
        self.frames, left = divmod(len(self._extent), self._frame_bytes)
        if left or not self.frames:
            raise BadInputError(
                f"{path}: its {len(self._extent):,} bytes are no whole number of {sample_type} "
                f"samples of {self._frame_bytes:,} bytes; it is cut short, or of another type"
            )
        if self.is_integer and self._has_raw_words and sample_type.bits < bits:
            self.warnings.append(
                f"{path}: its {sample_type.bits}-bit integers are read as raw words, and so fill "
                f"only the lowest of the input's {bits} bits; --full-scale spreads them over all"
            )

    def _blocks(self) -> Iterator[SampleBlock]:
        step = max(CHUNK_SAMPLES // self.channels, 1) * self._frame_bytes
        stored, extent = self.sample_type, self._extent
        with self.path.open("rb") as stream:
            stream.seek(extent.start)
            for done in range(0, len(extent), step):
                samples = np.frombuffer(stream.read(min(step, len(extent) - done)), stored.dtype)
                if not self._has_raw_words:
                    samples = np.ldexp(samples.astype(np.float64) - stored.zero, 1 - stored.bits)
                elif stored.zero and self.coding is InputFormat.SIGNED:
                    samples = samples.astype(np.int64) - stored.zero
                place = counted("sample", done // self._frame_bytes)
                yield samples.reshape(-1, self.channels), place


def write_raw(
    path: Path, chunks: Iterable[Words], *, bits: int, sample_type: SampleType, full_scale: bool
) -> None:
    """Write words as bare samples.

    Parameters
    ----------
    path
        The file to write.
    chunks
        The words, each chunk of shape (frames, channels).
    bits
        The width of a word, which `sample_type` must hold.
    sample_type
        What to store. Floats span [-1, 1).
    full_scale
        Whether integers have the word in their highest bits, and not in their lowest.
    """
    shift = sample_type.bits - bits if full_scale else 0
    with path.open("wb") as stream:
        for chunk in chunks:
            is_float = sample_type.kind == "f"
            samples = chunk * 2.0 ** (1 - bits) if is_float else (chunk << shift) + sample_type.zero
            stream.write(samples.astype(sample_type.dtype).tobytes())
