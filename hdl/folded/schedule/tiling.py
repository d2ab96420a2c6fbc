"""Cut one unit's products into tiles, so that they enter its accumulator at few placements.

Each placement costs a multiplexer input as wide as a product. A product can be *moved* to suit one
that exists: its constant to the left, into the bits that its port has to spare or into one more
tile, and a short operand to the right in its port.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from operator import or_
from typing import NamedTuple

from ....fixedpoint.core.numbers import tiles as ports_filled
from .costs import multiplexer_luts
from .jobs import Job, Product
from .microcode import BitWindow, Multiplication, TileStep

LUTS_A_CLOCK = 0.3
"""What one more step adds to the program, roughly."""

_MOST_RIGHT = 2


class _Move(NamedTuple):
    """The constant goes `left` and the operand `right`. Its tiles then lie at `positions`."""

    left: int
    right: int
    positions: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Tiling:
    """A move for each kind of product, with no placement below `bottom`, and its rough price."""

    bottom: int
    moves: list[_Move]
    luts: float
    tiles: int


class Tiler:
    """Finds the ways to tile a unit's jobs.

    Parameters
    ----------
    jobs : list of Job
    anchors : dict
        The anchor of every signal, the input included.
    """

    def __init__(self, jobs: list[Job], anchors: dict[str, int]) -> None:
        self._jobs, self._ports = jobs, jobs[0].ports
        self._step = self._ports[0] - 1
        has_mirrors = any(product.mirror for job in jobs for product in job.products)
        self._chunks: dict[int, list[Multiplication]] = {}
        # Products that look alike move alike.
        self._kinds: dict[int, int] = {}
        self._examples: list[Product] = []
        self._counts: list[int] = []
        numbers: dict[object, int] = {}
        for job in jobs:
            for product in job.products:
                source = anchors[product.read.signal]
                chunks = self._chunked(product, source, anchors[job.name], has_mirrors)
                self._chunks[id(product)] = chunks
                look = product.constant.bits, product.operand, source, chunks[0].placement
                if numbers.setdefault(look, len(numbers)) == len(self._examples):
                    self._examples.append(product)
                    self._counts.append(0)
                self._kinds[id(product)] = numbers[look]
                self._counts[numbers[look]] += 1
        self._moves = [self._moves_of(product, anchors) for product in self._examples]

    def tilings(self, most_tiles: int) -> list[Tiling]:
        """All that are worth a look and take no more than `most_tiles`, the cheapest first."""
        if not self._moves:
            return [Tiling(0, [], 0, 0)]
        tops = [
            max(max(self._moves[self._kinds[id(p)]][0].positions) for p in job.products)
            for job in self._jobs
            if job.products
        ]
        # The lowest placement must lie at or below each job's highest tile, or the job ends on idle
        # advances. Far below, the accumulator is only wider. At `lowest` it never advances.
        lowest = min(min(moves[0].positions) for moves in self._moves)
        near = {top - down for top in (min(tops), max(tops)) for down in range(-2, self._step + 1)}
        room = most_tiles - self._tile_count([moves[0] for moves in self._moves])
        freedoms = [self._allowed(right, 0) for right in range(_MOST_RIGHT + 1)]
        freedoms = [own for k, own in enumerate(freedoms) if own not in freedoms[:k]]
        roomy = self._allowed(0, room)
        found = {
            (bottom, *tiling.moves): tiling
            for bottom in sorted({*near, lowest})
            for moves, is_roomy in [
                *((own, False) for own in freedoms),
                *[(roomy, True)] * (room > 0),
            ]
            if (tiling := self._covered(moves, bottom, is_roomy)).tiles <= most_tiles
        }
        return sorted(found.values(), key=lambda tiling: tiling.luts)

    def steps(self, tiling: Tiling) -> dict[str, list[TileStep]]:
        """Each job's steps."""
        found = {}
        for job in self._jobs:
            columns: dict[int, list[Multiplication]] = {}
            for product in job.products:
                move = tiling.moves[self._kinds[id(product)]]
                for chunk, factor, at in self._tiles(product, move.left, move.right):
                    if factor:
                        window = replace(chunk.window, low=chunk.window.low + move.right)
                        placement = _placement(at, tiling.bottom, self._step)
                        tile = replace(chunk, window=window, factor=factor, placement=placement)
                        columns.setdefault((placement - at) // self._step, []).append(tile)
            steps: list[TileStep] = []
            for number in range(max(columns, default=-1), -1, -1):
                tiles: list[Multiplication | None] = [*columns.get(number, [])] or [None]
                steps += [TileStep(k == 0 and bool(steps), tile) for k, tile in enumerate(tiles)]
            found[job.name] = steps
        return found

    def _chunked(
        self, product: Product, source: int, result: int, has_mirrors: bool
    ) -> list[Multiplication]:
        """The whole constant times each window, placed where its LSB falls in the result."""
        count = product.chunk_count(self._ports[0])
        low, own = -product.operand.fraction_bits - source, product.operand.integer_bits - source
        # Windows that hang from a common top are shared with other signals.
        top = next(
            top
            for top in (int(has_mirrors), 0, own)
            if own <= top and top - count * self._step <= low
        )
        shift = source + product.constant.exponent - result
        lows = [top - k * self._step for k in range(count, 0, -1)]
        cut, mantissa = low if product.is_cut else None, product.constant.mantissa
        return [
            Multiplication(
                product, BitWindow(start, start == lows[-1]), cut, mantissa, start + shift
            )
            for start in lows
        ]

    def _tiles(
        self, product: Product, left: int, right: int
    ) -> list[tuple[Multiplication, int, int]]:
        """Each tile's chunk, factor and position, after a move."""
        step, mantissa = self._ports[1] - 1, product.constant.mantissa << left
        count = ports_filled(product.constant.bits + left, self._ports[1])
        factors = [(mantissa >> k * step) % (1 << step) for k in range(count - 1)]
        factors.append(mantissa >> (count - 1) * step)
        return [
            (chunk, factor, chunk.placement + right - left + k * step)
            for chunk in self._chunks[id(product)]
            for k, factor in enumerate(factors)
        ]

    def _moves_of(self, product: Product, anchors: dict[str, int]) -> list[_Move]:
        """Those that cost the least come first: no further tile, and then no other window."""
        first, *others = self._chunks[id(product)]
        low = -product.operand.fraction_bits - anchors[product.read.signal]
        rights = range(1 if others else 1 + min(low - first.window.low, _MOST_RIGHT))
        moves = [
            _Move(left, right, tuple(at for *_, at in self._tiles(product, left, right)))
            for right in rights
            for left in range(self._ports[1] - 1)
        ]
        return sorted(moves, key=lambda move: (len(move.positions), move.right))

    def _allowed(self, most_right: int, room: int) -> list[list[_Move]]:
        """Each kind's moves that go no further right than that, and add at most `room` tiles."""
        return [
            [
                move
                for move in moves
                if move.right <= most_right
                and (len(move.positions) - len(moves[0].positions)) * count <= room
            ]
            for moves, count in zip(self._moves, self._counts, strict=True)
        ]

    def _tile_count(self, moves: list[_Move]) -> int:
        return sum(len(m.positions) * count for m, count in zip(moves, self._counts, strict=True))

    def _covered(self, allowed: list[list[_Move]], bottom: int, is_roomy: bool) -> Tiling:
        """Few placements that serve every kind: those that cannot go low settle them first.

        A set of placements is a number, in which bit k stands for the one at `bottom` + k.
        """
        needs = []
        for moves in allowed:
            # The last tile is the highest.
            # Without room, no move may take the highest tile down a column: that costs an advance.
            top = min(moves[0].positions[-1], bottom)
            floor = top - (top - bottom) % self._step
            kept = (move for move in moves if is_roomy or move.positions[-1] >= floor)
            needs.append([(_placements(m.positions, bottom, self._step), m) for m in kept])
        have = 1
        for own in sorted(needs, key=lambda own: -min(own)[0]):
            if all(wanted & ~have for wanted, _ in own):
                have |= min(((wanted & ~have).bit_count(), wanted) for wanted, _ in own)[1]
        chosen = [next(option for option in own if not option[0] & ~have) for own in needs]
        moves, used = [move for _, move in chosen], reduce(or_, (wanted for wanted, _ in chosen))
        bits = sum(self._ports) + used.bit_length() - (used & -used).bit_length()
        tiles, windows = self._tile_count(moves), len({move.right for move in moves} - {0})
        luts = bits * (2 + multiplexer_luts(used.bit_count())) + tiles * LUTS_A_CLOCK
        return Tiling(bottom, moves, luts + 0.7 * windows * self._ports[0], tiles)


def _placement(position: int, bottom: int, step: int) -> int:
    """Where a tile enters the column in which it is added."""
    return position if position >= bottom else bottom + (position - bottom) % step


@lru_cache(maxsize=1 << 15)
def _placements(positions: tuple[int, ...], bottom: int, step: int) -> int:
    return reduce(or_, (1 << _placement(at, bottom, step) - bottom for at in positions))
