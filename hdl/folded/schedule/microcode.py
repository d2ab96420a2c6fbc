"""One unit's jobs as steps of one clock each, and the hardware that those steps need.

A wide product is summed tile by tile, from its lowest column up. Between columns the accumulator
*advances*: it shifts right by a chunk's width, so that its adder stays little wider than one
tile's product. Within a column a product can enter at one of a few *placements*.

Positions are as in `alignment`: 0 is a word's sign bit, and the others are negative.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ....fixedpoint.core.numbers import Rounding
from ...common.counters import Gate
from .costs import multiplexer_luts
from .jobs import Product, Read


@dataclass(frozen=True, order=True)
class BitWindow:
    """The bits of an operand that fill the multiplier's port, from position `low` up.

    Only an operand's top window is signed. The others are one bit shorter, and padded with zero.
    """

    low: int
    is_signed: bool


@dataclass(frozen=True)
class Multiplication:
    """One tile: a window of the product's operand times `factor`, entering at `placement`.

    `cut` is the position at which the operand is first rounded to odd, if it is.
    """

    product: Product
    window: BitWindow
    cut: int | None
    factor: int
    placement: int


@dataclass(frozen=True)
class TileStep:
    """A clock of the product accumulator: it may advance, and then add a tile.

    A step without a tile may read the next tile's mirror, as its `fetch`.
    """

    advances: bool
    tile: Multiplication | None
    fetch: Read | None = None


@dataclass(frozen=True, order=True)
class Shift:
    """How a summand enters the word accumulator: `bits` further left, and perhaps negated."""

    bits: int
    is_negative: bool


@dataclass(frozen=True)
class Addition:
    """A clock of the word accumulator. `low` is the position of the word's LSB as it is read."""

    read: Read
    low: int
    shift: Shift
    gate: Gate | None


@dataclass(frozen=True, eq=False)
class Routine:
    """A job's steps, which end in its last clock, and its additions, which end `lead` earlier.

    `low` is the position of the result's LSB, and `exact_low` that of the sum's before rounding.
    """

    name: str
    steps: tuple[TileStep, ...]
    additions: tuple[Addition, ...]
    low: int
    exact_low: int
    lead: int = 0

    @property
    def is_rounded(self) -> bool:
        """Whether the sum has bits below the result's LSB."""
        return self.exact_low < self.low

    @property
    def adding_clocks(self) -> int:
        """How long it keeps the word accumulator busy, which also adds the half to round by."""
        return max(len(self.additions), self.is_rounded)

    @property
    def clocks(self) -> int:
        """How long it keeps the unit busy, without a lead."""
        return max(len(self.steps), len(self.additions), 1)


@dataclass(frozen=True, eq=False)
class Microcode:
    """All that one unit does in a frame. Its properties are the choices that the hardware needs.

    `ports` are the bits of the multiplier's ports for the signal and for the constant.
    """

    routines: tuple[Routine, ...]
    ports: tuple[int, int]
    rounding: Rounding

    @property
    def clocks(self) -> int:
        """How long the unit is busy in each frame."""
        return sum(routine.clocks for routine in self.routines)

    @property
    def least_clocks(self) -> int:
        """The same, if a job's additions may borrow clocks from the job before."""
        steps = sum(max(len(routine.steps), 1) for routine in self.routines)
        return max(steps, sum(routine.adding_clocks for routine in self.routines))

    @cached_property
    def tiles(self) -> list[Multiplication]:
        """Every multiplication."""
        return [step.tile for routine in self.routines for step in routine.steps if step.tile]

    @cached_property
    def additions(self) -> list[Addition]:
        """Every addition of a whole word."""
        return [addition for routine in self.routines for addition in routine.additions]

    @cached_property
    def has_mirrors(self) -> bool:
        """Whether the unit needs a pre-adder."""
        return any(tile.product.mirror for tile in self.tiles)

    @cached_property
    def fetches(self) -> list[Read]:
        """The mirrors that come through the operand's port. If any does, all do."""
        return [step.fetch for routine in self.routines for step in routine.steps if step.fetch]

    @cached_property
    def windows(self) -> list[BitWindow]:
        """The windows that are ever taken of an operand."""
        return sorted({tile.window for tile in self.tiles})

    @cached_property
    def placements(self) -> list[int]:
        """The positions at which a tile's LSB ever enters the last column."""
        return sorted({tile.placement for tile in self.tiles})

    @cached_property
    def shifts(self) -> list[Shift]:
        """The ways in which a summand ever enters."""
        return sorted({addition.shift for addition in self.additions})

    @cached_property
    def lsbs(self) -> list[int]:
        """The positions to which a result is ever rounded."""
        return sorted({routine.low for routine in self.routines if routine.is_rounded})

    @cached_property
    def advances(self) -> int:
        """The most times that the product accumulator advances in one job."""
        return max(sum(step.advances for step in routine.steps) for routine in self.routines)

    @cached_property
    def low(self) -> int:
        """The lowest position of the unit's word.

        Bits of the products below it are dropped. They cannot carry into any other addend, so
        only rounding to even needs them, to know a tie.
        """
        if self.rounding is Rounding.HALF_EVEN:
            lows = [routine.exact_low for routine in self.routines]
        else:
            lows = [max(routine.exact_low, routine.low - 1) for routine in self.routines]
        return min([*lows, *(a.low + a.shift.bits for a in self.additions), -1])

    @cached_property
    def accumulator_bits(self) -> int:
        """The width at which the product accumulator cannot overflow, or only above position 0."""
        if not self.tiles:
            return 0
        bottom, step_bits = self.placements[0], self.ports[0] - 1
        largest = 1
        for routine in self.routines:
            peak = 0
            for step in routine.steps:
                if step.advances:
                    peak = (peak >> step_bits) + 1
                if step.tile:
                    peak += abs(step.tile.factor) << step_bits + step.tile.placement - bottom
                largest = max(largest, peak)
        needed = 1 - bottom + step_bits * self.advances
        return max(min(largest.bit_length() + 1, needed), step_bits + 1)

    @cached_property
    def luts(self) -> float:
        """A rough count of the unit's LUTs, without its memories and its program."""
        word_bits = 1 - self.low
        total: float = word_bits * (bool(self.tiles) + bool(self.additions))
        total += self.ports[0] * multiplexer_luts(len(self.windows))
        total += self.accumulator_bits * (2 + multiplexer_luts(len(self.placements)))
        # One LUT can choose between two words and negate either.
        amounts = len({shift.bits for shift in self.shifts})
        options = min(len(self.shifts), 2) if amounts <= 2 else len(self.shifts)
        return total + word_bits * multiplexer_luts(options)
