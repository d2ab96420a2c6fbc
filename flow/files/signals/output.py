"""Chooses the format of an output signal, and writes it all or nothing."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from ....design.core.errors import BadInputError
from ..text import write_atomically
from .raw import RAW_SUFFIXES, RawSignal, SampleType, write_raw
from .recording import Recording, is_sigmf, resampled, write_recording
from .samples import Signal
from .writers import TEXT_SUFFIXES, Words, check_bits, write_npy, write_table, write_wav

_MAX_WAV_BYTES = (1 << 32) - 4096


def write_signal(
    path: Path,
    chunks: Iterable[Words],
    *,
    bits: int,
    channels: int,
    sample_rate: float | None,
    as_integers: bool,
    source: Signal | None = None,
    ratio: Fraction = Fraction(1),
    sample_type: SampleType | None = None,
    full_scale: bool = False,
) -> list[str]:
    """Write words in the format that the suffix names.

    Any other suffix gets text, or raw samples if the `source` is a recording.

    Parameters
    ----------
    path
        Replaced only after the last chunk, so the chunks may be read from it.
    chunks
        The words, frame by frame.
    bits, channels
        The width of a word, and the words in a frame.
    sample_rate
        In hertz. WAV needs it, and SigMF records it.
    as_integers
        Whether to write raw words, or floats in [-1, 1), where the format leaves that open.
    source
        The signal that was filtered. The output inherits its type and its SigMF metadata.
    ratio
        Frames written for each frame of the source.
    sample_type
        What a raw or SigMF recording is to hold. By default its suffix says, or else the source.
    full_scale
        Whether a recording's integers span their type, and are not raw words.

    Returns
    -------
    list of str
        Warnings, where the file is not what its name or its source suggests.

    Raises
    ------
    BadInputError
        If the file cannot be written, or its format cannot hold the signal.
    """
    suffix, is_complex = path.suffix.lower(), bool(source and source.is_complex)
    frames = (np.asarray(chunk, dtype=np.int64).reshape(-1, channels) for chunk in chunks)
    inherited = source.sample_type if isinstance(source, RawSignal) else None
    is_open = suffix not in (".wav", ".npy", *TEXT_SUFFIXES)
    if sample_type and not is_open:
        raise BadInputError(f"{path}: --output-type is for raw and SigMF recordings; leave it out")
    sample_type = sample_type or SampleType.named(suffix)
    if not (is_open and (sample_type or inherited or is_sigmf(path))):
        if full_scale and not inherited:
            raise BadInputError("--full-scale is for raw and SigMF recordings; leave it out")
        scale = None if as_integers else 2.0 ** (1 - bits)
        with write_atomically(path) as temporary:
            if suffix == ".wav":
                _write_wav(path, temporary, frames, bits, channels, sample_rate)
            elif suffix == ".npy":
                write_npy(temporary, frames, channels=channels, scale=scale, is_complex=is_complex)
            else:
                separator = {".csv": ",", ".tsv": "\t"}.get(suffix, " ")
                write_table(temporary, frames, channels=channels, scale=scale, separator=separator)
        is_misleading = suffix in RAW_SUFFIXES
        return [f"{path}: written as text; for raw samples give --output-type"] * is_misleading

    usual = SampleType(is_complex, "i", 16) if as_integers else SampleType(is_complex, "f", 32)
    stored = sample_type or (inherited or usual).holding(bits)
    _check_holds(path, stored, bits, channels)
    write = partial(write_raw, chunks=frames, bits=bits, sample_type=stored, full_scale=full_scale)
    if is_sigmf(path):
        return write_recording(
            path,
            write,
            sample_type=stored,
            channels=channels,
            sample_rate=sample_rate,
            metadata=resampled(source.metadata, ratio) if isinstance(source, Recording) else None,
        )
    with write_atomically(path) as temporary:
        write(temporary)
    is_widened = stored not in (sample_type, inherited)
    return [f"{path}: written as {stored}, since {inherited} cannot hold {bits} bits"] * is_widened


def _check_holds(path: Path, stored: SampleType, bits: int, channels: int) -> None:
    if bits > stored.word_bits:
        wider = stored.holding(bits)
        raise BadInputError(
            f"{path}: {stored} cannot hold the output's {bits} bits; write "
            f"{wider if bits <= wider.word_bits else '.npy'} instead"
        )
    if stored.is_complex and channels % 2:
        raise BadInputError(
            f"{path}: {stored} holds pairs of I and Q, but the signal has {channels} "
            f"channel{'s' * (channels > 1)}; give a column for each, or write r{str(stored)[1:]}"
        )


def _write_wav(
    path: Path,
    temporary: Path,
    chunks: Iterable[Words],
    bits: int,
    channels: int,
    sample_rate: float | None,
) -> None:
    def fitting() -> Iterator[Words]:
        size = 0
        for chunk in chunks:
            size += chunk.size * -(-bits // 8)
            if size > _MAX_WAV_BYTES:
                raise BadInputError(f"{path}: a WAV file holds at most 4 GiB; write .npy instead")
            yield chunk

    check_bits(path, bits, 32)
    if sample_rate is None or not 1 <= sample_rate < 1 << 31:
        raise BadInputError(
            f"{path}: WAV needs a sample rate from 1 Hz to 2.1 GHz; write .npy instead"
        )
    write_wav(temporary, fitting(), bits=bits, channels=channels, sample_rate=round(sample_rate))
