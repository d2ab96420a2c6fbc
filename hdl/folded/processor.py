"""The graph folded onto multiply-accumulate units, with constants in ROM and signals in RAM."""

from __future__ import annotations

from amaranth.hdl import Mux, Signal, Value, signed

from ...fixedpoint.graph import INPUT, OUTPUT, Graph
from ..common.core import Core
from ..common.counters import counter
from ..common.ram import ram
from ..options import Hardware
from .mac import Mac, Run
from .ports import build_port
from .schedule import INPUT_LAG, Schedule
from .sequencer import Program, Sequencer
from .storage import Feed, Read, Sample, allocate


class Processor(Core):
    """Works on blocks: the input samples of one channel that lead up to one output."""

    def __init__(self, graph: Graph, hardware: Hardware, schedule: Schedule) -> None:
        super().__init__(graph)
        m, block, clocks = self.m, graph.decimation, schedule.clocks
        self._graph, self._channels = graph, hardware.channels

        last = block - 1
        origins: dict[Sample, Feed] = {
            (INPUT, early): Feed(INPUT, (last - early) * clocks + INPUT_LAG)
            for early in range(block)
        }
        runs: list[list[Run]] = [[] for _ in range(schedule.units)]
        for placed in schedule.placements:
            for early in range(0, block, placed.job.stride):
                offset = (last - early) * clocks
                runs[placed.unit].append(Run(placed.job, placed.time + offset, early))
                origins[placed.job.name, early] = Feed(f"mac{placed.unit}", placed.done + offset)
        macs = [
            Mac(f"mac{number}", own, graph.rounding, hardware.multiplier_bits)
            for number, own in enumerate(runs)
        ]
        reads = []
        for mac in macs:
            for role, time, run, tap in mac.reads():
                age, early = divmod(run.early + tap.delay, block)
                reads.append(
                    Read(f"{mac.name}_{role}", (tap.source, early), age * self._channels, time)
                )
        bits = {INPUT: graph.input.bits} | {p.job.name: p.job.bits for p in schedule.placements}
        banks = allocate(reads, origins, bits, schedule.period)

        buffer_bits = (3 * block * self._channels + 7).bit_length()
        address_bits = max([buffer_bits, *(b.address_bits for own in banks.values() for b in own)])
        sequencer = Sequencer(m, schedule.period, address_bits, self._channels, block)
        main = Program(sequencer, "main")
        wires: dict[str, Value] = {INPUT: self._intake(main, clocks, buffer_bits)}
        wires |= {mac.name: mac.result for mac in macs}
        for port, own in banks.items():
            wires[port] = Signal(signed(max(b.bits for b in own)), name=port, reset_less=True)
        for number, mac in enumerate(macs):
            program = Program(sequencer, mac.name, skew=number + 1)
            ports = {role: f"{mac.name}_{role}" for role in "abc" if f"{mac.name}_{role}" in banks}
            for role, port in ports.items():
                build_port(program, role, banks[port], wires, wires[port])
            mac.build(program, {role: wires[port] for role, port in ports.items()})
            program.finish()

        output = origins[OUTPUT, 0]
        is_due = main.when("output", {output.time: "valid"}) & ~sequencer.clearing
        m.d.sync += [self.o.payload.eq(wires[output.source]), self.o.valid.eq(is_due)]
        main.finish()
        self.products = sum(len(p.job.products) / p.job.stride for p in schedule.placements)
        self.latency = output.time + 4
        self.in_flight = output.time // schedule.period + 2

    def _intake(self, program: Program, clocks: int, bits: int) -> Signal:
        """Gather words in a ring until a block is whole, then hand them out at even steps.

        The first block is all zeros but for its last word, so writing starts that far in.
        """
        m, sequencer, channels = self.m, program.sequencer, self._channels
        span = (self._graph.decimation - 1) * channels
        written = Signal(bits, name="input_written", init=span)
        start, reading = Signal(bits, name="input_start"), Signal(bits, name="input_reading")
        waiting = (written - start)[:bits]
        # Far enough ahead for a steady stream, and never into the block that is being read.
        most = (1 << bits) - span - 5
        is_whole, has_space = Signal(name="block_is_whole"), Signal(name="input_has_space")
        m.d.sync += [
            is_whole.eq(waiting > span),
            has_space.eq((waiting < most) & ~sequencer.clearing),
        ]
        m.d.comb += [self.i.ready.eq(has_space), sequencer.can_start.eq(is_whole & self.room)]
        m.d.comb += self.promised.eq(sequencer.starts)

        write, word = ram(m, "input_ring", len(self.i.payload), 1 << bits, reading)
        taken = self.i.valid & self.i.ready
        m.d.comb += [
            write.addr.eq(Mux(sequencer.clearing, sequencer.sweep, written)),
            write.data.eq(Mux(sequencer.clearing, 0, self.i.payload)),
            write.en.eq(taken | sequencer.clearing),
        ]
        m.d.sync += written.eq(written + taken)
        _, frame_done = counter(m, channels, sequencer.starts, "input_channel")
        with m.If(sequencer.starts):
            m.d.sync += start.eq(start + Mux(frame_done, span + 1, 1))
        steps = program.field(
            "next_input", dict.fromkeys(range(clocks - 1, sequencer.period, clocks), 1), rest=0
        )
        with m.If(sequencer.last_clock):
            m.d.sync += reading.eq(start)
        with m.Elif(steps):
            m.d.sync += reading.eq(reading + channels)
        sample = Signal(word.shape(), name="sample", reset_less=True)
        m.d.sync += sample.eq(word)
        return sample
