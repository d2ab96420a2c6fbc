"""The boards that fewtaps knows."""

from __future__ import annotations

from dataclasses import dataclass

from ..design.core.errors import BadInputError
from ..hdl.chips import ECP5, ICE40, XC7, ChipFamily, family_named


@dataclass(frozen=True)
class Board:
    """A development board with a UART.

    Attributes
    ----------
    name : str
        As a spec and ``--board`` give it.
    family : ChipFamily
        That of its FPGA.
    platform : tuple of str
        Its module and class in amaranth-boards.
    clock_mhz : float
        Its oscillator, in megahertz.
    capacity : dict
        How much its FPGA has of each of `RESOURCES`.
    device : tuple of str
        The options that name the FPGA to nextpnr.
    held_high : tuple of (str, str)
        Pins that every design must drive high: a resource in amaranth-boards, and its subsignal.
    """

    name: str
    family: ChipFamily
    platform: tuple[str, str]
    clock_mhz: float
    capacity: dict[str, int]
    device: tuple[str, ...] = ()
    held_high: tuple[tuple[str, str], ...] = ()


def _ulx3s(size: int, capacity: dict[str, int]) -> Board:
    return Board(
        f"ulx3s-{size}f",
        ECP5,
        ("ulx3s", f"ULX3S_{size}F_Platform"),
        25,
        capacity,
        (f"--{size}k", "--package", "CABGA381", "--speed", "6"),
        # The schematic's wifi_gpio0. The ESP32 shares the FPGA's JTAG pins, and may reload the FPGA
        # when this pin falls.
        held_high=(("esp32", "gpio0"),),
    )


BOARDS = {
    board.name: board
    for board in (
        Board(
            "icebreaker",
            ICE40,
            ("icebreaker", "ICEBreakerPlatform"),
            12,
            ICE40.capacity,
            ("--up5k", "--package", "sg48"),
        ),
        _ulx3s(25, ECP5.capacity),
        _ulx3s(85, {"luts": 83640, "ffs": 83640, "dsps": 156, "brams": 208}),
        Board("arty-a7", XC7, ("arty_a7", "ArtyA7_35Platform"), 100, XC7.capacity),
    )
}


def board_named(name: str) -> Board:
    """Look up a board.

    Parameters
    ----------
    name : str
        A key of `BOARDS`, in any letter case, with hyphens or underscores.

    Returns
    -------
    Board

    Raises
    ------
    BadInputError
        If there is none of that name. The message lists those that there are.
    """
    if (board := BOARDS.get(name.strip().lower().replace("_", "-"))) is None:
        raise BadInputError(f"board must be one of {', '.join(BOARDS)}, not {name[:60]!r}")
    return board


def device_of(board: str | None, device: str | None) -> str | None:
    """The chip family that a board and a device, either of which may be missing, stand for.

    Parameters
    ----------
    board, device : str or None
        Names, as a spec gives them.

    Returns
    -------
    str or None

    Raises
    ------
    BadInputError
        If a name is not known, or the board has a chip of another family.
    """
    family = device and family_named(device).name
    if board is None:
        return family
    own = board_named(board).family.name
    if family not in (None, own):
        raise BadInputError(f"device is {family}, but the board has an {own}; keep one of the two")
    return own
