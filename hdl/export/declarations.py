"""The top module's ports, and the text that puts it into a Verilog or VHDL design."""

from __future__ import annotations

from dataclasses import dataclass

from ...fixedpoint.core.graph import Graph
from ..options import Hardware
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


def padded(bits: int) -> int:
    """The width of ``tdata``, which AXI4-Stream wants in whole bytes.

    Parameters
    ----------
    bits : int
        The width of a word.

    Returns
    -------
    int
        Bits.
    """
    return -(-bits // 8) * 8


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
    ports, output_lanes = [], hardware.output_lanes(graph.interpolation, graph.decimation)
    for side, inward, bits in (
        ("s_axis", True, hardware.lanes * padded(graph.port_bits)),
        ("m_axis", False, output_lanes * padded(graph.output_bits)),
    ):
        ports += [
            ModulePort(f"{side}_tdata", inward, bits),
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
    connections = ",\n".join(f"    .{port.name}({port.name})" for port in ports)
    return f"{name} {name}_inst (\n{connections}\n);"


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
