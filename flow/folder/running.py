"""Pass a signal file through a filter into another file, a piece at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from ...design.core.errors import BadInputError
from ...hdl.export.beats import beats
from ...sim.model import Words
from ..files.signals import CHUNK_SAMPLES, SampleType, Signal, open_signal, write_signal
from .design_file import DesignFile

Step = Callable[[Words], Words]
"""Takes input words and gives output words, each with a column for every channel."""


def filter_file(
    stored: DesignFile,
    step: Step,
    source: Path,
    destination: Path,
    *,
    input_type: str | None,
    output_type: str | None,
    full_scale: bool,
) -> list[str]:
    """Do the work of `BuildFolder.run`, which describes the parameters, the result and the errors.

    `stored` is the build's design.json, and `step` stands for its filter.
    """
    graph, channels = stored.graph, stored.hardware.channels
    written_type = SampleType.of_flag("--output-type", output_type)
    signal = open_signal(
        source,
        bits=graph.port_bits,
        coding=graph.input_format,
        sample_type=SampleType.of_flag("--type", input_type),
        full_scale=full_scale,
    )
    if channels > 1 and signal.channels not in (1, channels):
        raise BadInputError(
            f"{source}: it has {signal.channels} channels, but the filter has {channels}; "
            "give a column for each, or one column in which they take turns"
        )
    ratio, rate = Fraction(graph.interpolation, graph.decimation), signal.sample_rate
    rate = rate or stored.sample_rate
    frames = _in_turns(signal, channels) if signal.channels < channels else signal.chunks()
    taken, given = beats(graph, stored.hardware)
    about_output = write_signal(
        destination,
        _filtered(frames, step, ratio, taken.samples + math.ceil(given.samples / ratio)),
        bits=graph.output_bits,
        channels=signal.channels,
        sample_rate=rate and rate * graph.interpolation / graph.decimation,
        as_integers=signal.is_integer,
        source=signal,
        ratio=ratio,
        sample_type=written_type,
        full_scale=full_scale,
    )
    warnings = [*signal.warnings, *about_output]
    if rate and stored.sample_rate and not math.isclose(rate, stored.sample_rate, abs_tol=0.5):
        warnings.append(
            f"{source}: its sample rate is {rate:.10g} Hz, but the filter was designed for "
            f"{stored.sample_rate:.10g} Hz, so every band edge moves"
        )
    return warnings


def _in_turns(signal: Signal, channels: int) -> Iterator[Words]:
    """The frames of a signal whose channels take turns in one column."""
    left = np.zeros(0, np.int64)
    for chunk in signal.chunks():
        words = np.r_[left, chunk.ravel()]
        whole = len(words) // channels * channels
        left = words[whole:]
        yield words[:whole].reshape(-1, channels)
    if len(left):
        raise BadInputError(
            f"{signal.path}: its one column does not divide among {channels} channels; "
            "give a column for each"
        )


def _filtered(chunks: Iterator[Words], step: Step, ratio: Fraction, flush: int) -> Iterator[Words]:
    """Every output of the chunks. `flush` more samples push out what waits for a full beat."""
    taken, given, last = 0, 0, np.zeros((0, 0), np.int64)
    for chunk in chunks:
        # An interpolator's pieces are shorter, so that its output takes no more memory.
        size = max(int(CHUNK_SAMPLES / chunk.shape[1] / ratio), 1)
        for start in range(0, len(chunk), size):
            last = chunk[start : start + size]
            yield (outputs := step(last))
            taken, given = taken + len(last), given + len(outputs)
    if missing := math.ceil(taken * ratio) - given:
        yield step(np.repeat(last[-1:], flush, axis=0))[:missing]
