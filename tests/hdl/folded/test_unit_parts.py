"""Each arithmetic part of a folded core against Python's integers, at its stated latency."""

from fractions import Fraction
from math import floor
from random import Random

import pytest
from amaranth.hdl import Const, Module
from amaranth.sim import Simulator
from verilog_bench import run_amaranth

from fewtaps.hdl.folded.parts.accumulators import ProductAccumulator, Rounder, WordAccumulator
from fewtaps.hdl.folded.parts.operand import OperandSelector, PreAdder
from fewtaps.hdl.folded.parts.tap_multiplier import TapMultiplier
from fewtaps.hdl.folded.parts.words import chain_code, chained
from fewtaps.hdl.folded.schedule.microcode import BitWindow, Shift


def signed_words(bits, count, seed=0):
    dice, top = Random(seed), 1 << bits - 1
    return [-top, top - 1, *(dice.randrange(-top, top) for _ in range(count - 2))]


def outputs(component, inputs, latency):
    """The one output, from `latency` on. `inputs` has a first clock and values for each port."""
    clocks = [{} for _ in range(latency + max(len(values) for _, values in inputs.values()))]
    for name, (first, values) in inputs.items():
        for clock, value in enumerate(values, first):
            clocks[clock][name] = value
    return [word for (word,) in run_amaranth(component, clocks)[latency:]]


def to_odd(value, dropped):
    return value >> dropped | bool(value % (1 << dropped))


def test_the_pre_adder_aligns_a_shorter_mirror_at_the_top():
    words, mirrors, signs = signed_words(9, 40), signed_words(6, 40, 1), [0, 0, 1, 1] * 10
    inputs = {"word": (0, words), "mirror": (0, mirrors), "subtract": (0, signs)}
    expected = [
        (w + (-8 if s else 8) * m) % 1024 for w, m, s in zip(words, mirrors, signs, strict=True)
    ]
    assert outputs(PreAdder(9, 6), inputs, PreAdder.latency) == expected


def test_the_windows_of_an_operand_add_up_to_it():
    windows = [BitWindow(-14, is_signed=False), BitWindow(-7, is_signed=True)]
    words = signed_words(15, 30)
    for cut, wanted in enumerate([words, [to_odd(word, 3) << 3 for word in words]]):
        low, top = (
            outputs(
                OperandSelector(15, 0, windows, [(-11, -14)], 8),
                {"word": (0, words), "window": (0, [window]), "cut": (0, [cut])},
                OperandSelector.latency,
            )
            for window in (0, 1)
        )
        assert max(low) < 128
        assert [(t - 256 * (t >= 128)) * 128 + b for t, b in zip(top, low, strict=True)] == wanted


def test_the_product_accumulator_makes_a_wide_product_from_two_tiles():
    # A word of 15 bits times one of 8, in ports of 8: its low 7 bits, and then its top 8.
    words, factors = signed_words(15, 20), signed_words(8, 20, 1)
    part = ProductAccumulator((8, 8), [-15], 17, -22)
    inputs = {
        "factor": (1 + part.factor_clock, [factor for factor in factors for _ in range(2)]),
        "operand": (1, [chunk for word in words for chunk in (word % 128, word >> 7)]),
        "restart": (1 + part.control_clock, [1, 0] * 20),
        "advance": (1 + part.control_clock, [0, 1] * 20),
    }
    expected = [word * factor % (1 << 23) for word, factor in zip(words, factors, strict=True)]
    assert outputs(part, inputs, 1 + part.latency)[1::2] == expected


def test_the_word_accumulator_shifts_negates_and_mutes():
    part = WordAccumulator(8, 12, [Shift(-4, False), Shift(-1, True)])
    words = signed_words(8, 30)
    inputs = {
        "word": (0, words),
        "shift": (0, [0, 1, 0] * 10),
        "zero": (0, [0, 0, 1] * 10),
        "restart": (0, [1, 0, 0] * 10),
        "bias": (0, [5]),
    }
    expected = [(5 + a - 8 * b) % 4096 for a, b in zip(words[::3], words[1::3], strict=True)]
    assert outputs(part, inputs, part.latency)[2::3] == expected


@pytest.mark.parametrize("by_gates", [False, True])
@pytest.mark.parametrize("to_even", [False, True])
@pytest.mark.parametrize(("below", "lsb"), [(0b01, 2), (0b11, 4)])
def test_the_rounder_rounds_at_each_of_its_positions(below, lsb, to_even, by_gates):
    part, values = Rounder(8, [2, 4], to_even=to_even, by_gates=by_gates), range(-100, 100)
    inputs = {"first": (0, values), "second": (0, [1 << lsb - 1]), "below": (0, [below])}
    nearest = round if to_even else lambda value: floor(value + Fraction(1, 2))
    expected = [(nearest(Fraction(value, 1 << lsb)) << lsb) % 256 for value in values]
    assert outputs(part, inputs, part.latency) == expected


@pytest.mark.parametrize("sign", [-1, 0, 1])
@pytest.mark.parametrize(("sample_bits", "factor_bits"), [(6, 8), (9, 9), (14, 13)])
def test_a_tap_multiplier_is_exact_however_its_words_are_cut(sample_bits, factor_bits, sign):
    part = TapMultiplier(
        sample_bits, factor_bits, mirror_sign=sign, drops=[0, 2], shifts=[0, 3], ports=(8, 8)
    )
    samples, mirrors = signed_words(sample_bits, 40), signed_words(sample_bits, 40, 1)
    factors = [factor | 1 for factor in signed_words(factor_bits, 40, 2)]
    drops, shifts = [0, 0, 1, 1] * 10, [0, 1] * 20
    inputs = {
        "sample": (0, samples),
        "mirror": (0, mirrors),
        "drop": (part.drop_clock, drops),
        "factor": (part.factor_clock, factors),
        "shift": (part.shift_clock, shifts),
    }
    expected = [
        (to_odd(x + sign * y, 2 * drop) * factor << 2 * drop + 3 * shift) % (1 << len(part.product))
        for x, y, factor, drop, shift in zip(samples, mirrors, factors, drops, shifts, strict=True)
    ]
    assert outputs(part, inputs, part.latency) == expected


@pytest.mark.parametrize("count", [4, 5, 6])
def test_a_chain_gives_each_option_aligned_at_the_top(count):
    options = [*map(Const, [201, 54, 170, 85, 43, 21], [8, 8, 8, 7, 6, 5])][:count]

    async def bench(ctx):
        for index, option in enumerate(options):
            code = Const(chain_code(index), 4)
            assert ctx.get(chained(code, options)) == option.value << 8 - len(option)

    simulator = Simulator(Module())
    simulator.add_testbench(bench)
    simulator.run()
