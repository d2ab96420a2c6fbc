"""The pipelined core: delay lines, multipliers and adder trees, wired as a schedule says."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from amaranth.hdl import Cat, Const, Mux, Signal, Value, signed
from amaranth.lib import wiring

from ...fixedpoint.core.graph import Graph, Node, Refresh, Sum, Tap
from ..chips import ECP5
from ..common.arithmetic import resized, rounded, rounded_to_odd, rounding_offset
from ..common.core import Core
from ..common.counters import Gate, counter
from ..options import Hardware
from .adder_tree import Addend, AdderTree
from .delay_line import DelayLine
from .intake import Intake
from .multipliers import Multiplier
from .schedule import PieceStep, TreeInput, leanest_schedule
from .timeline import Timed, Timeline


@dataclass
class _Demand:
    """What one multiplier is asked for, gathered while the nodes are built."""

    name: str
    latency: int
    is_state: bool
    tick: Callable[[], Value]  # that of its first turn
    operands: dict[object, Value] = field(default_factory=dict)
    turns: list[tuple[int, int]] = field(default_factory=list)
    announcements: list[tuple[int, int]] = field(default_factory=list)  # a stride and a clock
    products: list[Signal] = field(default_factory=list)


class Datapath(Core):
    """Takes a sample as often as every clock. Given more clocks, it shares its multipliers.

    Every sum of the graph becomes::

        delay lines ─> pre-adders ─> multipliers ─> adder tree ─> rounding ─> its own delay line

    A loop closes within one sample's clocks. Where its delays are longer than one sample, from
    look-ahead or from channels, they are spread through its arithmetic as pipeline registers.
    The module `schedule` says how.

    In a waveform, ``<signal>_line`` holds a signal's values, ``<signal>_next`` is the one about to
    enter it, and a name that ends in ``_at7`` is right at clock 7 of its sample.

    Parameters
    ----------
    graph : Graph
        What to compute.
    hardware : Hardware
        The clocks, the channels and the chip.
    """

    def __init__(self, graph: Graph, hardware: Hardware) -> None:
        super().__init__(graph)
        self._graph, self._hardware = graph, hardware
        self._schedule = schedule = leanest_schedule(graph, hardware)
        self.m.submodules.intake = intake = Intake(
            len(self.i.payload), schedule.spacings, graph.decimation, hardware.channels
        )
        wiring.connect(self.m, wiring.flipped(self.i), intake.i)
        self.m.d.comb += [intake.room.eq(self.room), self.promised.eq(intake.promised)]

        self._ticks = {stride: [tick] for stride, tick in intake.ticks.items()}
        self._next: dict[str, Value] = _input_words(graph, intake.sample) | {
            node.name: Signal(signed(graph.formats[node.name].bits), name=f"{node.name}_next")
            for node in graph.nodes
        }
        self._taps: dict[str, dict[int, Signal]] = defaultdict(dict)
        self._operands: dict[object, Timed] = {}
        self._flags: dict[tuple[Gate, int, int], Signal] = {}
        self._demands: dict[int, _Demand] = {}
        for group in schedule.groups:
            for node in group:
                value = self._sum(node) if isinstance(node, Sum) else self._refresh(node, group)
                self.m.d.comb += self._next[node.name].eq(value)
        self.m.d.comb += self.o.payload.eq(Cat(map(self._output, graph.outputs)))
        self.m.d.comb += self.o.valid.eq(self._tick(graph.decimation, schedule.latency))
        # Only now is it known which taps are read, and which products share a multiplier.
        self._add_delay_lines()
        self._add_multipliers()

        self.products = schedule.products
        self.latency = intake.latency + schedule.latency
        self.in_flight = (schedule.latency + 1) // schedule.spacing(graph.outputs[0]) + 2

    def _output(self, name: str) -> Value:
        """An output, at the clock in which all of them are ready."""
        schedule = self._schedule
        spacing, ticks = schedule.spacing(name), partial(self._tick, self._graph.decimation)
        word = self._read(Tap(name), schedule.ready(name), in_loop=False)
        return Timeline(self.m, ticks, spacing).at(word, schedule.latency, name)

    def _tick(self, stride: int, clock: int) -> Signal:
        """High while a sample of this stride is at this clock."""
        assert clock >= 0
        ticks = self._ticks[stride]
        while len(ticks) <= clock:
            ticks.append(Signal(name=f"tick{stride}_at{len(ticks)}"))
            self.m.d.sync += ticks[-1].eq(ticks[-2])
        return ticks[clock]

    def _real_clock(self, node: Node, clock: int, *, in_loop: bool) -> int:
        """A loop's earlier windows run on the same ticks as its last."""
        finish = self._schedule.finish[node.name]
        return finish - (finish - clock) % self._schedule.spacing(node.name) if in_loop else clock

    def _timeline(self, node: Node, *, in_loop: bool = False) -> Timeline:
        real = partial(self._real_clock, node, in_loop=in_loop)
        spacing = self._schedule.spacing(node.name)
        return Timeline(
            self.m, lambda clock: self._tick(node.stride, real(clock)), spacing, is_state=in_loop
        )

    def _tap(self, signal: str, age: int) -> Signal:
        """The output of a delay line that is yet to be built."""
        taps = self._taps[signal]
        if age not in taps:
            taps[age] = Signal(self._next[signal].shape(), name=f"{signal}_age{age}")
        return taps[age]

    def _read(self, tap: Tap, clock: int, *, in_loop: bool) -> Timed:
        """A tap, as it can be read from `clock` on."""
        schedule = self._schedule
        age, spacing = schedule.age(tap), schedule.spacing(tap.source)
        if not in_loop:
            return Timed(self._tap(tap.source, age), clock, clock + spacing - 1)
        if not age:
            return Timed(self._next[tap.source], clock, clock)
        # The line has yet to take this window's sample, and those of the windows to come.
        windows, rest = divmod(schedule.finish[tap.source] - clock, spacing)
        return Timed(self._tap(tap.source, age - 1 - windows), clock, clock + rest)

    def _read_at(self, node: Sum, tap: Tap, clock: int, in_loop: bool) -> Timed:
        """The same, where a tap's mirror is another lane, which may be ready later."""
        if in_loop:
            return self._read(tap, clock, in_loop=True)
        word = self._read(tap, self._schedule.ready(tap.source), in_loop=False)
        return self._timeline(node).held_until(word, clock, f"{node.name}_{tap.source}")

    def _sum(self, node: Sum) -> Value:
        """The node's rounded result at its finishing clock."""
        schedule, exact = self._schedule, self._graph.accumulator(node)
        plan, finish = schedule.sums[node.name], schedule.finish[node.name]
        half, bits = schedule.rounding_bit(node), self._graph.formats[node.name].bits
        if not plan.forward and not plan.feedback:
            return Const(0)
        words = [(s.addend, self._summand(node, s, in_loop=True)) for s in plan.feedback]
        if plan.forward:
            forward = [(s.addend, self._summand(node, s, in_loop=False)) for s in plan.forward]
            clock = plan.forward_finish if plan.feedback else finish
            tree = self._tree(node, forward, clock, half, in_loop=False)
            if plan.feedback:
                words.append(self._entering_loop(node, tree))
                half = None
        if plan.feedback:
            tree = self._tree(node, words, finish, half, in_loop=True)
        total = tree.total.shift_left(tree.shift)
        return rounded(total, self._graph.rounding, exact.bits - bits, bits)

    def _tree(
        self,
        node: Sum,
        words: list[tuple[Addend, Value]],
        finish: int,
        half: int | None,
        *,
        in_loop: bool,
    ) -> AdderTree:
        tree = AdderTree(
            [addend for addend, _ in words],
            self._graph.accumulator(node).bits,
            finish,
            half=half,
            spacing=self._schedule.spacing(node.name),
            is_state=in_loop,
        )
        self.m.submodules[f"{node.name}_{'loop_' * in_loop}adders"] = tree
        for port, (_, value) in zip(tree.addends, words, strict=True):
            self.m.d.comb += port.eq(resized(value, len(port)))
        if tree.tick_clocks:
            ticks = self._timeline(node, in_loop=in_loop).ticks
            self.m.d.comb += tree.ticks.eq(Cat(map(ticks, tree.tick_clocks)))
        return tree

    def _entering_loop(self, node: Sum, forward: AdderTree) -> tuple[Addend, Value]:
        """The forward sum, as an addend in the loop's last window."""
        schedule, timeline, name = self._schedule, self._timeline(node), f"{node.name}_forward"
        clock = schedule.finish[node.name] - (schedule.spacing(node.name) > 1)
        held = timeline.register(forward.total, schedule.sums[node.name].forward_finish, name)
        held = timeline.held_until(held, clock, name)
        limit = 1 << len(held.value) - 1
        return Addend(-limit, limit - 1, clock, held.last, forward.shift), held.value

    def _summand(self, node: Sum, summand: TreeInput, *, in_loop: bool) -> Value:
        """The word that an adder tree takes."""
        timeline, addend = self._timeline(node, in_loop=in_loop), summand.addend
        turns = [step.turn for step in summand.steps if step.turn]
        if not turns:
            return self._operand(node, summand.steps[0], addend.first, in_loop=in_loop)[1]
        for step in summand.steps:
            demand = self._ask(node, step, in_loop=in_loop)
        name = f"{node.name}_product{turns[0].multiplier}"
        done = [turn.clock + turn.latency for turn in turns]
        product = Signal(addend.shape, name=f"{name}_at{done[0]}")
        demand.products.append(product)
        if not summand.is_held:
            return product
        if len(turns) == 1:
            # The product follows its turn at a fixed distance, even past the end of the window.
            clock = self._real_clock(node, turns[0].clock, in_loop=True) + turns[0].latency
            ticks, spacing = partial(self._tick, node.stride), self._schedule.spacing(node.name)
            real = Timeline(self.m, ticks, spacing, is_state=True)
            return real.register(product, clock, f"{name}_held").value
        total = Signal(addend.shape, name=f"{name}_accumulator_at{addend.first}", reset_less=True)
        with self.m.If(Cat(map(timeline.ticks, done)).any()):
            added = resized(total + product, len(total))
            self.m.d.sync += total.eq(Mux(timeline.ticks(done[0]), product, added))
        return total

    def _ask(self, node: Sum, step: PieceStep, *, in_loop: bool) -> _Demand:
        """Enter a product with its multiplier."""
        turn, spacing = step.turn, self._schedule.spacing(node.name)
        assert turn is not None
        if turn.multiplier not in self._demands:
            is_state = in_loop and spacing == 1
            tick = partial(self._timeline(node, in_loop=in_loop).ticks, turn.clock)
            name = f"{node.name}_" * (spacing == 1) + f"multiplier{turn.multiplier}"
            self._demands[turn.multiplier] = _Demand(name, turn.latency, is_state, tick)
        demand = self._demands[turn.multiplier]
        identity, operand = self._operand(node, step, turn.clock, in_loop=in_loop)
        demand.operands.setdefault(identity, operand)
        demand.turns.append((list(demand.operands).index(identity), step.piece.factor))
        clock = self._real_clock(node, turn.clock, in_loop=in_loop)
        demand.announcements.append((node.stride, clock - 1))
        return demand

    def _operand(
        self, node: Sum, step: PieceStep, clock: int, *, in_loop: bool
    ) -> tuple[object, Value]:
        """A step's chunk of its operand at `clock`, and a key that is equal for equal wires."""
        term, chunk, timeline = (
            step.piece.term,
            step.piece.chunk,
            self._timeline(node, in_loop=in_loop),
        )
        name = f"{node.name}_{term.tap.source}_d{term.tap.delay}"
        key = node.name, term.taps, term.mirror_sign, step.read
        if key not in self._operands:
            tap, *mirror = (self._read_at(node, own, step.read, in_loop) for own in term.taps)
            if mirror:
                other = mirror[0].value
                pair = tap.value + other if term.mirror_sign > 0 else tap.value - other
                if step.read < self._schedule.finish[node.name]:
                    tap = timeline.register(pair, step.read, f"{name}_pair")
                else:
                    tap = Timed(pair, step.read, step.read)
            self._operands[key] = tap
        operand, dropped = self._operands[key], term.dropped
        if step.shortens_ahead:
            if (key, dropped) not in self._operands:
                short = rounded_to_odd(operand.value, dropped)
                held = timeline.register(short, operand.first, f"{name}_less{dropped}")
                self._operands[key, dropped] = held
            operand, dropped = self._operands[key, dropped], 0
        whole = timeline.at(operand, clock, name)
        identity = id(whole), dropped, chunk
        bits = rounded_to_odd(whole, dropped) if dropped else whole
        bits = bits[chunk.low : chunk.low + chunk.bits]
        return identity, (bits if chunk.is_top else Cat(bits, Const(0, 1))).as_signed()

    def _refresh(self, node: Refresh, group: list[Node]) -> Value:
        """The node's result at its finishing clock."""
        finish, sources = self._schedule.finish[node.name], []
        for tap in node.taps:
            if any(tap.source == other.name for other in group):
                sources.append(self._next[tap.source])
            else:
                item = self._read(tap, self._schedule.ready(tap.source), in_loop=False)
                sources.append(self._timeline(node).at(item, finish, f"{node.name}_{tap.source}"))
        key = Gate.of(node), node.stride, finish
        if key not in self._flags:
            tick, name = self._tick(node.stride, finish), f"{node.name}_refresh"
            _, last_channel = counter(self.m, self._hardware.channels, tick, f"{name}_channel")
            self._flags[key] = key[0].flag(self.m, last_channel, node.stride, name)
        fresh = Const(0)
        if node.fresh is not None:
            result, rounding = self._graph.formats[node.name], self._graph.rounding
            finer = self._graph.formats[node.fresh].fraction_bits - result.fraction_bits
            dropped = max(finer, 0)
            aligned = sources[1].shift_left(dropped - finer) + rounding_offset(rounding, dropped)
            fresh = rounded(aligned, rounding, dropped, result.bits)
        return Mux(self._flags[key], fresh, sources[0])

    def _add_delay_lines(self) -> None:
        has_lut_ram = self._hardware.chip.has_lut_ram
        for signal, taps in self._taps.items():
            line = DelayLine(len(self._next[signal]), taps, has_lut_ram=has_lut_ram)
            self.m.submodules[f"{signal}_line"] = line
            tick = self._tick(self._graph.strides[signal], self._schedule.finish[signal])
            self.m.d.comb += [line.word.eq(self._next[signal]), line.tick.eq(tick)]
            self.m.d.comb += [tap.eq(line.taps[age]) for age, tap in taps.items()]

    def _add_multipliers(self) -> None:
        # For the other families, synthesis moves the operand's register into the DSP block.
        is_outside = self._hardware.chip is ECP5
        for demand in self._demands.values():
            operands = list(demand.operands.values())
            self.m.submodules[demand.name] = multiplier = Multiplier(
                [len(operand) for operand in operands],
                demand.turns,
                demand.latency,
                is_state=demand.is_state,
                owns_operand=is_outside and len(demand.turns) == 1,
            )
            self.m.d.comb += [a.eq(b) for a, b in zip(multiplier.operands, operands, strict=True)]
            self.m.d.comb += [p.eq(resized(multiplier.product, len(p))) for p in demand.products]
            if multiplier.needs_tick:
                self.m.d.comb += multiplier.tick.eq(demand.tick())
            if len(demand.turns) > 1:
                ticks = (self._tick(*announcement) for announcement in demand.announcements)
                self.m.d.comb += multiplier.announce.eq(Cat(ticks))


def _input_words(graph: Graph, beat: Value) -> dict[str, Value]:
    words, low = {}, 0
    for name in graph.inputs:
        high = low + graph.formats[name].bits
        words[name] = beat if len(graph.inputs) == 1 else beat[low:high].as_signed()
        low = high
    return words
