"""Move the registers of an ECP5's DSP blocks beside them, between placing and routing.

Yosys leaves these registers in the fabric, and a product takes 3.9 ns in the block. nextpnr now and
then places one of them halfway across the chip, and that one sets Fmax. Where a register has only
another register on its far side, that side has time to spare for the distance.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from .timing import Json

_NEAR_ENOUGH = 5
"""Rows and columns between a register and its DSP block that take no longer than the least."""

_SITE = "NEXTPNR_BEL"
_REGISTER, _DSP = "TRELLIS_FF", "MULT18X18D"


class _Place(NamedTuple):
    """A column and a row of the chip. In the fabric it has four slices of two flip-flops."""

    x: int
    y: int

    def distance(self, other: _Place) -> int:
        return abs(self.x - other.x) + abs(self.y - other.y)


def gather_dsp_registers(module: Json) -> int:
    """Change the sites of the registers that stand far from their DSP block.

    Parameters
    ----------
    module : dict
        The placed design, as nextpnr writes it. Only sites change, and no connection.

    Returns
    -------
    int
        How many were moved.
    """
    cells: list[Json] = [*module["cells"].values()]
    fabric: dict[_Place, dict[str, Json]] = defaultdict(dict)
    for cell in cells:
        if (site := _site_of(cell)).startswith("SLICE"):
            fabric[_place_of(cell)][site] = cell
    moved = 0
    pairs = sorted(_dsp_registers(cells), key=lambda pair: -_place_of(pair[0]).distance(pair[1]))
    for register, dsp in pairs:
        old = _place_of(register)
        if old.distance(dsp) <= _NEAR_ENOUGH:
            break
        nearer = sorted(
            (p for p in fabric if p.distance(dsp) < old.distance(dsp)), key=dsp.distance
        )
        free = ((place, site) for place in nearer for site in _free_sites(fabric[place], register))
        if found := next(free, None):
            place, site = found
            fabric[place][site] = fabric[old].pop(_site_of(register))
            register["attributes"][_SITE] = f"X{place.x}/Y{place.y}/{site}"
            moved += 1
    return moved


def lock_sites(module: Json) -> None:
    """Make a placed design fit to be read again, by a run of nextpnr that does not pack.

    Read back as it was written, it would route without an error and give a wrong bitstream.

    Parameters
    ----------
    module : dict
        The placed design. It is changed.
    """
    for cell in module["cells"].values():
        # As constraints the sites are checked, and taken only once nextpnr knows each LUT's mode.
        # Otherwise its router swaps inputs of carry chains and LUT RAM that must not be swapped.
        cell["attributes"]["BEL"] = cell["attributes"].pop(_SITE)
        del cell["attributes"]["BEL_STRENGTH"]
        # A port without a bit would be dropped, and then not be tied to its constant.
        for port, nets in cell["connections"].items():
            if not nets and cell["port_directions"][port] == "input":
                nets.append("x")


def _place_of(cell: Json) -> _Place:
    return _Place(*map(int, re.findall(r"\d+", cell["attributes"][_SITE])[:2]))


def _site_of(cell: Json) -> str:
    """The name of a cell's site within its place, such as SLICEA.FF0."""
    return str(cell["attributes"][_SITE].split("/")[2])


def _dsp_registers(cells: list[Json]) -> Iterator[tuple[Json, _Place]]:
    """The flip-flops between one DSP block and nothing but flip-flops, each with that block."""
    on_net: dict[int, list[Json]] = defaultdict(list)
    for cell in cells:
        for net in {net for nets in cell["connections"].values() for net in nets}:
            on_net[net].append(cell)
    for cell in cells:
        # A flip-flop that is tied to a LUT takes its input on DI, and any other on M.
        if cell["type"] == _REGISTER and cell["connections"].get("M"):
            nets = cell["connections"]["M"] + cell["connections"]["Q"]
            ends = [end for net in nets for end in on_net[net] if _is_beside(end, cell, net)]
            others = [end for end in ends if end["type"] != _REGISTER]
            if others and all(end is others[0] for end in others) and others[0]["type"] == _DSP:
                yield cell, _place_of(others[0])


def _is_beside(other: Json, register: Json, net: int) -> bool:
    """Whether a cell on one of a register's nets drives it or is driven by it."""
    if net in register["connections"]["Q"]:
        return other is not register
    outputs = (port for port, way in other["port_directions"].items() if way == "output")
    return any(net in other["connections"][port] for port in outputs)


def _free_sites(taken: dict[str, Json], register: Json) -> Iterator[str]:
    """The sites at one place that can take a flip-flop.

    All flip-flops there share a clock and a reset, and those of a slice an enable. LUT RAM takes
    that reset's wire, and a wide multiplexer takes a slice's M inputs.
    """
    if any(site.endswith("RAMW") for site in taken):
        return
    registers = {site: cell for site, cell in taken.items() if cell["type"] == _REGISTER}
    shared = "CLK", "CLKMUX", "LSR", "LSRMUX", "SRMODE", "GSR"
    if not all(_agree(register, other, shared) for other in registers.values()):
        return
    for name in ("SLICEA", "SLICEB", "SLICEC", "SLICED"):
        own = [cell for site, cell in taken.items() if site.startswith(name)]
        if all(
            _agree(register, cell, ("CE", "CEMUX"))
            if cell["type"] == _REGISTER
            else not cell["connections"].get("M")
            for cell in own
        ):
            yield from (site for site in (f"{name}.FF0", f"{name}.FF1") if site not in taken)


def _agree(first: Json, second: Json, keys: tuple[str, ...]) -> bool:
    """Whether two cells have the same nets on these ports, and the same of these parameters."""
    return all(
        (first[part].get(key) or None) == (second[part].get(key) or None)
        for part in ("connections", "parameters")
        for key in keys
    )
