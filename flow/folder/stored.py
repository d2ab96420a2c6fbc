"""A build folder, opened again: simulate it, verify it, or generate its Verilog anew."""

from __future__ import annotations

from collections.abc import Callable
from os import PathLike
from pathlib import Path

import numpy as np

from ...design.core.arrays import Floats
from ...design.core.errors import BadInputError
from ...design.core.spurs import inner_path
from ...fixedpoint.core.graph import Graph
from ...hdl.options import Hardware
from ...sim.model import Model, Words
from ...sim.verification import Verdict, verify_verilog
from ...sim.verification.dut import DesignUnderTest, Reference
from ..files.text import read_text
from .design_file import DesignFile
from .running import filter_file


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
        """The input's, in hertz, as the spec gave it."""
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
            If impulse.txt, or a multirate filter's impulse_down.txt or impulse_up.txt, is missing
            or damaged.
        """
        stored = self._stored
        built = designed = None
        if path := inner_path(stored.network):
            before, period, after = path
            designed = before.impulse(), period, after.impulse()
            down, up = (read_impulse(self.folder / f"impulse_{way}.txt") for way in ("down", "up"))
            built = down, period, up
        impulse = read_impulse(self.folder / "impulse.txt")
        quantized = Reference(impulse, stored.error_bound_lsb, built)
        unquantized = Reference(stored.network.impulse(), stored.float_error_bound_lsb, designed)
        return DesignUnderTest(self.name, self.graph, self.hardware, quantized, unquantized)

    subject = design_under_test
    """Its name in the first release."""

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
        input_type: str | None = None,
        output_type: str | None = None,
        full_scale: bool = False,
    ) -> list[str]:
        """Filter one signal file into another, a piece at a time.

        Parameters
        ----------
        source, destination : str or path
            WAV, NumPy or text files, or raw or SigMF recordings. Each column or WAV channel is
            filtered by itself, and so are I and Q.
        through : callable, optional
            Takes the place of the bit-true model: it gets input words and gives output words. As
            the hardware does, it may hold back those that do not fill a beat.
        input_type, output_type : str, optional
            What a raw recording holds, by SigMF's name, such as "ci16_le". By default the suffix
            says, and the output is like the input.
        full_scale : bool
            Whether a recording's integers span their type's range, and are not raw words.

        Returns
        -------
        list of str
            Warnings about the two files.

        Raises
        ------
        BadInputError
            If the source cannot be read or does not suit the filter's channels, or the destination
            cannot hold the output.
        """
        return filter_file(
            self._stored,
            through or self.model().run,
            Path(source),
            Path(destination),
            input_type=input_type,
            output_type=output_type,
            full_scale=full_scale,
        )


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
