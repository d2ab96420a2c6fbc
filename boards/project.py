"""A board's top level and pin constraints, from its definition in amaranth-boards."""

from __future__ import annotations

import importlib
from dataclasses import dataclass, field
from typing import Any

from amaranth.hdl import Elaboratable, Module
from amaranth.lib import io

from ..fixedpoint.core.graph import Graph
from ..hdl.options import Hardware
from .catalogue import Board
from .framing import BAUD
from .serial_filter import SerialFilter
from .tools import require


@dataclass(frozen=True, eq=False)
class Source:
    """A filter's Verilog, and what a top level must know about it.

    Attributes
    ----------
    name : str
        The module's.
    verilog : str
        The text of its file.
    graph : Graph
        What it computes, which sets the widths of its ports.
    hardware : Hardware
        The channels, lanes and clocks that it was written for, which set them too.
    """

    name: str
    verilog: str
    graph: Graph
    hardware: Hardware = field(default_factory=Hardware)

    @property
    def top(self) -> str:
        """The name of the top level around it."""
        return f"{self.name}_on_board"


class _BoardTop(Elaboratable):  # type: ignore[misc]  # Amaranth is untyped
    def __init__(self, serial: SerialFilter, board: Board) -> None:
        self._serial, self._board = serial, board

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pins = platform.request("uart", 0, dir="-")
        m.submodules.serial = serial = self._serial
        m.submodules.rx = rx = io.Buffer("i", pins.rx)
        m.submodules.tx = tx = io.Buffer("o", pins.tx)
        m.d.comb += [serial.rx.eq(rx.i), tx.o.eq(serial.tx)]
        for resource, pin in self._board.held_high:
            port = getattr(platform.request(resource, 0, dir="-"), pin)
            m.submodules[f"{resource}_{pin}"] = driver = io.Buffer("o", port)
            m.d.comb += driver.o.eq(1)
        return m


def project_files(source: Source, board: Board) -> dict[str, str]:
    """The files that synthesis for a board starts from.

    Parameters
    ----------
    source : Source
        The filter, which goes behind the board's UART.
    board : Board
        The board.

    Returns
    -------
    dict
        The text of each file by its name: the filter, the top level and its constraints, and for
        Vivado also the Tcl script.

    Raises
    ------
    FewtapsError
        If the extra ``fpga`` is not installed.
    """
    require("amaranth_boards")
    module, name = board.platform
    platform = getattr(importlib.import_module(f"amaranth_boards.{module}"), name)()
    platform.add_file(f"{source.name}.v", source.verilog)
    divisor = round(board.clock_mhz * 1e6 / BAUD)
    top = _BoardTop(SerialFilter(source.name, source.graph, source.hardware, divisor), board)
    plan = platform.prepare(top, source.top, emit_src=False)
    kept = {f"{source.top}.{suffix}" for suffix in ("il", "v", "pcf", "lpf", "xdc", "tcl")}
    return {f"{source.name}.v": source.verilog} | {
        name: text for name, text in plan.files.items() if name in kept
    }
