"""The RAMs behind one read port of a multiply-accumulate unit."""

from __future__ import annotations

from collections.abc import Mapping

from amaranth.hdl import Mux, Signal, Value, signed

from ..common.ram import ram
from .sequencer import Program
from .storage import WORD_LAG, Bank


def build_port(
    program: Program, role: str, banks: list[Bank], wires: Mapping[str, Value], word: Signal
) -> None:
    """Drive `word` with what the port's reads ask for. Each bank is written from `wires`."""
    m, sequencer = program.m, program.sequencer

    def register(value: Value, name: str) -> Signal:
        held = Signal(value.shape(), name=f"{program.name}_{name}", reset_less=True)
        m.d.sync += held.eq(value)
        return held

    offsets = {
        read.time: line.base - (read.age - line.feed.age)
        for bank in banks
        for line in bank.lines
        for read in line.reads
    }
    address_bits = max(bank.address_bits for bank in banks)
    address = register(program.address(role, offsets, address_bits), f"{role}_address")

    outputs = []
    for number, bank in enumerate(banks):
        name, bits = f"{role}_bank{number}", bank.address_bits
        write, data = ram(m, f"{program.name}_{name}", bank.bits, 1 << bits, address[:bits])
        outputs.append(register(data, f"{name}_out"))
        lines = {line.feed.time: line for line in bank.lines}
        place = program.address(name, {time: line.base for time, line in lines.items()}, bits)
        sources = {time: line.feed.source for time, line in lines.items()}
        value = Signal(signed(bank.bits), name=f"{program.name}_{name}_in")
        m.d.comb += value.eq(program.select(f"{name}_source", sources, wires.__getitem__))
        enable = program.when(f"{name}_write", dict.fromkeys(lines, "valid"))
        m.d.comb += [
            write.addr.eq(
                register(Mux(sequencer.clearing, sequencer.sweep[:bits], place), f"{name}_place")
            ),
            write.data.eq(register(Mux(sequencer.clearing, 0, value), f"{name}_value")),
            write.en.eq(register(sequencer.clearing | enable, f"{name}_enable")),
        ]
    holders = {
        read.time + WORD_LAG - 1: number
        for number, bank in enumerate(banks)
        for line in bank.lines
        for read in line.reads
    }
    m.d.sync += word.eq(program.select(f"{role}_bank", holders, outputs.__getitem__))
