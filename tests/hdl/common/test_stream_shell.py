"""The stream shell alone: its rate and latency, its size, and a proof of its words."""

import numpy as np
import pytest
from amaranth.hdl import Cat, Module, Mux, ResetSignal, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from streams import run_component

from fewtaps.boards.mapping import count_resources
from fewtaps.boards.tools import run_tool
from fewtaps.hdl.chips import CHIP_FAMILIES
from fewtaps.hdl.common import queues
from fewtaps.hdl.common.queues import RamQueue, RegisterQueue
from fewtaps.hdl.common.stream_shell import StreamShell
from fewtaps.hdl.export.fragments import netlist_of
from fewtaps.hdl.export.printer import print_modules


class DelayInShell(wiring.Component):
    """The shell around a core that takes a word every `spacing` clocks, and only delays it."""

    i: In(stream.Signature(signed(10)))
    o: Out(stream.Signature(signed(8)))

    def __init__(self, latency, spacing):
        self.latency, self.spacing = latency, spacing
        self.shell = StreamShell(10, 10, 8, in_flight=latency // spacing + 1, spacing=spacing)
        super().__init__()

    def elaborate(self, platform):
        m, core = Module(), self.shell.core
        m.submodules.shell = self.shell
        wiring.connect(m, wiring.flipped(self.i), self.shell.i)
        wiring.connect(m, self.shell.o, wiring.flipped(self.o))
        wait = Signal(range(self.spacing + 1))
        m.d.comb += core.i.ready.eq(core.room & (wait == 0))
        m.d.comb += core.promised.eq(core.i.valid & core.i.ready)
        m.d.sync += wait.eq(Mux(core.promised, self.spacing - 1, wait - (wait > 0)))
        line = Signal(11 * self.latency)
        m.d.sync += line.eq(Cat(core.i.payload, core.promised, line))
        m.d.comb += Cat(core.o.payload, core.o.valid).eq(line[-11:])
        return m


TIMINGS = [(1, 1), (12, 1), (43, 1), (3, 2), (20, 2), (7, 3), (15, 4), (5, 8), (47, 8)]
WORDS = np.random.default_rng(0).integers(-200, 200, 400)


@pytest.mark.parametrize(("latency", "spacing"), TIMINGS)
def test_it_keeps_the_full_rate_with_the_latency_that_it_states(latency, spacing):
    component = DelayInShell(latency, spacing)
    _, sent_at, got_at = run_component(component, WORDS[:80], 80)
    assert set(np.diff(sent_at)) == {spacing}
    assert set(np.subtract(got_at, sent_at)) == {latency + component.shell.latency}


@pytest.mark.parametrize(("latency", "spacing"), TIMINGS)
def test_it_saturates_and_loses_nothing_under_stalls(latency, spacing):
    got, _, _ = run_component(DelayInShell(latency, spacing), WORDS, len(WORDS), stalls=0.4)
    assert got == np.clip(WORDS, -128, 127).tolist()


@pytest.mark.toolchain
def test_around_a_folded_core_it_is_small_and_takes_no_block_ram():
    shell = StreamShell(16, 19, 16, in_flight=6, spacing=8)
    used = count_resources(print_modules(netlist_of(shell), "dut"), "dut", CHIP_FAMILIES["ice40"])
    assert used["brams"] == 0
    assert used["luts"] <= 60


class Referee(wiring.Component):
    """The shell between any core that keeps the contract and any reader, beside an ideal queue.

    The solver chooses every input and the reset in every clock, and every register's first value.
    `is_right` is the claim. `is_consistent` ties the shell's registers to the ideal queue, which
    makes the claim inductive; it is proved too, not assumed.
    """

    wants_to_promise: In(1)
    wants_to_give: In(1)
    result: In(signed(3))
    wants_input: In(1)
    wants_output: In(1)
    is_right: Out(1)
    is_consistent: Out(1)

    def __init__(self, shell):
        self.shell = shell
        super().__init__()

    def elaborate(self, platform):
        m, shell, core, rst = Module(), self.shell, self.shell.core, ResetSignal()
        m.submodules.shell = shell
        # Wide enough that a broken shell cannot hide behind a counter that wraps.
        owed, count, waited = (Signal(range(2 * shell.depth + 1)) for _ in range(3))
        m.d.comb += [
            core.promised.eq(self.wants_to_promise & core.room),
            core.o.valid.eq(self.wants_to_give & (owed > 0)),
            core.o.payload.eq(self.result),
            core.i.ready.eq(self.wants_input),
            shell.o.ready.eq(self.wants_output),
        ]
        taken = shell.o.valid & shell.o.ready
        m.d.sync += owed.eq(owed + core.promised - core.o.valid)
        m.d.sync += count.eq(count + core.o.valid - taken)
        clipped = Mux(self.result > 1, 1, Mux(self.result < -2, -2, self.result))
        ideal = Signal(2 * (shell.depth + 2))
        with m.If(taken):
            m.d.sync += ideal.eq(ideal[2:])
        with m.If(core.o.valid):
            m.d.sync += ideal.word_select((count - taken).as_unsigned(), 2).eq(clipped)
        m.d.sync += waited.eq(Mux((count > 0) & ~shell.o.valid, waited + 1, 0))
        was_stalled, was_reset = Signal(), Signal(name="was_reset", reset_less=True)
        m.d.sync += [was_stalled.eq(shell.o.valid & ~shell.o.ready), was_reset.eq(was_reset | rst)]

        claims = [
            # A word that is offered is the oldest one not yet taken, and is not withdrawn.
            ~shell.o.valid | ((count > 0) & (shell.o.payload.as_unsigned() == ideal[:2])),
            ~was_stalled | shell.o.valid,
            # The oldest word is offered in time, and the core may work whenever there is a place.
            waited < shell.latency,
            core.room | (owed + count >= shell.depth),
            shell.i.ready == (self.wants_input & ~rst),
        ]
        m.d.comb += self.is_right.eq(~was_reset | Cat(claims).all())

        ties, ahead = [shell.spare == shell.depth - 1 - owed - count, shell.spare >= -1], 0
        for is_filled, word in held_words(m, shell.queue, ties):
            ties.append(~is_filled | (word.as_unsigned() == ideal.word_select(ahead, 2)))
            place, ahead = ahead, Signal.like(count, reset_less=True)
            m.d.comb += ahead.eq(place + is_filled)
        m.d.comb += self.is_consistent.eq(~was_reset | Cat(*ties, ahead == count).all())
        return m


def held_words(m, queue, ties):
    """Every place in a queue, the oldest first: whether it is filled, and its word."""
    if isinstance(queue, RegisterQueue):
        return list(zip(queue.filled, queue.words, strict=True))[::-1]
    size = queue.ring.depth
    ties += [queue.head < size, queue.tail < size]
    stored = Mux(queue.tail < queue.head, size, 0) + queue.tail - queue.head
    places = [(queue.o.valid, queue.o.payload), (queue.is_fetched, queue.fetched)]
    for k in range(size):
        probe = queue.ring.read_port(domain="comb")
        m.d.comb += probe.addr.eq(queue.head + k - Mux(queue.head + k >= size, size, 0))
        places.append((k < stored, probe.data))
    return [*places, (queue.is_new, queue.newest)]


def solver_log(text, folder, claims, steps):
    (folder / "proof.v").write_text(text)
    script = "read_verilog proof.v; prep -flatten -top proof; memory_map; opt -fast -nodffe -nosdff"
    proofs = " ".join(f"-prove {claim} 1" for claim in claims)
    solve = f"sat -tempinduct -maxsteps {steps} -set-init was_reset 0 {proofs}"
    return run_tool(folder, "yosys", "-p", f"{script}; {solve}")


def proof_text(in_flight, spacing):
    shell = StreamShell(2, 3, 2, in_flight=in_flight, spacing=spacing)
    return shell, print_modules(netlist_of(Referee(shell)), "proof")


@pytest.mark.toolchain
@pytest.mark.parametrize(
    ("in_flight", "spacing", "kind"),
    [
        (1, 8, RegisterQueue),
        (3, 8, RegisterQueue),
        (7, 8, RegisterQueue),
        (12, 1, RamQueue),
        (2, 1, RamQueue),
    ],
)
def test_no_word_is_ever_lost_doubled_or_changed(in_flight, spacing, kind, tmp_path, monkeypatch):
    # Rings with no word to spare: one of 16, and one of 6 whose addresses must be made to wrap.
    monkeypatch.setattr(queues, "_LUT_RAM_WORDS", 2)
    shell, text = proof_text(in_flight, spacing)
    assert isinstance(shell.queue, kind)
    log = solver_log(text, tmp_path, ["is_right", "is_consistent"], 12)
    assert "Induction step proven: SUCCESS!" in log


@pytest.mark.toolchain
@pytest.mark.parametrize(
    ("spacing", "right", "wrong"),
    [
        pytest.param(8, "if (rst) spare <= 2'd1", "if (rst) spare <= 2'd0", id="place unused"),
        pytest.param(8, "room = ~spare[1]", "room = 1'b1", id="overrun"),
        pytest.param(8, "if (moves1) word1 <=", "word1 <=", id="changed"),
        pytest.param(1, "else if (ring_read0_enable) is_fetched", "else is_fetched", id="lost"),
        pytest.param(1, "if (ring_read0_enable & has_words) head", "if (1'b0) head", id="doubled"),
    ],
)
def test_the_proof_fails_on_a_broken_shell(spacing, right, wrong, tmp_path):
    _, text = proof_text(1, spacing)
    assert text.count(right) == 1
    log = solver_log(text.replace(right, wrong), tmp_path, ["is_right"], 12)
    assert "model found for base case: FAIL!" in log
