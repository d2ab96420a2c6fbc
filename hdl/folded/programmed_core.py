"""The programmed core: any graph, on a few multiply-accumulate units that follow a program."""

from __future__ import annotations

from collections import defaultdict
from itertools import accumulate

from amaranth.hdl import Const, Mux, Signal, Value

from ...fixedpoint.core.graph import INPUT, Graph
from ..common.core import Core
from ..common.counters import Gate
from .control import Control
from .memories import Memories
from .parts.words import field, top_aligned
from .schedule.microcode import BitWindow
from .schedule.plan import Plan
from .schedule.timetable import (
    MIRROR,
    MOST_READ_CLOCKS,
    OPERAND,
    RELAY,
    Access,
    ReadPort,
    fewest_read_clocks,
)
from .unit import Unit


class ProgrammedCore(Core):
    """Works through a program for each frame, with its signals in RAM and its constants in ROM.

    After reset it takes no input until it has cleared its RAMs. If the graph has several outputs,
    they leave one after another.

    Parameters
    ----------
    graph : Graph
    plan : Plan
        As `best_plan` gives it for the graph.
    """

    def __init__(self, graph: Graph, plan: Plan) -> None:
        super().__init__(graph, (1, 1))
        self._plan = plan
        self._control = control = Control(self, plan.arrivals, plan.hardware.chip)
        self._memories = Memories(control, (m for own in plan.memories.values() for m in own))
        self._accesses: dict[ReadPort, list[Access]] = defaultdict(list)
        for access in plan.traffic.accesses:
            self._accesses[access.port].append(access)

        units = [
            Unit(control, f"unit{k}", code, plan.finish, plan.widths)
            for k, code in enumerate(plan.units)
        ]
        # What can be written, by the keys of `Plan.source_of`.
        self._sources: dict[tuple[int, BitWindow | None], Value] = {}
        for number, unit in enumerate(units):
            self._sources[number, None] = unit.result
            if own := plan.slices_of(number):
                slices = {plan.traffic.writes[name][1]: piece for name, piece in own.items()}
                self._sources |= {(number, w): word for w, word in unit.slicer(slices).items()}
        words = {port: self._word(port) for port in plan.memories}
        self._sources |= {(p.unit, None): word for p, word in words.items() if p.role == RELAY}
        for port, word in words.items():
            self._read_port(port, word)
        for number, unit in enumerate(units):
            roles = {port.role: word for port, word in words.items() if port.unit == number}
            if plan.units[number].fetches:
                roles[MIRROR] = self._fetched(number, roles[OPERAND])
            unit.connect(roles, self._memories.clearing)
        first, last = self._outputs(graph)
        control.finish(plan.spare_blocks)

        period = plan.arrivals.period
        self.products = sum(len(code.tiles) for code in plan.units) / plan.arrivals.frame
        # A clock to count the word, and one to start its frame.
        self.latency, self.burst = first + 2, len(graph.outputs)
        self.in_flight = (last + 2) // period + 1

    def _word(self, port: ReadPort) -> Signal:
        bits = max(memory.bits for memory in self._plan.memories[port])
        return Signal(bits, name=_port_name(port), reset_less=True)

    def _read_port(self, port: ReadPort, word: Signal) -> None:
        """Build the port's memories, and drive `word` from them."""
        plan, memories, name = self._plan, self._plan.memories[port], _port_name(port)
        # A register follows a block RAM, and a choice among several RAMs.
        is_slow = len(memories) > 1 or memories[0].price.blocks > 0
        latency = MOST_READ_CLOCKS if is_slow else fewest_read_clocks(port)
        extra = max(latency - 1, 0)
        sources: dict[int, Value] = {}
        for number, memory in enumerate(memories):
            reads = {
                access.clock - extra: memory.offsets[access.read.signal]
                - access.read.age * plan.arrivals.channels * memory.rotates
                for access in self._accesses[port]
                if access.read.signal in memory.offsets
            }
            writes = None
            if INPUT not in memory.offsets:
                # Below its widest signal, a writer's word holds only zeros.
                bits = {
                    plan.source_of(s): plan.widths[s]
                    for s in sorted(memory.offsets, key=plan.widths.__getitem__)
                }
                words = {key: top_aligned(self._sources[key], own) for key, own in bits.items()}
                writes = {
                    plan.traffic.writes[signal][1]: (offset, words[plan.source_of(signal)])
                    for signal, offset in memory.offsets.items()
                }
                assert len(writes) == len(memory.offsets), f"{name} is written twice in a clock"
            data = self._memories.ram(
                f"{name}_ram{number}",
                memory,
                reads,
                writes,
                counts_words=writes is None,
                shared_bits=plan.shared_bits(memory),
                is_registered=latency > 0,
            )
            sources |= dict.fromkeys(reads, top_aligned(data, len(word)))
        chosen = self._control.choose(f"{name}_ram", sources)
        if extra:
            self.m.d.sync += word.eq(Mux(self._is_zero(port), 0, chosen))
        else:
            self.m.d.comb += word.eq(chosen)

    def _is_zero(self, port: ReadPort) -> Value:
        """When the port's register must load zero."""
        if port.role == RELAY:
            return self._memories.clearing
        if port.role != MIRROR:
            return Const(0)
        paired = {access.clock for access in self._accesses[port]}
        products = self._accesses[ReadPort(port.unit, OPERAND)]
        is_single = Signal(name=f"{_port_name(port)}_unused")
        singles = {access.clock - 1: access.clock not in paired for access in products}
        self._control.drive(is_single, is_single.name, singles)
        return is_single

    def _fetched(self, unit: int, operand: Value) -> Signal:
        """The word that the operand's port gave a clock ago if that was a mirror, or else zero."""
        plan, name = self._plan, _port_name(ReadPort(unit, MIRROR))
        bits = max(plan.widths[read.signal] for read in plan.units[unit].fetches)
        accesses = self._accesses[ReadPort(unit, OPERAND)]
        fetches = {access.clock for access in accesses if access.is_fetch}
        is_single = Signal(name=f"{name}_unused")
        singles = {a.clock - 1: a.clock - 1 not in fetches for a in accesses if not a.is_fetch}
        self._control.drive(is_single, is_single.name, singles)
        mirror = Signal(bits, name=name, reset_less=True)
        self.m.d.sync += mirror.eq(Mux(is_single, 0, top_aligned(operand, bits)))
        return mirror

    def _outputs(self, graph: Graph) -> tuple[int, int]:
        """Give the outputs in their order. Returns the clocks of the first and of the last."""
        control, plan = self._control, self._plan
        written = [plan.traffic.writes[name][1] for name in graph.outputs]
        clocks = list(accumulate(written, lambda before, own: max(before + 1, own)))
        # The last must be out before the next frame's first.
        start = clocks[-1] + 1 - plan.arrivals.period
        clocks = [max(clock, start + place) for place, clock in enumerate(clocks)]
        words = {c: self._held(name, c) for name, c in zip(graph.outputs, clocks, strict=True)}
        # Where frames are shorter than the decimation, only some give an output.
        is_wanted = control.is_open_next(Gate(graph.decimation, 0, 1))
        wanted = Signal(name="is_output_wanted")
        with self.m.If(control.start):
            self.m.d.sync += wanted.eq(is_wanted)
        is_due = control.strobe("output", [clock - 1 for clock in clocks])
        if graph.decimation > plan.arrivals.frame:
            stages = {clock - 1: control.of_frame(wanted, clock - 1) for clock in clocks}
            is_due &= control.choose("output_stage", stages)
        self.m.d.sync += self.o.valid.eq(is_due)
        self.m.d.comb += self.o.payload.eq(control.choose("output_word", words))
        self.m.d.comb += self.promised.eq(control.start & is_wanted)
        return clocks[0], clocks[-1]

    def _held(self, output: str, until: int) -> Value:
        """An output, through as many registers as keep it up to a clock of its frame."""
        number, written = self._plan.traffic.writes[output]
        result, bits = self._sources[number, None], len(self.o.payload)
        word = field(result, len(result) - self._plan.widths[output], bits)
        for clock in range(written, until, self._plan.arrivals.period):
            held = Signal(bits, name=f"{output}_at{clock + 1}", reset_less=True)
            is_due = self._control.strobe(f"{held.name}_load", [clock])
            with self.m.If(is_due):
                self.m.d.sync += held.eq(word)
            word = held
        return word


def _port_name(port: ReadPort) -> str:
    return f"relay{port.unit}" if port.role == RELAY else f"unit{port.unit}_{port.role}"
