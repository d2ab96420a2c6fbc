"""Two ways to spend spare clocks on fewer and narrower memories.

A multiplier takes a wide word one window at a time. So the word can be cut into *slices* as it is
written, one a clock, and its memory need only be as wide as the multiplier's port:

    result --[ slicer ]--> narrow RAM --> multiplier

And a pre-adder's two words can be *fetched* one after the other, so that it needs no second port.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from ....fixedpoint.core.graph import INPUT
from .jobs import Read
from .microcode import BitWindow, Microcode, Multiplication, TileStep


@dataclass(frozen=True)
class Slice:
    """A window of the job `origin`, perhaps rounded to odd at `cut`, `lag` clocks after its result.

    A job's slices follow each other clock by clock, and its result must stand that long.
    """

    origin: str
    window: BitWindow
    cut: int | None
    lag: int = 0


def with_slices(
    units: list[Microcode], readers: Collection[int]
) -> tuple[list[Microcode], dict[str, Slice]]:
    """The same work, with the results that some units multiply read as slices.

    Parameters
    ----------
    units : list of Microcode
    readers : collection of int
        The numbers of those units.

    Returns
    -------
    units : list of Microcode
        The input and the words of a pre-adder are still read whole.
    slices : dict
        By the name of the signal that each becomes.
    """
    wanted: dict[str, dict[str, Slice]] = defaultdict(dict)
    whole_port = BitWindow(1 - units[0].ports[0], is_signed=True)

    def sliced(step: TileStep) -> list[TileStep]:
        tile = step.tile
        if tile is None or tile.product.mirror or tile.product.read.signal == INPUT:
            return [step]
        read, own = tile.product.read, _slice_for(tile)
        name = f"{read.signal}_{'top' if own.window.is_signed else 'low'}{-own.window.low}"
        name += "" if own.cut is None else f"_odd{-own.cut}"
        wanted[read.signal][name] = own
        product = replace(tile.product, read=Read(name, read.age), is_cut=False)
        return [replace(step, tile=replace(tile, product=product, window=whole_port, cut=None))]

    changed = [_with_steps(u, sliced) if k in readers else u for k, u in enumerate(units)]
    products = [tile.product for number in readers for tile in changed[number].tiles]
    paired = {product.read.signal for product in products if product.mirror}
    slices: dict[str, Slice] = {}
    for origin, own in wanted.items():
        # A word that is also stored whole is written first.
        in_order = enumerate(sorted(own.items(), key=lambda item: item[1].window), origin in paired)
        slices |= {name: replace(piece, lag=int(lag)) for lag, (name, piece) in in_order}
    return changed, slices


def with_fetches(unit: Microcode) -> Microcode:
    """The same work, with each mirror read through the operand's port, in a clock of its own."""

    def fetched(step: TileStep) -> list[TileStep]:
        if step.tile is None or step.tile.product.mirror is None:
            return [step]
        return [TileStep(step.advances, None, step.tile.product.mirror), TileStep(False, step.tile)]

    return _with_steps(unit, fetched)


def _slice_for(tile: Multiplication) -> Slice:
    """Rounding to odd changes no window above the cut."""
    is_cut = tile.cut is not None and tile.cut >= tile.window.low
    return Slice(tile.product.read.signal, tile.window, tile.cut if is_cut else None)


def _with_steps(unit: Microcode, change: Callable[[TileStep], list[TileStep]]) -> Microcode:
    routines = (
        replace(routine, steps=tuple(new for step in routine.steps for new in change(step)))
        for routine in unit.routines
    )
    return replace(unit, routines=tuple(routines))
