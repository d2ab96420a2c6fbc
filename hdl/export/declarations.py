"""The top module's ports, and the text that puts it into a Verilog, VHDL or FuseSoC design."""

from __future__ import annotations

from dataclasses import dataclass

from ...fixedpoint.core.graph import Graph
from ..options import Hardware
from .beats import beats, stream_rules
from .names import vhdl_name
from .templating import render


@dataclass(frozen=True)
class ModulePort:
    """One port of the top module.

    Attributes
    ----------
    name : str
        As in the Verilog.
    is_input : bool
        Whether the filter reads it.
    bits : int
        Its width.
    """

    name: str
    is_input: bool
    bits: int = 1


def stream_ports(graph: Graph, hardware: Hardware) -> list[ModulePort]:
    """The AXI4-Stream ports, which are all but `clk` and `rst`.

    Parameters
    ----------
    graph : Graph
        The filter.
    hardware : Hardware
        Gives the lanes, and the channels. With several, both sides have ``tlast``.

    Returns
    -------
    list of ModulePort
        The input side first.
    """
    ports = []
    for beat, inward in zip(beats(graph, hardware), (True, False), strict=True):
        side = beat.side
        ports += [
            ModulePort(f"{side}_tdata", inward, beat.tdata_bits),
            ModulePort(f"{side}_tvalid", inward),
            ModulePort(f"{side}_tready", not inward),
        ]
        if hardware.channels > 1:
            ports.append(ModulePort(f"{side}_tlast", inward))
    return ports


def all_ports(graph: Graph, hardware: Hardware) -> list[ModulePort]:
    """Every port of the top module.

    Parameters
    ----------
    graph : Graph
        The filter.
    hardware : Hardware
        Gives the lanes, and the channels. With several, both sides have ``tlast``.

    Returns
    -------
    list of ModulePort
        ``clk``, ``rst``, and then `stream_ports`.
    """
    return [ModulePort("clk", True), ModulePort("rst", True), *stream_ports(graph, hardware)]


def instantiation(name: str, ports: list[ModulePort]) -> str:
    """Verilog that connects each port to a signal of the same name.

    Parameters
    ----------
    name : str
        The Verilog module's.
    ports : list of ModulePort
        Its ports.

    Returns
    -------
    str
        One statement, without a final newline.
    """
    lines = [f"{name} {name}_inst ("]
    for port in ports:
        connection = f".{port.name}({port.name})" + "," * (port is not ports[-1])
        size = f" [{port.bits - 1}:0]" * (port.bits > 1)
        lines.append(f"    {connection:31} // {'input' if port.is_input else 'output'}{size}")
    return "\n".join([*lines, ");"])


def port_notes(name: str, graph: Graph, hardware: Hardware) -> list[str]:
    """Describe the ports for the head of the Verilog file.

    Parameters
    ----------
    name : str
        The Verilog module's.
    graph : Graph
        The filter.
    hardware : Hardware
        Its lanes, channels and clocks.

    Returns
    -------
    list of str
        Lines without comment marks: each ``tdata``'s layout, the rules, and an instantiation.
    """
    lines = []
    for beat in beats(graph, hardware):
        lines.append(f"{beat.side}_tdata: {beat.number_format}.")
        rows = beat.fields()
        first, second = (max(len(row[column]) for row in rows) for column in (0, 1))
        lines += [f"    {bits:{first}}  {word:{second}}  {rest}" for bits, word, rest in rows]
    pasted = instantiation(name, all_ports(graph, hardware)).splitlines()
    return [*lines, *stream_rules(graph, hardware), "", *(f"    {line}" for line in pasted)]


def fusesoc_core(name: str) -> str:
    """A FuseSoC core file for the build folder, with the targets default, lint and sim.

    Parameters
    ----------
    name : str
        The Verilog module's, which the core and its files are named after.

    Returns
    -------
    str
        The text of ``<name>.core``.
    """
    return render(__file__, "fusesoc.core.j2", name=name)


def vhdl_component(name: str, ports: list[ModulePort]) -> str:
    """A VHDL package that declares the module as a component.

    Parameters
    ----------
    name : str
        The Verilog module's.
    ports : list of ModulePort
        Its ports.

    Returns
    -------
    str
        The text of a file that holds the package ``<name>_pkg``.
    """
    names = {"name": vhdl_name(name), "package": vhdl_name(f"{name}_pkg")}
    return render(__file__, "component.vhd.j2", ports=ports, **names)
