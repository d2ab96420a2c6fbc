"""The Verilog writer against Amaranth's simulator, Verilator's lint and Yosys's inference."""

import operator
import random

import pytest
from amaranth.hdl import Array, Cat, ClockDomain, Const, Module, Mux, ResetSignal, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFO, SyncFIFOBuffered
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from verilog_bench import lint, ports_of, run_amaranth, run_icarus

from fewtaps.boards.mapping import count_resources
from fewtaps.hdl.chips import CHIP_FAMILIES
from fewtaps.hdl.export.fragments import netlist_of
from fewtaps.hdl.export.printer import print_modules

BINARY = "add sub mul and_ or_ xor eq ne lt le gt ge add sub mul floordiv mod".split()  # noqa: SIM905
UNARY = "__neg__ __invert__ __abs__ any all xor bool as_unsigned as_signed".split()  # noqa: SIM905


class Circuit(wiring.Component):
    """A circuit that a function describes."""

    def __init__(self, members, describe):
        self.describe = describe
        super().__init__(members)

    def elaborate(self, platform):
        m = Module()
        self.describe(m, self)
        return m


def text_of(component, device=None):
    return print_modules(netlist_of(component), "dut", device)


def random_shape(dice):
    return Shape(dice.randint(1, 9), dice.random() < 0.5)


def random_value(dice, known, depth):
    """An expression of what is `known`, to which it is sometimes added so that it gets shared."""
    if depth == 0 or dice.random() < 0.1:
        shape = random_shape(dice)
        constant = Const(dice.choice([0, -1, dice.getrandbits(9), 1 << shape.width - 1]), shape)
        return constant if dice.random() < 0.2 else dice.choice(known)
    a, b, c = (random_value(dice, known, dice.randrange(depth)) for _ in range(3))
    low, few = dice.randrange(len(a)), b[:3]
    value = dice.choice(
        [
            *[lambda: getattr(operator, dice.choice(BINARY))(a, b)] * 8,
            *[lambda: getattr(a, dice.choice(UNARY))()] * 3,
            lambda: a[low : dice.randint(low + 1, len(a))],
            lambda: Cat(a, b[:0], c),
            lambda: Cat(a, a[-1].replicate(3)).as_signed(),
            lambda: Mux(a, b, c),
            lambda: Mux(a[0], Mux(b[0], c, a), a),
            lambda: dice.choice([Mux(a[0], 0, b), Mux(a[0], b, 0)]),
            lambda: a << few,
            lambda: a >> few,
            lambda: a.shift_left(2),
            # Past the end of "~a" or "a.as_signed()", Amaranth's simulator and its netlist differ.
            lambda: (a + 0).bit_select(few, 3),
            lambda: (a + 0).word_select(few, 3),
            lambda: a.matches("".join(dice.choices("01--", k=len(a))), 0),
            lambda: Array([a, b, c, 5, ~a, -3, c, 0])[few] + 0,
        ]
    )()
    value = value[:40] if len(value) > 40 else value
    if depth < 3 and dice.random() < 0.2 and len(repr(value)) < 150:
        known.append(value)
    return value


def random_statements(dice, m, domain, targets, known, depth):
    def value():
        return random_value(dice, known, 3)

    def inner():
        random_statements(dice, m, domain, targets, known, depth - 1)

    for _ in range(dice.randint(1, 2)):
        kind = dice.randrange(4) if depth else 0
        if kind < 2:
            whole, other = dice.sample(targets, 2)
            low = dice.randrange(len(whole))
            parts = whole[low:], whole[: low + 1], Cat(whole[low], other)
            moving = whole.word_select(value()[:2], 2), Array([whole, other])[value()[0]]
            m.d[domain] += dice.choice([whole] * 6 + [*parts, *moving]).eq(value())
        elif kind == 2:
            with m.If(value().as_unsigned()):
                inner()
            with m.Elif(value()[0]):
                inner()
            if dice.random() < 0.5:
                with m.Else():
                    inner()
        else:
            with m.Switch(Cat(value(), value(), value())[:3]):
                for patterns in dice.sample([[0], [1, 6], [2], [3], [7], [4, 3], ["1-1"]], 4):
                    with m.Case(*patterns):
                        inner()
                if dice.random() < 0.5:
                    with m.Default():
                        inner()


