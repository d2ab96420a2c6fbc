"""The top module's ports, and the text that puts it into a Verilog or VHDL design."""

from __future__ import annotations

from dataclasses import dataclass

from ..fixedpoint.graph import Graph
from .names import vhdl_name
from .templating import render


@dataclass(frozen=True)
class Port:
    """One port of the top module."""

    name: str
    is_input: bool
    bits: int = 1


def padded(bits: int) -> int:
    """The width of `tdata` for words of this many bits: whole bytes."""
    return -(-bits // 8) * 8


def stream_ports(graph: Graph, channels: int) -> list[Port]:
    """The AXI4-Stream ports, which are all but `clk` and `rst`."""
    ports = []
    for side, inward, bits in (
        ("s_axis", True, graph.input.bits),
        ("m_axis", False, graph.output_bits),
    ):
        ports += [
            Port(f"{side}_tdata", inward, padded(bits)),
            Port(f"{side}_tvalid", inward),
            Port(f"{side}_tready", not inward),
        ]
        if channels > 1:
            ports.append(Port(f"{side}_tlast", inward))
    return ports


def all_ports(graph: Graph, channels: int) -> list[Port]:
    """Every port."""
    return [Port("clk", True), Port("rst", True), *stream_ports(graph, channels)]


def instantiation(name: str, ports: list[Port]) -> str:
    """Verilog that connects each port to a signal of the same name."""
    connections = ",\n".join(f"    .{port.name}({port.name})" for port in ports)
    return f"{name} {name}_inst (\n{connections}\n);"


def vhdl_component(name: str, ports: list[Port]) -> str:
    """A VHDL package that declares the module as a component."""
    names = {"name": vhdl_name(name), "package": vhdl_name(f"{name}_pkg")}
    return render(__file__, "component.vhd.j2", ports=ports, **names)
