"""The figures of report.json that depend on the hardware, and so change in a rebuild."""

from __future__ import annotations

from ...boards.estimate import estimate_resources
from ...fixedpoint.core.graph import Graph
from ...hdl.chips import CHIP_FAMILIES
from ...hdl.export.verilog import Verilog
from ...hdl.options import Hardware
from .figures import Record


def hardware_figures(graph: Graph, hardware: Hardware, verilog: Verilog) -> Record:
    """Gather what is known of a filter's ports, timing and size.

    Parameters
    ----------
    graph : Graph
    hardware : Hardware
    verilog : Verilog
        Generated from the two.

    Returns
    -------
    dict
        Keys of report.json.
    """
    port = {"bits": graph.port_bits, "format": graph.input_format.value, "lanes": hardware.lanes}
    output_lanes = hardware.output_lanes(graph.interpolation, graph.decimation)
    return {
        "input": vars(graph.input) | port,
        "output": vars(graph.output) | {"lanes": output_lanes},
        "interpolation": graph.interpolation,
        "decimation": graph.decimation,
        "channels": hardware.channels,
        "clocks_per_sample": hardware.clocks_per_sample,
        "latency_clocks": verilog.latency,
        "core": {"kind": verilog.core, "reason": verilog.core_reason},
        "multipliers": len(verilog.inventory.multipliers),
        "multiplier_use": verilog.multiplier_use,
        "device": hardware.device,
        "estimates": {
            name: estimate_resources(verilog.inventory, family)
            for name, family in CHIP_FAMILIES.items()
        },
    }
