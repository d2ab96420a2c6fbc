"""SigMF recordings: raw samples, and the metadata that describe them.

The `sigmf` package finds, checks and writes the metadata. The samples are streamed as any raw ones
are, since the package reads them all as 32-bit floats. It is imported on first use, being slow.
"""

from __future__ import annotations

import json
import math
import tarfile
import tempfile
import warnings
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

from ....design.core.errors import BadInputError
from ....fixedpoint.core.numbers import InputFormat
from ..text import read_bytes, read_text, write_atomically
from .raw import TYPE_EXAMPLES, RawSignal, SampleType

Metadata = dict[str, Any]

_ARCHIVE, _META, _DATA = ".sigmf", ".sigmf-meta", ".sigmf-data"
_COMPRESSED = (".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_LISTS = ("captures", "annotations")
_START, _COUNT, _RATE = "core:sample_start", "core:sample_count", "core:sample_rate"
_INDICES = ("core:offset", _START, "core:global_index")
_COUNTS = (*_INDICES, _COUNT, "core:num_channels", "core:header_bytes", "core:trailing_bytes")
_OF_THE_OLD_FILE = {
    f"core:{key}"
    for key in (
        *("sha512", "dataset", "header_bytes", "trailing_bytes", "metadata_only"),
        *("collection", "data_doi", "meta_doi"),
    )
}


def is_sigmf(path: Path) -> bool:
    """Whether a file's name is that of a SigMF archive, or of either file of a recording."""
    return path.name.lower().endswith((_ARCHIVE, _META, _DATA, *_COMPRESSED))


class Recording(RawSignal):
    """A SigMF recording.

    Parameters
    ----------
    path
        An archive, or either of the two files.
    bits, coding, full_scale
        As for `RawSignal`.
    sample_type
        What the samples are, where the metadata do not say.

    Attributes
    ----------
    metadata : dict
        Its "global", "captures" and "annotations".

    Raises
    ------
    BadInputError
        If a file is missing or damaged, or the samples' type is unknown or given two ways.
    """

    def __init__(
        self,
        path: Path,
        bits: int,
        coding: InputFormat,
        sample_type: SampleType | None,
        *,
        full_scale: bool,
    ) -> None:
        _check_uncompressed(path)
        read_bytes(path, 1)
        if path.suffix.lower() == _ARCHIVE:
            described, (self.metadata, extent) = path, _in_archive(path)
            data = path
        else:
            described = _partner(path, _META)
            if not described.exists() and sample_type is None:
                raise BadInputError(
                    f"{path}: there is no {described.name} to say what its samples are; give "
                    f"--type ({TYPE_EXAMPLES})"
                )
            self.metadata = _parsed(described, read_text(described) if described.exists() else None)
            data, extent = _beside(described, _partner(path, _DATA), self.metadata)
        known = self.metadata["global"]
        super().__init__(
            data,
            bits,
            coding,
            _agreed_type(described, known.get("core:datatype"), sample_type),
            full_scale=full_scale,
            extent=extent,
            streams=known.get("core:num_channels") or 1,
        )
        self.sample_rate = known.get(_RATE)
        if described != data and (checksum := known.get("core:sha512")):
            from sigmf.hashing import calculate_sha512

            if calculate_sha512(filename=data) != str(checksum).lower():
                raise BadInputError(
                    f"{data}: its samples do not match core:sha512 in {described.name}; fetch it "
                    "again, or remove that key if you have changed it"
                )


def resampled(metadata: Metadata, ratio: Fraction) -> Metadata:
    """The metadata of a recording after a filter, without what described the old file.

    Parameters
    ----------
    metadata : dict
        As `Recording` has them.
    ratio : Fraction
        Output samples for each input sample. Indices are scaled by it, so that each marks the
        same time as before; the filter's delay is not added.

    Returns
    -------
    dict
        A copy. Of captures that now start on one sample, only the last is kept.
    """

    def moved(old: Metadata) -> Metadata:
        new = {key: value for key, value in old.items() if key not in _OF_THE_OLD_FILE}
        new |= {key: math.floor(old[key] * ratio) for key in _INDICES if key in old}
        if old.get(_COUNT) and _START in old:
            new[_COUNT] = math.ceil((old[_START] + old[_COUNT]) * ratio) - new[_START]
        return new

    captures = {capture[_START]: capture for capture in map(moved, metadata["captures"])}
    return metadata | {
        "global": moved(metadata["global"]),
        "captures": list(captures.values()),
        "annotations": list(map(moved, metadata["annotations"])),
    }


def write_recording(
    path: Path,
    write_samples: Callable[[Path], None],
    *,
    sample_type: SampleType,
    channels: int,
    sample_rate: float | None,
    metadata: Metadata | None,
) -> list[str]:
    """Write a SigMF archive or pair of files. Nothing is replaced until all is complete.

    Parameters
    ----------
    path
        The archive, or either of the two files.
    write_samples
        Writes the samples into the file that it is given.
    sample_type, channels, sample_rate
        What they are, the numbers in a frame, and the frames in a second.
    metadata
        All else that is known of the recording.

    Returns
    -------
    list of str
        A warning if `metadata` break SigMF's rules. They are written all the same.

    Raises
    ------
    BadInputError
        If a file cannot be written.
    """
    import sigmf
    from jsonschema import ValidationError
    from sigmf.hashing import calculate_sha512

    _check_uncompressed(path)
    recording = sigmf.SigMFFile(metadata)
    streams = channels // (1 + sample_type.is_complex)
    recording.set_global_info({"core:datatype": str(sample_type), "core:num_channels": streams})
    if sample_rate:
        recording.set_global_field(_RATE, sample_rate)
    if not recording.get_captures():
        recording.add_capture(recording.get_global_field("core:offset"))

    def write_pair(data: Path, described: Path) -> None:
        write_samples(data)
        recording.set_global_field("core:sha512", calculate_sha512(filename=data))
        described.write_text(recording.dumps() + "\n", encoding="ascii")

    if path.suffix.lower() == _ARCHIVE:
        with (
            write_atomically(path) as archive,
            tempfile.TemporaryDirectory(prefix=".fewtaps-", dir=archive.parent) as folder,
            tarfile.open(archive, "w", format=tarfile.PAX_FORMAT) as tar,
        ):
            pair = [Path(folder, path.stem + suffix) for suffix in (_DATA, _META)]
            write_pair(*pair)
            for file in pair:
                tar.add(file, f"{path.stem}/{file.name}")
    else:
        with (
            write_atomically(_partner(path, _META)) as described,
            write_atomically(_partner(path, _DATA)) as data,
        ):
            write_pair(data, described)
    try:
        with warnings.catch_warnings(action="ignore"):
            recording.validate()
    except ValidationError as error:
        field = "/".join(map(str, error.absolute_path))
        return [f"{path}: {field} is carried over, but breaks SigMF's rules: {error.message[:120]}"]
    return []


def _partner(path: Path, suffix: str) -> Path:
    return path if path.suffix.lower() == suffix else path.with_suffix(suffix)


def _check_uncompressed(path: Path) -> None:
    if path.name.lower().endswith(_COMPRESSED):
        raise BadInputError(
            f"{path}: a compressed archive cannot be streamed; use a plain {_ARCHIVE} archive, or "
            f"a {_META} file"
        )


def _parsed(path: Path, text: str | None) -> Metadata:
    """Read metadata, and check the fields that are used here. Others are only carried along."""
    try:
        metadata = {"global": {}} if text is None else json.loads(text)
    except (ValueError, RecursionError) as error:
        raise BadInputError(f"{path}: this is not JSON ({error}); mend the metadata") from None
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise BadInputError(f'{path}: this is not SigMF metadata, which has an object "global"')
    _tidy(path, "global", metadata["global"])
    for name in _LISTS:
        items = metadata.get(name) or []
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise BadInputError(f"{path}: {name} must be a list of objects")
        for number, item in enumerate(items):
            _tidy(path, f"{name}[{number}]", item)
            item.setdefault(_START, 0)
        metadata[name] = sorted(items, key=lambda item: item[_START])
    rate = metadata["global"].get(_RATE)
    if rate is not None and not (type(rate) in (int, float) and 0 < rate < 1e15):
        raise BadInputError(f"{path}: {_RATE} must be a number of hertz, not {str(rate)[:40]!r}")
    return metadata


def _tidy(path: Path, place: str, fields: Metadata) -> None:
    """Drop the fields that are null, and make integers of those that count."""
    for key in [key for key, value in fields.items() if value is None]:
        del fields[key]
    for key in _COUNTS:
        value = fields.get(key, 0)
        if not (type(value) in (int, float) and 0 <= value < 2**63 and value % 1 == 0):
            raise BadInputError(
                f"{path}: {key} in {place} must be a whole number, not {str(value)[:40]!r}"
            )
        if key in fields:
            fields[key] = int(value)


def _beside(described: Path, data: Path, metadata: Metadata) -> tuple[Path, range]:
    """The file of samples that belongs to metadata, and the bytes of it that are samples."""
    if (name := metadata["global"].get("core:dataset")) is not None:
        if not isinstance(name, str) or not name.isprintable() or Path(name).name != name:
            raise BadInputError(f"{described}: core:dataset must name a file in the same folder")
        data = described.parent / name
    read_bytes(data, 1)
    headers = [capture.get("core:header_bytes", 0) for capture in metadata["captures"]]
    if any(headers[1:]):
        raise BadInputError(
            f"{described}: core:header_bytes stand between the samples; save the samples alone"
        )
    trailer = metadata["global"].get("core:trailing_bytes", 0)
    return data, range(sum(headers), data.stat().st_size - trailer)


def _in_archive(path: Path) -> tuple[Metadata, range]:
    """An archive's metadata, and the bytes of it that are samples. Nothing is unpacked."""
    import sigmf
    from jsonschema import ValidationError

    try:
        with tarfile.open(path, "r:") as tar:
            count = sum(name.endswith(_META) for name in tar.getnames())
        if count > 1:
            raise BadInputError(f"{path}: it holds {count} recordings; unpack it, and name one")
        with warnings.catch_warnings(action="ignore"):
            recording = sigmf.fromarchive(path)
    except (
        tarfile.TarError,
        sigmf.error.SigMFError,
        ValidationError,
        ValueError,
        LookupError,
    ) as e:
        cause = str(e).partition("\n")[0][:120].rstrip(".!")
        raise BadInputError(
            f"{path}: the SigMF archive cannot be read ({cause}); unpack it with tar, and name its "
            f"{_META} file, with --type if that does not say what the samples are"
        ) from None
    start = recording.data_offset
    return _parsed(path, recording.dumps()), range(start, start + recording.data_size_bytes)


def _agreed_type(path: Path, stated: object, given: SampleType | None) -> SampleType:
    known = SampleType.named(stated) if isinstance(stated, str) else None
    if known and given and known != given:
        raise BadInputError(
            f"{path}: core:datatype says {known}, but --type says {given}; mend it, or leave the "
            "flag out"
        )
    if found := known or given:
        return found
    fault = "is missing" if stated is None else f"{str(stated)[:40]!r} is not known"
    raise BadInputError(f"{path}: core:datatype {fault}; give --type ({TYPE_EXAMPLES})")
