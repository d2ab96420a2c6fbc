"""Spell the hardware's wishes for memories, registers and ports as each family's tools want."""

from __future__ import annotations

import re

from .dsp_blocks import shared_sum_registers
from .netlist import Attributes, MemoryArray, Net, Netlist

_Spellings = dict[tuple[str, str], Attributes]

# For each family: what asks for a kind of memory. Yosys reads the first style that it finds of
# rom_block, ram_style, rom_style, ramstyle and romstyle, and fails on one that the chip lacks. To
# Yosys a "logic" RAM is flip-flops, and a "distributed" ROM is a LUT RAM.
_YOSYS: _Spellings = {
    ("ram", "block"): {"ram_style": "block"},
    ("ram", "logic"): {"ram_style": "distributed"},
    ("rom", "block"): {"rom_style": "block"},
    ("rom", "logic"): {"rom_style": "logic"},
}
_VIVADO = _YOSYS | {("rom", "logic"): {"rom_block": "logic", "rom_style": "distributed"}}
_QUARTUS: _Spellings = {
    ("ram", "block"): {"ram_style": "block", "ramstyle": "M10K"},
    ("ram", "logic"): {"ram_style": "distributed", "ramstyle": "MLAB"},
    ("rom", "block"): {"rom_style": "block", "romstyle": "M10K"},
    ("rom", "logic"): {"rom_style": "logic", "romstyle": "logic"},
}
_GOWIN: _Spellings = {
    ("ram", "block"): {"ram_style": "block", "syn_ramstyle": "block_ram"},
    ("ram", "logic"): {"ram_style": "distributed", "syn_ramstyle": "distributed_ram"},
    ("rom", "block"): {"rom_style": "block", "syn_romstyle": "block_rom"},
    ("rom", "logic"): {"rom_style": "logic", "syn_romstyle": "logic"},
}
_STYLES: dict[str | None, _Spellings] = {
    None: _YOSYS,
    "ice40": _YOSYS | {("ram", "logic"): {"ram_style": "logic"}},
    "ecp5": _YOSYS,
    "xc7": _VIVADO,
    "xcup": _VIVADO,
    "cyclonev": _QUARTUS,
    "gowin": _GOWIN,
}


_CLOCK_AND_RESET: dict[str, Attributes] = {
    "clk": {
        "X_INTERFACE_INFO": "xilinx.com:signal:clock:1.0 clk CLK",
        "X_INTERFACE_PARAMETER": "ASSOCIATED_BUSIF s_axis:m_axis, ASSOCIATED_RESET rst",
    },
    "rst": {
        "X_INTERFACE_INFO": "xilinx.com:signal:reset:1.0 rst RST",
        "X_INTERFACE_PARAMETER": "POLARITY ACTIVE_HIGH",
    },
}


def interface_attributes(ports: list[str]) -> dict[str, Attributes]:
    """What tells Vivado's IP integrator the interfaces of a top module, as in AMD's UG994.

    Parameters
    ----------
    ports : list of str
        The names of the module's ports.

    Returns
    -------
    dict
        The attributes of each port by its name. Empty if the module has no AXI4-Stream ports.
    """
    matches = filter(None, (re.fullmatch(r"([sm]_axis)_(t[a-z]+)", port) for port in ports))
    found: dict[str, Attributes] = {
        match[0]: {
            "X_INTERFACE_INFO": f"xilinx.com:interface:axis:1.0 {match[1]} {match[2].upper()}"
        }
        for match in matches
    }
    return found and found | _CLOCK_AND_RESET


def memory_style(memory: MemoryArray, device: str | None) -> str | None:
    """Where the Verilog asks for a memory to be.

    Parameters
    ----------
    memory : MemoryArray
        Marked, or not, with the attribute ``ram_style`` or ``rom_style``.
    device : str or None
        The family of chips. Not all have LUT RAM, so without one no RAM asks for it.

    Returns
    -------
    str or None
        "block" for block RAM, "logic" for LUTs, or None to leave it to the tools.

    Raises
    ------
    ValueError
        For any other style.
    """
    style = memory.attributes.get("ram_style", memory.attributes.get("rom_style"))
    if style not in ("block", "logic", None):
        raise ValueError(f"the style of {memory.name} must be 'block' or 'logic', not {style!r}")
    if style is None or (style == "logic" and memory.writes and device is None):
        return None
    return str(style)


def memory_attributes(memory: MemoryArray, device: str | None) -> Attributes:
    """The Verilog attributes of a memory.

    Parameters
    ----------
    memory : MemoryArray
        Beside a style it may be marked ``no_rw_check``: no word that matters is read in the clock
        in which it is written, so the tools need build no logic for that.
    device : str or None
        The family of chips. Without one, the attributes suit every family.

    Returns
    -------
    mapping
    """
    kind = "ram" if memory.writes else "rom"
    style = memory_style(memory, device)
    found = dict(_STYLES[device][kind, style]) if style else {}
    if memory.writes and memory.attributes.get("no_rw_check"):
        found["no_rw_check"] = 1
        if "ramstyle" in found:
            found["ramstyle"] = f"{found['ramstyle']}, no_rw_check"
        elif device in (None, "cyclonev"):
            found["ramstyle"] = "no_rw_check"
    return found


def process_attributes(register: Net) -> Attributes:
    """The Verilog attributes of the ``always`` block that loads a register.

    Lattice's tools keep a register that is marked ``syn_preserve`` apart from an equal one. Yosys
    does that only for a ``keep``, and only if it stands on the block.

    Parameters
    ----------
    register : Net

    Returns
    -------
    mapping
    """
    return {"keep": 1} if register.attributes.get("syn_preserve") else {}


def net_attributes(netlist: Netlist, device: str | None) -> dict[Net, Attributes]:
    """The Verilog attributes of wires and registers.

    A ``keep`` guards against a fault in Yosys's packing of DSP blocks: one that the hardware's code
    sets is for iCE40, and `shared_sum_registers` need one for xc7.

    Parameters
    ----------
    netlist : Netlist
    device : str or None
        The family of chips. Without one the text may yet go to any, so every ``keep`` is written.

    Returns
    -------
    dict
        For the nets that have any.
    """
    keeps = device in (None, "ice40")
    found: dict[Net, Attributes] = {
        net: {key: value for key, value in net.attributes.items() if key != "keep" or keeps}
        for net in netlist.nets
        if net.attributes
    }
    if device in (None, "xc7"):
        found |= {net: {**net.attributes, "keep": 1} for net in shared_sum_registers(netlist)}
    return found
