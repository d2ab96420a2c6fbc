"""A filter as the text of one Verilog-2005 file."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ...fixedpoint.core.graph import Graph
from ..filter import StreamFilter
from ..options import Hardware
from .axi import AxiFilter
from .declarations import port_notes
from .fragments import netlist_of
from .inventory import Inventory, inventory_of
from .names import check_module_name, comment
from .printer import print_modules


@dataclass(frozen=True)
class Verilog:
    """A filter's Verilog, and what is known of it without synthesis.

    Attributes
    ----------
    text : str
        The whole file.
    latency : int
        Clocks from a word's turn to its output.
    inventory : Inventory
        The multipliers, memories and logic that the text describes.
    multiplier_use : float
        The share of clocks on which the multipliers work, at the full rate.
    core, core_reason : str
        The kind of core that was built, and a clause that says why.
    """

    text: str
    latency: int
    inventory: Inventory
    multiplier_use: float
    core: str = ""
    core_reason: str = ""


def to_verilog(
    graph: Graph, name: str, hardware: Hardware | None = None, *, header: Sequence[str] = ()
) -> Verilog:
    """Write a filter as a module with AXI4-Stream ports.

    Parameters
    ----------
    graph : Graph
        The filter in fixed point.
    name : str
        The top module's. The modules inside it are called ``<name>__<part>``.
    hardware : Hardware, optional
        How to lay it out, and for which family of chips.
    header : sequence of str
        Lines that open the file as comments.

    Returns
    -------
    Verilog

    Raises
    ------
    BadInputError
        If `name` cannot be a module's.
    """
    check_module_name(name)
    with _without_collector():
        stream_filter = StreamFilter(graph, hardware)
        netlist = netlist_of(AxiFilter(stream_filter))
        modules = print_modules(netlist, name, stream_filter.hardware.device)
        inventory = inventory_of(netlist, stream_filter.hardware.device)
    latency = f"Latency: {stream_filter.latency} clocks from a word's turn to its output."
    notes = [*header, latency]
    if device := stream_filter.hardware.device:
        notes.append(f"Written for {device}. For another family of chips, build it again.")
    notes += ["", *port_notes(name, graph, stream_filter.hardware)]
    lines = [f"// {comment(line)}".rstrip() for line in notes]
    busy = sum(own.core.products * own.subfilter.beats_a_clock for own in stream_filter.cores)
    use = busy / len(inventory.multipliers) if inventory.multipliers else 0.0
    text = "\n".join([*lines, "", modules])
    return Verilog(text, stream_filter.latency, inventory, use, *_kind_and_reason(stream_filter))


def _kind_and_reason(stream_filter: StreamFilter) -> tuple[str, str]:
    first, *others = subfilters = [own.subfilter for own in stream_filter.cores]
    if not others:
        return first.choice.kind, first.choice.reason
    parts = "; ".join(f"{own.choice.kind} up to {own.signal}" for own in subfilters)
    return "chained", f"its stages run at different rates ({parts})"


@contextmanager
def _without_collector() -> Iterator[None]:
    """Elaboration makes millions of objects that all stay alive; looking for garbage is wasted."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
