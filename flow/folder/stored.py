"""A build folder, opened again: simulate it, verify it, or generate its Verilog anew."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from os import PathLike
from pathlib import Path

import numpy as np

from ...design.core.arrays import Floats
from ...design.core.errors import BadInputError
from ...fixedpoint.core.graph import Graph
from ...hdl.options import Hardware
from ...sim.model import Model, Words
from ...sim.verification import Verdict, verify_verilog
from ...sim.verification.dut import DesignUnderTest, Reference
from ..files.signals import open_signal, write_signal
from ..files.text import read_text
from .design_file import DesignFile


class BuildFolder:
    """What `fewtaps build` wrote, opened again.

    Parameters
    ----------
    folder : str or path
        The build folder.

    Raises
    ------
    BadInputError
        If its design.json is missing or damaged.
    """

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        self._stored = DesignFile.read(self.folder)

    @property
    def name(self) -> str:
        """The Verilog module's name."""
        return self._stored.name

    @property
    def graph(self) -> Graph:
        """The signal-flow graph."""
        return self._stored.graph

    @property
    def hardware(self) -> Hardware:
        """Clocks, channels and multiplier size."""
        return self._stored.hardware

    @property
    def sample_rate(self) -> float | None:
        """The spec's, in hertz."""
        return self._stored.sample_rate

    @property
    def verilog_path(self) -> Path:
        """The Verilog file, which must exist."""
        path = self.folder / f"{self.name}.v"
        if not path.is_file():
            raise BadInputError(f"{path}: no such file; run `fewtaps build` again")
        return path

    def model(self) -> Model:
        """A new bit-true model, at rest."""
        return Model(self.graph)

    def verilog(self) -> str:
        """The Verilog generated anew from design.json alone."""
        from ...hdl.export.verilog import to_verilog

        return to_verilog(self.graph, self.name, self.hardware, header=self._stored.header).text

    def design_under_test(self) -> DesignUnderTest:
        """Gather what the Verilog is held against.

        Returns
        -------
        DesignUnderTest
            The graph, the hardware options, and both float models with their bounds.

        Raises
        ------
        BadInputError
            If impulse.txt is missing or damaged.
        """
        stored = self._stored
        quantized = Reference(read_impulse(self.folder / "impulse.txt"), stored.error_bound_lsb)
        unquantized = Reference(stored.network.impulse(), stored.float_error_bound_lsb)
        return DesignUnderTest(self.name, self.graph, self.hardware, quantized, unquantized)

    def verify(self, *, simulator: str | None = None, waves: bool = False) -> Verdict:
        """Run cocotb on the Verilog file as it lies on disk.

        Parameters
        ----------
        simulator : {"verilator", "icarus"}, optional
            By default, the first of these that can run.
        waves : bool
            Whether to write a trace into the folder.

        Returns
        -------
        Verdict
            Wrong hardware raises nothing: see its `passed` and `failure`.

        Raises
        ------
        BadInputError
            If a file of the build is missing or damaged.
        FewtapsError
            If no simulator can run, or the Verilog does not compile.
        """
        trace = self.folder / f"{self.name}_waves" if waves else None
        return verify_verilog(
            self.design_under_test(), [self.verilog_path], simulator=simulator, waves=trace
        )

    def run(
        self,
        source: str | PathLike[str],
        destination: str | PathLike[str],
        *,
        through: Callable[[Words], Words] | None = None,
    ) -> list[str]:
        """Filter one signal file into another, a piece at a time.

        Parameters
        ----------
        source, destination : str or path
            WAV, NumPy or text files. Each column or WAV channel is filtered by itself.
        through : callable, optional
            Takes the place of the bit-true model: it gets input words and gives output words.

        Returns
        -------
        list of str
            Warnings about the source.

        Raises
        ------
        BadInputError
            If the source cannot be read, or does not suit the filter's channels.
        """
        graph, channels = self.graph, self.hardware.channels
        signal = open_signal(Path(source), bits=graph.input.bits)
        is_interleaved = channels > 1 and signal.channels == 1
        if channels > 1 and signal.channels not in (1, channels):
            raise BadInputError(
                f"{source}: it has {signal.channels} channels, but the filter has {channels}; "
                "give a column for each, or one column in which they take turns"
            )
        step = through or self.model().run

        def outputs() -> Iterator[Words]:
            if not is_interleaved:
                yield from map(step, signal.chunks())
                return
            left = np.zeros(0, np.int64)
            for chunk in signal.chunks():
                words = np.r_[left, chunk.ravel()]
                whole = len(words) // channels * channels
                left = words[whole:]
                yield step(words[:whole].reshape(-1, channels)).reshape(-1, 1)
            if len(left):
                raise BadInputError(
                    f"{source}: its one column does not divide among {channels} channels; "
                    "give a column for each"
                )

        rate = signal.sample_rate or self.sample_rate
        write_signal(
            Path(destination),
            outputs(),
            bits=graph.output_bits,
            channels=signal.channels,
            sample_rate=rate and rate / graph.decimation,
            as_integers=signal.is_integer,
        )
        warnings = list(signal.warnings)
        if rate and self.sample_rate and not math.isclose(rate, self.sample_rate, abs_tol=0.5):
            warnings.append(
                f"{source}: its sample rate is {rate:.10g} Hz, but the filter was designed for "
                f"{self.sample_rate:.10g} Hz, so every band edge moves"
            )
        return warnings


def read_impulse(path: Path) -> Floats:
    """The response in a build's impulse.txt. Raises `BadInputError` if it is missing or damaged."""
    text = read_text(path, limit=1 << 28)
    try:
        impulse = np.array(text.split(), dtype=np.float64)
    except ValueError:
        impulse = np.array([np.nan])
    if not impulse.size or not np.isfinite(impulse).all():
        raise BadInputError(f"{path}: the file is damaged; run `fewtaps build` again")
    return impulse
