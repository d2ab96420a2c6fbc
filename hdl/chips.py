"""The families of FPGA that fewtaps knows: what their blocks offer, and how Yosys maps to them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..design.core.errors import BadInputError

RESOURCES = {"luts": "LUTs", "ffs": "flip-flops", "dsps": "DSP blocks", "brams": "block RAMs"}
"""What is counted on every chip: the key in reports, and the name in messages."""


@dataclass(frozen=True)
class OpenToolchain:
    """The open tools that go on from Yosys to a bitstream.

    Attributes
    ----------
    placer : str
        The nextpnr for the family.
    pins : str
        The suffix of the pin constraints, which is also nextpnr's option for them.
    result : str
        nextpnr's option for the file that the packer reads.
    packer : tuple of str
        The command that makes the bitstream.
    suffix : str
        The bitstream file's.
    loader : str
        The command that a user runs to load it.
    tuning : tuple of str
        Options for nextpnr's placer, after which the DSP blocks' registers are gathered. If that
        fails, or there are none, nextpnr runs with its defaults.
    """

    placer: str
    pins: str
    result: str
    packer: tuple[str, ...]
    suffix: str
    loader: str
    tuning: tuple[str, ...] = ()


@dataclass(frozen=True)
class LutRam:
    """A RAM of `depth` words of `bits`, with a write and a read port, that takes `luts` LUTs."""

    bits: int
    depth: int
    luts: int


@dataclass(frozen=True)
class ChipFamily:
    """FPGAs that share their LUTs, multipliers and block RAMs, and differ in how many they have.

    Attributes
    ----------
    name : str
        As a spec and a report give it.
    synthesis : str
        The Yosys command that maps to the family, without its ``-top``.
    lut_inputs : int
        The inputs of one LUT.
    dsp_ports : tuple of int
        The bits of a multiplier's two signed ports, the wider first. One "DSP block" is one such
        multiplier, also where the vendor packs several under that name.
    least_product_bits : int
        Yosys leaves a product of fewer bits to the LUTs.
    ram_shapes : tuple of (int, int)
        Each (bits, depth) in which one block RAM can be used with a write and a read port.
    lut_rams : tuple of LutRam
        The RAMs that its LUTs can be. Empty if they cannot.
    most_small_bits : float
        A RAM with more bits than this takes a block even unasked.
    typical_chip : str
        The chip on the family's common boards.
    capacity : dict
        How much that chip has of each of `RESOURCES`.
    cells : dict
        For the start of a Yosys cell's name, the resource that the cell takes and how much of it.
        The longest start that fits counts.
    shares_resets : bool
        Whether all flip-flops along a stretch of carry chain must have the same reset.
    route : OpenToolchain or None
        None where only the vendor's tools can place and route.
    """

    name: str
    synthesis: str
    lut_inputs: int
    dsp_ports: tuple[int, int]
    least_product_bits: int
    ram_shapes: tuple[tuple[int, int], ...]
    lut_rams: tuple[LutRam, ...]
    typical_chip: str
    capacity: dict[str, int]
    cells: dict[str, tuple[str, int]]
    most_small_bits: float = math.inf
    shares_resets: bool = False
    route: OpenToolchain | None = None

    @property
    def has_lut_ram(self) -> bool:
        """Whether its LUTs can serve as small RAMs."""
        return bool(self.lut_rams)


_SHAPES_18K = ((1, 16384), (2, 8192), (4, 4096), (9, 2048), (18, 1024), (36, 512))

ICE40 = ChipFamily(
    name="ice40",
    synthesis="synth_ice40 -dsp",
    lut_inputs=4,
    dsp_ports=(16, 16),
    least_product_bits=11,
    ram_shapes=((2, 2048), (4, 1024), (8, 512), (16, 256)),
    lut_rams=(),
    most_small_bits=64,
    shares_resets=True,
    typical_chip="iCE40UP5K",
    capacity={"luts": 5280, "ffs": 5280, "dsps": 8, "brams": 30},
    cells={
        "SB_LUT4": ("luts", 1),
        "SB_DFF": ("ffs", 1),
        "SB_MAC16": ("dsps", 1),
        "SB_RAM40": ("brams", 1),
    },
    route=OpenToolchain("nextpnr-ice40", "pcf", "--asc", ("icepack",), "bin", "iceprog"),
)
ECP5 = ChipFamily(
    name="ecp5",
    synthesis="synth_ecp5",
    lut_inputs=4,
    dsp_ports=(18, 18),
    least_product_bits=4,
    ram_shapes=_SHAPES_18K,
    lut_rams=(LutRam(bits=4, depth=16, luts=6),),
    typical_chip="LFE5U-25F",
    capacity={"luts": 24288, "ffs": 24288, "dsps": 28, "brams": 56},
    cells={
        "LUT4": ("luts", 1),
        "CCU2C": ("luts", 2),
        "TRELLIS_DPR16X4": ("luts", 6),
        "TRELLIS_FF": ("ffs", 1),
        "MULT18X18D": ("dsps", 1),
        "DP16KD": ("brams", 1),
        "PDPW16KD": ("brams", 1),
    },
    route=OpenToolchain(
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
XC7 = ChipFamily(
    name="xc7",
    synthesis="synth_xilinx -family xc7 -flatten -noiopad",
    lut_inputs=6,
    dsp_ports=(25, 18),
    least_product_bits=9,
    ram_shapes=_SHAPES_18K,
    lut_rams=(LutRam(bits=6, depth=32, luts=4), LutRam(bits=3, depth=64, luts=4)),
    typical_chip="XC7A35T",
    capacity={"luts": 20800, "ffs": 41600, "dsps": 90, "brams": 100},
    cells={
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
XCUP = ChipFamily(
    name="xcup",
    synthesis="synth_xilinx -family xcup -flatten -noiopad",
    lut_inputs=6,
    dsp_ports=(27, 18),
    least_product_bits=9,
    ram_shapes=_SHAPES_18K,
    lut_rams=(LutRam(bits=14, depth=32, luts=8), LutRam(bits=7, depth=64, luts=8)),
    typical_chip="XCZU3EG",
    capacity={"luts": 70560, "ffs": 141120, "dsps": 360, "brams": 432},
    cells=XC7.cells
    | dict.fromkeys(("RAM32M16", "RAM64M8", "RAM32X16DR8", "RAM64X8SW", "RAM256X1D"), ("luts", 8))
    | {"RAM64X1S": ("luts", 1), "RAM64X1D": ("luts", 2), "RAM128X1S": ("luts", 2)}
    | {"RAM128X1D": ("luts", 4), "RAM256X1S": ("luts", 4), "RAM512X1S": ("luts", 8)},
)
CYCLONEV = ChipFamily(
    name="cyclonev",
    synthesis="synth_intel_alm -family cyclonev -noiopad -noclkbuf",
    lut_inputs=6,
    dsp_ports=(18, 18),
    least_product_bits=8,
    ram_shapes=((1, 8192), (2, 4096), (5, 2048), (10, 1024), (20, 512), (40, 256)),
    lut_rams=(LutRam(bits=20, depth=32, luts=20),),
    typical_chip="5CSEBA6",
    # An ALM is two LUTs here, and each of the 112 variable-precision blocks is two multipliers.
    capacity={"luts": 83820, "ffs": 166036, "dsps": 224, "brams": 553},
    cells={
        "MISTRAL_ALUT": ("luts", 1),
        "MISTRAL_ALUT6": ("luts", 2),
        "MISTRAL_NOT": ("luts", 1),
        "MISTRAL_MLAB": ("luts", 1),
        "MISTRAL_FF": ("ffs", 1),
        "MISTRAL_MUL": ("dsps", 1),
        "MISTRAL_MUL27X27": ("dsps", 2),
        "MISTRAL_M10K": ("brams", 1),
    },
)
GOWIN = ChipFamily(
    name="gowin",
    # Yosys would otherwise spend up to 16 LUTs on one wide function, for speed.
    synthesis="synth_gowin -family gw2a -noiopads -nowidelut",
    lut_inputs=4,
    dsp_ports=(18, 18),
    least_product_bits=8,
    ram_shapes=_SHAPES_18K,
    lut_rams=(LutRam(bits=4, depth=16, luts=6),),
    typical_chip="GW2A-18",
    capacity={"luts": 20736, "ffs": 15552, "dsps": 48, "brams": 46},
    cells={
        "LUT": ("luts", 1),
        "ALU": ("luts", 1),
        "RAM16": ("luts", 6),
        "DFF": ("ffs", 1),
        "MULT": ("dsps", 1),
        "MULT36X36": ("dsps", 4),
        **dict.fromkeys(("SP", "DP", "SDP"), ("brams", 1)),
    },
)

CHIP_FAMILIES = {family.name: family for family in (ICE40, ECP5, XC7, XCUP, CYCLONEV, GOWIN)}


def family_named(name: str) -> ChipFamily:
    """Look up a family of chips.

    Parameters
    ----------
    name : str
        A key of `CHIP_FAMILIES`, in any letter case.

    Returns
    -------
    ChipFamily

    Raises
    ------
    BadInputError
        If there is none of that name. The message lists those that there are.
    """
    if (family := CHIP_FAMILIES.get(name.strip().lower())) is None:
        raise BadInputError(f"device must be one of {', '.join(CHIP_FAMILIES)}, not {name[:60]!r}")
    return family
