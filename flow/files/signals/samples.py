"""What every signal file has in common: how its samples become the words of a filter's input."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....design.core.errors import BadInputError
from ....fixedpoint.core.numbers import InputFormat
from .writers import Words

CHUNK_SAMPLES = 1 << 18

Place = Callable[[int], str]
"""Names a frame's place in the file."""

SampleBlock = tuple[NDArray[Any], Place]
"""Samples as (frames, channels), and where they stand."""

_PCM_ONE = 127 / 128
"""The highest value of 8-bit PCM, which cannot hold 1."""


class Signal(ABC):
    """A signal file, read as words. `open_signal` makes one.

    Attributes
    ----------
    path, bits, coding
        The file, the width of the words to read, and how a word stands for a value.
    channels
        The samples in a frame. A complex sample counts as two: I, then Q.
    is_integer, is_complex
        Whether the file holds integers, and whether it says that they are I and Q.
    frames
        The length, or None where only reading the whole file would tell.
    sample_rate
        In hertz, where the file states it.
    warnings
        Complete once `chunks` is exhausted.
    """

    channels: int
    is_integer: bool
    is_complex = False
    frames: int | None = None
    sample_rate: float | None = None

    _mend = "scale them or save floats in [-1, 1)"
    _has_raw_words = True

    def __init__(self, path: Path, bits: int, coding: InputFormat) -> None:
        self.path, self.bits, self.coding = path, bits, coding
        self.warnings: list[str] = []

    def chunks(self) -> Iterator[Words]:
        """Read the words from the start of the file. Floats are rounded, and clipped to [-1, 1).

        Yields
        ------
        ndarray of int64
            Words as the input port takes them, of shape (frames, channels).

        Raises
        ------
        BadInputError
            If a sample is no finite number, or is no word of this width and coding.
        """
        if self.coding is InputFormat.PDM:
            yield from self._bits()
            return
        top, clipped = 1 << (self.bits - 1), 0
        zero = top if self.coding is InputFormat.OFFSET else 0
        for samples, place in self._blocks():
            if samples.dtype.kind == "f":
                self._refuse(~np.isfinite(samples), samples, place, "is no sample; replace it")
                clipped += int(np.count_nonzero((samples < -1) | (samples >= 1)))
                samples = np.rint(np.clip(samples.astype(np.float64), -1, 1) * top)
                # Beyond 53 bits, top - 1 is no float; so the top is mended in integers.
                at_top = samples == top
                words = np.where(at_top, top - 1, np.where(at_top, 0, samples).astype(np.int64))
                yield words + zero
            else:
                low, high = zero - top, zero + top - 1
                cause = (
                    f"does not fit {self.bits} bits{' of offset binary' * bool(zero)} "
                    f"({low} to {high}); integers are raw input words, so {self._mend}"
                )
                self._refuse((samples < low) | (samples > high), samples, place, cause)
                yield np.ascontiguousarray(samples, dtype=np.int64)
        warning = f"{self.path}: clipped {clipped:,} of the samples to [-1, 1)"
        if clipped and warning not in self.warnings:
            self.warnings.append(warning)

    @abstractmethod
    def _blocks(self) -> Iterator[SampleBlock]:
        """Integers that are raw words, or floats that span [-1, 1)."""

    def _bits(self) -> Iterator[Words]:
        """A PDM signal has two levels: 1, and either 0 or -1, whichever comes first."""
        cause = "is no PDM sample; the filter takes one bit, so give only 0 and 1, or only -1 and 1"
        low = None if self._has_raw_words else -1
        for samples, place in self._blocks():
            is_high = (samples >= (1 if self._has_raw_words else _PCM_ONE)) & (samples <= 1)
            if low is None and not is_high.all():
                low = 0 if samples[~is_high][0] == 0 else -1
            self._refuse(~is_high & (samples != low), samples, place, cause)
            yield is_high.astype(np.int64)

    def _refuse(
        self, bad: NDArray[np.bool_], samples: NDArray[Any], place: Place, cause: str
    ) -> None:
        if bad.any():
            frame, channel = np.argwhere(bad)[0]
            value = str(samples[frame, channel]).replace("nan", "NaN")
            raise BadInputError(f"{self.path}, {place(frame)}: {value} {cause}")


def counted(unit: str, start: int) -> Place:
    """Name the frames of a block as the `unit` of that number, the first being `start`."""
    return lambda frame: f"{unit} {start + frame} (counted from 0)"
