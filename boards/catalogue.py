"""The boards that fewtaps knows, and the blocks that their chips offer."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..design.errors import BadInputError


@dataclass(frozen=True)
class Route:
    """The open tools after Yosys: nextpnr's options for the pins and its result, and the packer.

    `tuning` is tried first, and nextpnr's defaults if that fails.
    """

    placer: str
    pins: str
    result: str
    packer: tuple[str, ...]
    suffix: str
    loader: str
    tuning: tuple[str, ...] = ()


@dataclass(frozen=True)
class Family:
    """A family of chips: how Yosys maps to it, and the cells that count as each resource.

    `dsp_ports` are the widths of a DSP block's signed ports, and a product of fewer than
    `least_product_bits` is left to the LUTs. A RAM of more than `most_small_bits` takes a block
    even unasked. `ram_shapes` lists the (bits, depth) in which one block RAM can be used. `cells`
    maps a cell name's prefix to the resource that it takes and how much of it. Without a `route`,
    only the vendor's tools can go on from there.
    """

    name: str
    synthesis: str
    dsp_ports: tuple[int, int]
    least_product_bits: int
    most_small_bits: float
    ram_shapes: tuple[tuple[int, int], ...]
    cells: dict[str, tuple[str, int]]
    route: Route | None = None


@dataclass(frozen=True)
class Board:
    """`platform` is the module and class in amaranth-boards. `capacity` is by resource.

    `device` names the chip to nextpnr.
    """

    name: str
    family: Family
    platform: tuple[str, str]
    clock_mhz: float
    capacity: dict[str, int]
    device: tuple[str, ...] = ()

    @property
    def multiplier_bits(self) -> int:
        """The width of both signed ports of a DSP block."""
        return min(self.family.dsp_ports)


_SHAPES_18K = ((1, 16384), (2, 8192), (4, 4096), (9, 2048), (18, 1024), (36, 512))

ICE40 = Family(
    "ice40",
    "synth_ice40 -dsp",
    (16, 16),
    11,
    64,
    ((2, 2048), (4, 1024), (8, 512), (16, 256)),
    {
        "SB_LUT4": ("luts", 1),
        "SB_DFF": ("ffs", 1),
        "SB_MAC16": ("dsps", 1),
        "SB_RAM40": ("brams", 1),
    },
    Route("nextpnr-ice40", "pcf", "--asc", ("icepack",), "bin", "iceprog"),
)
ECP5 = Family(
    "ecp5",
    "synth_ecp5",
    (18, 18),
    4,
    math.inf,
    _SHAPES_18K,
    {
        "LUT4": ("luts", 1),
        "CCU2C": ("luts", 2),
        "TRELLIS_DPR16X4": ("luts", 6),
        "TRELLIS_FF": ("ffs", 1),
        "MULT18X18D": ("dsps", 1),
        "DP16KD": ("brams", 1),
        "PDPW16KD": ("brams", 1),
    },
    Route(
        "nextpnr-ecp5",
        "lpf",
        "--textcfg",
        ("ecppack", "--compress"),
        "bit",
        "openFPGALoader -b ulx3s",
        # The default placer leaves registers far from their DSP blocks, and so lowers Fmax.
        ("--placer", "static"),
    ),
)
XC7 = Family(
    "xc7",
    "synth_xilinx -family xc7 -flatten -noiopad",
    (25, 18),
    9,
    math.inf,
    _SHAPES_18K,
    {
        "LUT": ("luts", 1),
        "INV": ("luts", 1),
        "SRL": ("luts", 1),
        "RAM32M": ("luts", 4),
        "RAM64M": ("luts", 4),
        "FD": ("ffs", 1),
        "DSP48": ("dsps", 1),
        "RAMB18": ("brams", 1),
        "RAMB36": ("brams", 2),
    },
)


def _ulx3s(size: int, luts: int, dsps: int, brams: int) -> Board:
    return Board(
        f"ulx3s-{size}f",
        ECP5,
        ("ulx3s", f"ULX3S_{size}F_Platform"),
        25,
        {"luts": luts, "ffs": luts, "dsps": dsps, "brams": brams},
        (f"--{size}k", "--package", "CABGA381", "--speed", "6"),
    )


BOARDS = {
    board.name: board
    for board in (
        Board(
            "icebreaker",
            ICE40,
            ("icebreaker", "ICEBreakerPlatform"),
            12,
            {"luts": 5280, "ffs": 5280, "dsps": 8, "brams": 30},
            ("--up5k", "--package", "sg48"),
        ),
        _ulx3s(25, 24288, 28, 56),
        _ulx3s(85, 83640, 156, 208),
        Board(
            "arty-a7",
            XC7,
            ("arty_a7", "ArtyA7_35Platform"),
            100,
            {"luts": 20800, "ffs": 41600, "dsps": 90, "brams": 100},
        ),
    )
}


def board_named(name: str) -> Board:
    """The board of this name, in any letter case."""
    if (board := BOARDS.get(name.strip().lower().replace("_", "-"))) is None:
        raise BadInputError(f"board must be one of {', '.join(BOARDS)}, not {name[:60]!r}")
    return board
