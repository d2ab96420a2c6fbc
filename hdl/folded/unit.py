"""One unit of the programmed core, put together from the parts that its microcode needs.

operand --+                 factor
          (+)-- window -- (x) -- place -- product accumulator --+
mirror  --+                                                     (+)-- round -- result
summand ------------------------ shift -- word accumulator -----+
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from amaranth.hdl import Value

from ...fixedpoint.core.numbers import Rounding
from .control import Control
from .parts.accumulators import ProductAccumulator, Rounder, WordAccumulator
from .parts.operand import OperandSelector, PreAdder, Slicer
from .schedule.microcode import Addition, BitWindow, Microcode, Routine, TileStep
from .schedule.narrowing import Slice
from .schedule.timetable import MIRROR, OPERAND, SUMMAND, Latencies


def unit_latencies(rounding: Rounding) -> Latencies:
    """The pipeline that the parts of a unit add up to, for the scheduler."""
    return Latencies(
        pre_adder=PreAdder.latency,
        product=OperandSelector.latency + ProductAccumulator.latency,
        summand=WordAccumulator.latency,
        result=Rounder.latency_of(to_even=rounding is Rounding.HALF_EVEN),
    )


class Unit:
    """Builds a unit into a core, and writes its part of the program.

    Parameters
    ----------
    control : Control
    name : str
    code : Microcode
    finish : mapping
        The clock in which each job's accumulators are added.
    widths : mapping
        The bits of each signal, from position 0 down.

    Attributes
    ----------
    result : Signal
        Each job's result in turn, aligned at its top.
    """

    def __init__(
        self,
        control: Control,
        name: str,
        code: Microcode,
        finish: Mapping[str, int],
        widths: Mapping[str, int],
    ) -> None:
        self._control, self._m, self._name, self._code = control, control.m, name, code
        self._widths = widths
        self._routines = {finish[routine.name]: routine for routine in code.routines}
        lsbs = [lsb - code.low for lsb in code.lsbs]
        to_even, by_gates = code.rounding is Rounding.HALF_EVEN, control.chip.shares_resets
        self._rounder = Rounder(1 - code.low, lsbs, to_even=to_even, by_gates=by_gates)
        self._m.submodules[f"{name}_rounder"] = self._rounder
        self.result = self._rounder.result

    def connect(self, words: Mapping[str, Value], clearing: Value) -> None:
        """Build the rest.

        Parameters
        ----------
        words : mapping
            What each of its read ports gives, by role.
        clearing : Value
            While it is high the result is zero.
        """
        rounder, code = self._rounder, self._code
        if code.tiles:
            self._m.d.comb += rounder.first.eq(self._products(words))
        halves = {clock: self._half(routine) for clock, routine in self._routines.items()}
        if code.additions:
            self._m.d.comb += rounder.second.eq(self._summands(words[SUMMAND]))
        else:
            self._control.drive_coded(rounder.second, f"{self._name}_half", halves)

        below = {
            clock + rounder.latency - 1: (2 << code.lsbs.index(routine.low)) - 1
            if routine.is_rounded
            else 0
            for clock, routine in self._routines.items()
        }
        self._control.drive_coded(rounder.below, f"{self._name}_rounds_below", below)
        self._m.d.comb += rounder.zero.eq(clearing)

    def slicer(self, slices: Mapping[int, Slice]) -> dict[BitWindow, Value]:
        """Build the part that cuts results into slices.

        Parameters
        ----------
        slices : mapping
            The slice that it must give in each clock.

        Returns
        -------
        dict
            Each window of the result.
        """
        windows = sorted({own.window for own in slices.values()})
        cuts = self._cuts((own.cut, own.origin) for own in slices.values())
        slicer = Slicer(len(self.result), 0, windows, [*cuts.items()], self._code.ports[0])
        self._m.submodules[f"{self._name}_slicer"] = slicer
        self._m.d.comb += slicer.word.eq(self.result)
        places = {clock: [None, *cuts].index(own.cut) for clock, own in slices.items()}
        self._drive(slicer.cut, "slice_cut", places)
        loads = {finish + self._rounder.latency - 1: False for finish in self._routines}
        holds = {clock - 1: True for clock, own in slices.items() if own.lag}
        self._drive(self._rounder.hold, "hold_result", loads | holds)
        return dict(zip(windows, slicer.slices, strict=True))

    def _cuts(self, reads: Iterable[tuple[int | None, str]]) -> dict[int, int]:
        """For each position at which one of these signals is cut, the lowest of their bits."""
        cuts: dict[int, int] = {}
        for cut, signal in reads:
            if cut is not None:
                cuts[cut] = min(cuts.get(cut, 0), 1 - self._widths[signal])
        return cuts

    def _drive(self, target: Value, role: str, values: Mapping[int, int]) -> None:
        self._control.drive(target, f"{self._name}_{role}", values)

    def _half(self, routine: Routine) -> int:
        """Half the result's LSB, where adding that makes truncation round."""
        if not routine.is_rounded or self._code.rounding is Rounding.TRUNCATE:
            return 0
        return 1 << routine.low - 1 - self._code.low

    def _products(self, words: Mapping[str, Value]) -> Value:
        m, code, name = self._m, self._code, self._name
        factor_bits = max(abs(tile.factor).bit_length() for tile in code.tiles) + 1
        ports = code.ports[0], min(factor_bits, code.ports[1])
        adder = ProductAccumulator(ports, code.placements, code.accumulator_bits, code.low)
        m.submodules[f"{name}_products"] = adder

        # By the clock in which the operand and the factor meet. A job without products has one
        # empty step, which clears the total.
        steps: dict[int, TileStep] = {}
        firsts = set()
        for finish, routine in self._routines.items():
            own = routine.steps or (TileStep(False, None),)
            firsts.add(first := finish - adder.latency + 1 - len(own))
            steps |= enumerate(own, first)
        tiles = {clock: step.tile for clock, step in steps.items() if step.tile}
        factors = dict.fromkeys(steps, 0) | {clock: tile.factor for clock, tile in tiles.items()}
        early = {clock + adder.factor_clock: factor for clock, factor in factors.items()}
        self._drive(adder.factor, "factor", early)
        placements = {
            clock + adder.placement_clock: code.placements.index(tile.placement)
            for clock, tile in tiles.items()
        }
        self._drive(adder.placement, "placement", placements)
        late = adder.control_clock
        self._drive(adder.restart, "restart_products", {c + late: c in firsts for c in steps})
        advances = {c + late: step.advances for c, step in steps.items() if c not in firsts}
        self._drive(adder.advance, "advance", advances)

        word = words[OPERAND]
        chosen = {clock - OperandSelector.latency: tile for clock, tile in tiles.items()}
        if code.has_mirrors:
            m.submodules[f"{name}_pre_adder"] = pair = PreAdder(len(word), len(words[MIRROR]))
            signs = {
                clock - pair.latency: tile.product.mirror_sign < 0
                for clock, tile in chosen.items()
                if tile.product.mirror
            }
            self._drive(pair.subtract, "subtract", signs)
            m.d.comb += [pair.word.eq(word), pair.mirror.eq(words[MIRROR])]
            word = pair.total
        cuts = self._cuts((tile.cut, tile.product.read.signal) for tile in code.tiles)
        selector = OperandSelector(
            len(word), code.has_mirrors, code.windows, [*cuts.items()], ports[0]
        )
        m.submodules[f"{name}_operand"] = selector
        windows = {clock: code.windows.index(tile.window) for clock, tile in chosen.items()}
        self._drive(selector.window, "window", windows)
        places = {clock: [None, *cuts].index(tile.cut) for clock, tile in chosen.items()}
        self._drive(selector.cut, "cut", places)
        gates = {clock: tile.product.gate for clock, tile in chosen.items()}
        m.d.comb += [
            selector.word.eq(word),
            selector.zero.eq(self._control.muting(f"{name}_mute_product", gates)),
            adder.operand.eq(selector.operand),
        ]
        return adder.total

    def _summands(self, word: Value) -> Value:
        code = self._code
        adder = WordAccumulator(len(word), 1 - code.low, code.shifts)
        self._m.submodules[f"{self._name}_summands"] = adder
        additions: dict[int, Addition] = {}
        holds: dict[int, bool] = {}
        empty, halves, clears = [], {}, set()
        for finish, routine in self._routines.items():
            if not routine.adding_clocks:
                clears.add(finish - 1)
                continue
            ready = finish - routine.lead
            holds |= {ready - 1: False} | dict.fromkeys(range(ready, finish), True)
            first = ready - adder.latency + 1 - routine.adding_clocks
            additions |= dict(enumerate(routine.additions, first))
            empty += [first] * (not routine.additions)
            halves[first] = self._half(routine)
        shifts = {clock: code.shifts.index(added.shift) for clock, added in additions.items()}
        self._drive(adder.shift, "shift", shifts)
        restarts = {clock: clock in halves for clock in (*additions, *empty)}
        self._drive(adder.restart, "restart_summands", restarts)
        self._drive(adder.bias, "half", halves)
        self._drive(adder.hold, "hold_summands", holds)
        self._drive(adder.clear, "no_summands", {c: c in clears for c in (*holds, *clears)})
        gates = {clock: added.gate for clock, added in additions.items()}
        muting = self._control.muting(f"{self._name}_mute_summand", gates, empty)
        self._m.d.comb += [adder.word.eq(word), adder.zero.eq(muting)]
        return adder.total
