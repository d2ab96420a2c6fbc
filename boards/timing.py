"""Read nextpnr's timing in the design's own terms, and find the paths that it does not time."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]

# Yosys names a cell after a neighbouring wire, followed by the types of the cells between them.
_YOSYS_SUFFIX = re.compile(r"_(SB_|TRELLIS_|MULT18|CCU2|LUT4|PFUMX|L6MUX|P?DPW?16).*|(\.\d+){2}.*")
# What nextpnr adds to a Yosys cell's name as it packs the cell.
_PACKED_SUFFIX = re.compile(r"(_(DFF)?LC|_RAM|_DSP|\$(CCU2|DPRAM|RAMW)_\w+)$")
# The instance of the filter, under the top level of `project_files`.
_FILTER = "serial.filter."
_FLIP_FLOPS = ("SB_DFF", "TRELLIS_FF")


@dataclass(frozen=True)
class PathEnd:
    """A register, a RAM or a DSP block at which a path starts or ends.

    Attributes
    ----------
    name : str
        Its name in the Verilog. What has none there, such as a DSP block, gets a neighbour's.
    module : str or None
        The Verilog module that holds it. None for the serial link around the filter.
    """

    name: str
    module: str | None


@dataclass(frozen=True)
class CriticalPath:
    """The slowest path between registers, which sets Fmax.

    Attributes
    ----------
    start, end : PathEnd
        Where it is launched, and where it is caught.
    through : list of str
        The filter's named signals on the way, in order.
    logic_ns, routing_ns : float
        The nanoseconds spent in cells, and on wires.
    """

    start: PathEnd
    end: PathEnd
    through: list[str]
    logic_ns: float
    routing_ns: float


def critical_path(report: Json, netlist: Json, verilog: str) -> CriticalPath | None:
    """Name the path that sets Fmax.

    Parameters
    ----------
    report : dict
        What ``nextpnr --report`` wrote.
    netlist : dict
        The flat top module in the JSON that Yosys gave to nextpnr.
    verilog : str
        The filter's text.

    Returns
    -------
    CriticalPath or None
        None if the report has no path within the slowest clock.
    """
    clock = min(report["fmax"], key=lambda name: report["fmax"][name]["achieved"])
    paths = [
        path["path"]
        for path in report["critical_paths"]
        if path["from"] == path["to"] == f"posedge {clock}"
    ]
    if not paths:
        return None
    steps, names = paths[0], _Names(netlist, verilog)
    start, end = names.of_cell(steps[0]["from"]["cell"]), names.of_cell(steps[-1]["to"]["cell"])
    wires = [step for step in steps if step["type"] == "routing"]
    signals = filter(None, (names.of_net(step["net"]) for step in wires))
    through = [s.name for s in signals if s.module and s not in (start, end)]
    routing = sum(step["delay"] for step in wires)
    logic = sum(step["delay"] for step in steps) - routing
    return CriticalPath(
        start, end, list(dict.fromkeys(through)), round(logic, 2), round(routing, 2)
    )


def untimed_dsps(netlist: Json) -> int:
    """Count the iCE40 DSP blocks whose delay is missing from nextpnr's Fmax.

    nextpnr takes every port of an SB_MAC16 for a register. That is right only where the block
    registers each input that varies, and both halves of its output.

    Parameters
    ----------
    netlist : dict
        A flat module in Yosys's JSON.

    Returns
    -------
    int
        Zero for any other family, whose blocks nextpnr does time.
    """
    blocks = (cell for cell in netlist["cells"].values() if cell["type"] == "SB_MAC16")
    return sum(not _is_registered(block) for block in blocks)


def _is_registered(block: Json) -> bool:
    def setting(name: str) -> int:
        return int(block["parameters"].get(name, "0"), 2)

    def varies(port: str) -> bool:
        # In Yosys's JSON a wire is a number, and a constant is a string.
        return any(isinstance(bit, int) for bit in block["connections"].get(port, []))

    def leaves_a_register(half: str) -> bool:
        # A half shows its adder, its accumulator, an 8 by 8 product or the 16 by 16 product.
        choices = (0, 1, setting(f"{half}_8x8_MULT_REG"), setting("PIPELINE_16x16_MULT_REG2"))
        return bool(choices[setting(f"{half}OUTPUT_SELECT")])

    # Yosys also wires up addends that an accumulator neither adds nor loads.
    addends = [
        port
        for port, half in (("C", "TOP"), ("D", "BOT"))
        if setting(f"{half}ADDSUB_UPPERINPUT") or varies(f"OLOAD{half}")
    ]
    inputs = all(setting(f"{port}_REG") or not varies(port) for port in ("A", "B", *addends))
    return inputs and leaves_a_register("TOP") and leaves_a_register("BOT")


class _Names:
    """Leads from nextpnr's cells and nets back to what the Verilog calls them."""

    def __init__(self, netlist: Json, verilog: str) -> None:
        self._cells, self._nets = netlist["cells"], netlist["netnames"]
        # Each declared name, with the module that declares it, and whether it holds state.
        self._declared: dict[str, dict[str, bool]] = defaultdict(dict)
        self._instances: dict[tuple[str, str], str] = {}
        modules = dict(re.findall(r"(?ms)^module (\w+)(.*?)^endmodule", verilog))
        for module, body in modules.items():
            for kind, name in re.findall(
                r"\b(reg|wire)\b(?: signed)? (?:\[.*?\] )?\\?([\w$]+)", body
            ):
                self._declared[module][name] = kind == "reg"
            for inner, instance in re.findall(r"(?m)^ *(\w+) +\\?([\w$]+) +\(", body):
                if inner in modules:
                    self._instances[module, instance] = inner
        inner_modules = set(self._instances.values())
        self._top = next((module for module in modules if module not in inner_modules), "")
        self._aliases: dict[int, list[str]] = defaultdict(list)
        for name, net in self._nets.items():
            if not net["hide_name"] and not _YOSYS_SUFFIX.search(name):
                for bit in net["bits"]:
                    self._aliases[bit].append(name)

    def of_cell(self, packed: str) -> PathEnd:
        """The register, RAM or DSP block in one of nextpnr's cells."""
        name = _PACKED_SUFFIX.sub("", packed)
        if not name.startswith(_FILTER):
            return self._located(_YOSYS_SUFFIX.sub("", name))
        cell = self._cells.get(name)
        if cell and cell["type"] == "SB_LUT4":
            # An iCE40 logic cell is named after its LUT, not after the flip-flop behind that.
            output = cell["connections"]["O"]
            fed = (c for c in self._cells.values() if c["connections"].get("D") == output)
            cell = next(fed, None)
        is_register = cell and cell["type"].startswith(_FLIP_FLOPS)
        found = self._of_bit(cell["connections"]["Q"][0]) if cell and is_register else None
        return found or self._located(_YOSYS_SUFFIX.sub("", name))

    def of_net(self, net: str) -> PathEnd | None:
        """The signal on one of nextpnr's nets. None if synthesis made it."""
        name, index = re.findall(r"^(.*?)(?:\[(\d+)\])?$", net)[0]
        if (known := self._nets.get(name)) is None:
            return None
        position = int(index or 0) - known.get("offset", 0)
        return self._of_bit(known["bits"][position]) if position < len(known["bits"]) else None

    def _of_bit(self, bit: int) -> PathEnd | None:
        """A wire has a name in every module that it crosses. The register's own is the best."""

        def merit(end: PathEnd) -> tuple[bool, bool, int]:
            is_register = self._declared[end.module or ""].get(end.name, False)
            return is_register, end.module is not None, -len(end.name)

        return max(map(self._located, self._aliases[bit]), key=merit, default=None)

    def _located(self, path: str) -> PathEnd:
        """Follow a flat name such as serial.filter.core.x down through the instances."""
        if not path.startswith(_FILTER):
            return PathEnd(path.removeprefix("serial."), None)
        module, rest = self._top, path.removeprefix(_FILTER).split(".")
        while len(rest) > 1 and (module, rest[0]) in self._instances:
            module, rest = self._instances[module, rest[0]], rest[1:]
        return PathEnd(".".join(rest), module)
