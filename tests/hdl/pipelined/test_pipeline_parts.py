"""Each component of the pipelined core alone, against integer arithmetic."""

import random

import pytest
from amaranth.hdl import ClockDomain, Module
from amaranth.sim import Simulator

from fewtaps.hdl.pipelined.adder_tree import Addend, AdderTree, earliest_finish
from fewtaps.hdl.pipelined.delay_line import DelayLine
from fewtaps.hdl.pipelined.intake import Intake
from fewtaps.hdl.pipelined.multipliers import Multiplier


def simulate(component, bench):
    """Run `bench(ctx, reset)` with a clock, which even a component without registers gets."""
    m = Module()
    m.domains.sync = domain = ClockDomain()
    m.submodules.component = component

    async def with_reset(ctx):
        await bench(ctx, domain.rst)

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(with_reset)
    simulator.run()


def wrapped(value, bits):
    return (value + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


@pytest.mark.parametrize("has_lut_ram", [True, False])
@pytest.mark.parametrize("ages", [[0], [1, 2, 5], [7, 15, 24], [0, 70, 140, 141]])
def test_a_delay_line_shows_past_words_and_reset_clears_its_rams(ages, has_lut_ram):
    line, dice = DelayLine(16, ages, has_lut_ram=has_lut_ram), random.Random(0)

    async def bench(ctx, reset):
        for _ in range(2):
            past = [0] * (max(ages) + 1)
            for _ in range(2 * max(ages) + 20):
                word, tick = dice.randrange(-(2**15), 2**15), dice.random() < 0.7
                ctx.set(line.word, word)
                ctx.set(line.tick, tick)
                await ctx.tick().repeat(line.latency)
                past = [word] * tick + past
                assert [ctx.get(line.taps[age]) for age in ages] == [past[age] for age in ages]
            ctx.set(reset, 1)
            await ctx.tick()
            ctx.set(reset, 0)

    simulate(line, bench)


@pytest.mark.parametrize("latency", [0, 1, 2, 3])
@pytest.mark.parametrize("turns", [[(0, -77)], [(0, 5), (1, -131071), (0, 9), (2, 5), (2, 131071)]])
def test_a_multiplier_gives_each_turns_product_after_its_latency(turns, latency):
    widths, dice = [18, 4, 11][: 1 + max(k for k, _ in turns)], random.Random(1)
    multiplier = Multiplier(widths, turns, latency)
    order = [dice.randrange(len(turns)) for _ in range(60)]

    async def bench(ctx, _):
        expected = []
        for clock in range(len(order) - 1):
            if len(turns) > 1:
                ctx.set(multiplier.announce, 1 << order[clock + 1])
            words = [dice.choice([-1 << n - 1, dice.getrandbits(n - 1)]) for n in widths]
            for port, word in zip(multiplier.operands, words, strict=True):
                ctx.set(port, word)
            operand, constant = turns[order[clock]]
            expected.append(words[operand] * constant)
            if clock > latency:
                assert ctx.get(multiplier.product) == expected[clock - multiplier.latency]
            await ctx.tick()

    simulate(multiplier, bench)


@pytest.mark.parametrize("seed", range(30))
def test_an_adder_tree_gives_the_sum_at_its_finish(seed):
    dice, bits = random.Random(seed), 14
    spacing, half = dice.choice([1, 1, 3]), dice.choice([None, 0, 3])
    addends = []
    for _ in range(dice.randint(1, 7)):
        first, ends = dice.randrange(3), (-dice.randrange(300), dice.randrange(300))
        addends.append(Addend(*ends, first, first, dice.randrange(9), dice.random() < 0.4))
    finish = dice.randint(max(a.first for a in addends), earliest_finish(addends, half) + 1)
    tree = AdderTree(addends, bits, finish, half=half, spacing=spacing)
    samples = [[dice.choice([a.low, a.high, 0]) for a in addends] for _ in range(12)]

    def sample_at(clock):
        number, phase = divmod(clock, spacing)
        return samples[number] if not phase and 0 <= number < len(samples) else None

    async def bench(ctx, _):
        for clock in range(len(samples) * spacing + finish):
            for k, addend in enumerate(addends):
                words = sample_at(clock - addend.first)
                ctx.set(
                    tree.addends[k], words[k] if words else dice.randint(addend.low, addend.high)
                )
            for k, at in enumerate(tree.tick_clocks):
                ctx.set(tree.ticks[k], sample_at(clock - at) is not None)
            if words := sample_at(clock - finish):
                terms = (
                    (-w if a.negative else w) << a.shift
                    for a, w in zip(addends, words, strict=True)
                )
                exact = sum(terms) + (0 if half is None else 1 << half)
                assert ctx.get(tree.total) << tree.shift == wrapped(exact, bits)
            await ctx.tick()

    simulate(tree, bench)


@pytest.mark.parametrize(
    ("clocks", "finish"), [([4], 4), ([0, 3], 3), ([0] * 4, 1), ([0] * 5, 2), ([0, 0, 0, 2], 2)]
)
def test_the_earliest_finish_is_that_of_a_binary_tree(clocks, finish):
    assert earliest_finish([Addend(0, 1, clock, clock) for clock in clocks]) == finish


@pytest.mark.parametrize("start", [0, 1, 2, 5])
@pytest.mark.parametrize("spacings", [{1: 1}, {1: 3}, {1: 2, 3: 6}])
def test_the_intake_never_holds_up_a_steady_source_and_keeps_its_turns(spacings, start):
    decimation, clocks = max(spacings), spacings[1]
    intake = Intake(8, spacings, decimation)
    seen = {stride: [] for stride in spacings}

    async def bench(ctx, _):
        ctx.set(intake.room, 1)
        for clock in range(start + 12 * clocks + 12):
            word, phase = divmod(clock - start, clocks)
            is_offered = not phase and 0 <= word < 12
            ctx.set(intake.i.valid, is_offered)
            ctx.set(intake.i.payload, word)
            assert ctx.get(intake.i.ready) or not is_offered
            for stride, tick in intake.ticks.items():
                if ctx.get(tick):
                    seen[stride].append((clock, ctx.get(intake.sample)))
            await ctx.tick()

    simulate(intake, bench)
    for stride, spacing in spacings.items():
        assert [word for _, word in seen[stride]] == list(range(0, 12, stride))
        assert {clock % spacing for clock, _ in seen[stride]} == {1 % spacing}
    assert 0 <= seen[1][0][0] - start - intake.latency < spacings[decimation]


@pytest.mark.parametrize("owns_operand", [False, True])
def test_a_multiplier_in_a_loop_moves_only_on_ticks_and_reset_empties_it(owns_operand):
    multiplier = Multiplier([8], [(0, 11)], 3, is_state=True, owns_operand=owns_operand)

    async def bench(ctx, reset):
        for _ in range(2):
            await ctx.tick()  # the clock after reset has no tick
            products = []
            for word in (5, -7, 9, 100, 1):
                ctx.set(multiplier.operands[0], word)
                for tick in (1, 0):
                    ctx.set(multiplier.tick, tick)
                    await ctx.tick()
                products.append(ctx.get(multiplier.product))
            assert products == [0, 0, 55, -77, 99]
            ctx.set(reset, 1)
            await ctx.tick()
            ctx.set(reset, 0)

    simulate(multiplier, bench)