def random_circuit(seed):
    dice = random.Random(seed)
    members = {f"x{k}": In(random_shape(dice)) for k in range(5)}
    members |= {f"y{k}": Out(Shape(dice.randint(1, 20), k % 2 == 0)) for k in range(40)}

    def describe(m, ports):
        known, outputs = [*ports_of(ports, In).values()], [*ports_of(ports, Out).values()]
        m.submodules.left = left = Module()
        left.submodules.inner = inner = Module()
        for module, domain in ((inner, "sync"), (m, "comb"), (left, "comb"), (m, "sync")):
            # The names collide with each other, a keyword, a port and an instance.
            targets = [
                Signal(random_shape(dice), name=name)
                for name in dice.sample(["wire", "x0", "inner", "state", "dut"], 3)
            ]
            targets.append(Signal(6, name="counted", init=dice.randrange(64)))
            if domain == "sync":
                known += targets
            random_statements(dice, module, domain, targets, known, 2)
            known += targets
            m.d.comb += [outputs.pop().eq(target) for target in targets]
        m.d.comb += [output.eq(random_value(dice, known, 3)) for output in outputs]

    return Circuit(members, describe)


def random_clocks(component, count, seed):
    dice, inputs = random.Random(seed), ports_of(component, In)
    return [
        {name: dice.getrandbits(len(signal)) for name, signal in inputs.items()}
        | {"rst": int(clock in (0, count // 2))}
        for clock in range(count)
    ]


def assert_same_in_both_simulators(make, folder, *, known_from=1):
    component = make()
    clocks = random_clocks(component, 80, 0)
    got = run_icarus(component, text_of(component), clocks, folder)
    assert got[known_from:] == run_amaranth(make(), clocks)[known_from:]


@pytest.mark.toolchain
@pytest.mark.parametrize("seed", range(25))
def test_random_circuits_behave_as_in_amaranths_simulator(seed, tmp_path):
    assert_same_in_both_simulators(lambda: random_circuit(seed), tmp_path)


@pytest.mark.parametrize("seed", range(8))
def test_random_circuits_pass_the_lint(seed, tmp_path):
    # A random comparison may well be constant, and Verilator is right to say so.
    text = text_of(random_circuit(seed))
    assert lint(text, tmp_path, "-Wno-UNSIGNED", "-Wno-CMPCONST") == ""


def memories():
    def describe(m, io):
        m.submodules.ram = ram = Memory(shape=8, depth=4, init=[])
        m.submodules.rom = rom = Memory(shape=Shape(5, True), depth=4, init=[-16, 3, -1])
        m.submodules.cell = cell = Memory(shape=8, depth=1, init=[])
        write, single = ram.write_port(granularity=4), cell.write_port()
        m.d.comb += [write.addr.eq(io.x), write.data.eq(io.x[2:]), write.en.eq(io.x[10:] | io.x[9])]
        m.d.comb += [single.data.eq(io.x), single.en.eq(1)]
        reads = [ram.read_port(), ram.read_port(transparent_for=[write]), rom.read_port()]
        m.d.comb += [read.en.eq(io.x[3] | ResetSignal()) for read in reads]
        reads += [ram.read_port(domain="comb"), rom.read_port(domain="comb"), cell.read_port()]
        m.d.comb += [read.addr.eq(io.x[4:]) for read in reads]
        m.d.comb += io.y.eq(Cat(read.data for read in reads))

    return Circuit({"x": In(12), "y": Out(42)}, describe)


def queues():
    def describe(m, io):
        words = []
        for kind in (SyncFIFO, SyncFIFOBuffered):
            m.submodules += (queue := kind(width=6, depth=5))
            m.d.comb += [queue.w_data.eq(io.x), queue.w_en.eq(io.x[6]), queue.r_en.eq(io.x[7])]
            words += [Mux(queue.r_rdy, queue.r_data, 0), queue.w_rdy, queue.level]
        m.d.comb += io.y.eq(Cat(words))

    return Circuit({"x": In(8), "y": Out(20)}, describe)


def shared_signal():
    def describe(m, io):
        m.submodules.other = other = Module()
        held = Signal(4, reset_less=True)
        m.d.sync += [held.eq(io.x), io.y[:2].eq(held)]
        m.d.comb += io.y[2:4].eq(io.x)
        with other.If(io.x[0]):
            other.d.sync += io.y[5:7].eq(io.x[1:])

    return Circuit({"x": In(4), "y": Out(8, init=0b10110001)}, describe)


@pytest.mark.toolchain
@pytest.mark.parametrize(("make", "known_from"), [(memories, 30), (queues, 1), (shared_signal, 2)])
def test_memories_queues_and_signals_with_several_drivers(make, known_from, tmp_path):
    assert_same_in_both_simulators(make, tmp_path, known_from=known_from)
    assert lint(text_of(make()), tmp_path) == ""


def test_a_switch_of_a_thousand_cases_is_written(tmp_path):
    def describe(m, io):
        with m.Switch(io.x):
            for k in range(1000):
                with m.Case(61 * k):
                    m.d.comb += io.y.eq(k)

    assert lint(text_of(Circuit({"x": In(16), "y": Out(10)}, describe)), tmp_path) == ""


def test_what_it_cannot_write_is_refused():
    def second_clock(m, io):
        m.domains.fast = ClockDomain()
        m.d.fast += io.y.eq(~io.y)

    def two_drivers(m, io):
        m.submodules.other = other = Module()
        m.d.comb += io.y.eq(0)
        other.d.comb += io.y.eq(1)

    with pytest.raises(NotImplementedError):
        netlist_of(Circuit({"y": Out(1)}, second_clock))
    with pytest.raises(ValueError, match="two drivers"):
        netlist_of(Circuit({"y": Out(1)}, two_drivers))


def multiplier_and_memories():
    def describe(m, io):
        product = Signal(Shape(48, True), reset_less=True, attrs={"keep": 1})
        m.d.sync += product.eq(Cat(io.a, io.a[-1].replicate(9)).as_signed() * io.b)
        words = [product]
        for style, depth in (("block", 256), ("logic", 4)):
            attrs = {"ram_style": style, "no_rw_check": 1}
            m.submodules[f"{style}_ram"] = ram = Memory(shape=8, depth=depth, init=[], attrs=attrs)
            m.submodules[f"{style}_rom"] = rom = Memory(
                shape=8, depth=depth, init=[k * k % 251 for k in range(depth)], attrs=attrs
            )
            write, reads = ram.write_port(), [ram.read_port(), rom.read_port()]
            m.d.comb += [write.addr.eq(io.a), write.data.eq(io.a[8:]), write.en.eq(io.b[9])]
            m.d.comb += [read.addr.eq(io.b) for read in reads]
            words += [read.data for read in reads]
        m.d.comb += io.y.eq(Cat(words))

    return Circuit({"a": In(Shape(16, True)), "b": In(Shape(16, True)), "y": Out(80)}, describe)


@pytest.mark.toolchain
@pytest.mark.parametrize(
    ("device", "family"),
    [*((name, name) for name in CHIP_FAMILIES if name != "xcup"), (None, "ice40")],
)
def test_yosys_infers_one_dsp_block_and_just_the_block_rams_asked_for(device, family):
    text = text_of(multiplier_and_memories(), device)
    used = count_resources(text, "dut", CHIP_FAMILIES[family])
    assert (used["dsps"], used["brams"]) == (1, 2)


@pytest.mark.toolchain
def test_a_constant_under_a_condition_becomes_the_flip_flops_own_reset():
    def describe(m, io):
        with m.If(io.x[17]):
            m.d.sync += io.y.eq(Mux(io.x[16], 0, io.x[:16]))

    text = text_of(Circuit({"x": In(18), "y": Out(16)}, describe))
    assert count_resources(text, "dut", CHIP_FAMILIES["ecp5"])["luts"] <= 2


@pytest.mark.parametrize(
    ("device", "present", "absent"),
    [
        (None, ["keep", 'ram_style = "block"', 'ramstyle = "no_rw_check"'], ["distributed", "M10"]),
        ("ice40", ["keep", 'ram_style = "logic"'], ["ramstyle", "distributed"]),
        ("xc7", ['ram_style = "distributed"', 'rom_style = "block"'], ["keep", "ramstyle"]),
        ("cyclonev", ['ramstyle = "M10K, no_rw_check"', "MLAB", 'romstyle = "M10K"'], ["keep"]),
        ("gowin", ['syn_ramstyle = "block_ram"', 'syn_romstyle = "block_rom"'], ["keep"]),
    ],
)
def test_attributes_are_spelt_for_the_family(device, present, absent):
    text = text_of(multiplier_and_memories(), device)
    assert [word for word in present + absent if word in text] == present


def sum_into_multiplier(is_shared):
    def describe(m, io):
        total = Signal(Shape(17, True), reset_less=True)
        with m.If(io.b[0]):
            m.d.sync += total.eq(io.a + io.b)
        m.d.comb += io.y.eq(Cat(total * io.b, ~total if is_shared else Const(0, 1)))

    return Circuit({"a": In(Shape(16, True)), "b": In(Shape(16, True)), "y": Out(50)}, describe)


def test_a_pre_adders_register_is_kept_only_if_it_has_other_readers_and_may_go_to_an_xc7():
    kept = [d for d in (None, *CHIP_FAMILIES) if "keep" in text_of(sum_into_multiplier(True), d)]
    assert kept == [None, "xc7"]
    assert "keep" not in text_of(sum_into_multiplier(False))


@pytest.mark.toolchain
def test_yosys_then_leaves_that_register_for_its_other_readers():
    text = text_of(sum_into_multiplier(True), "xc7")
    assert count_resources(text, "dut", CHIP_FAMILIES["xc7"])["ffs"] == 17
