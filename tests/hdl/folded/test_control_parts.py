"""The parts that steer a folded core, each alone."""

from random import Random

import pytest
from amaranth.hdl import unsigned
from verilog_bench import run_amaranth

from fewtaps.hdl.chips import ECP5, ICE40
from fewtaps.hdl.folded.parts.intake import FrameIntake
from fewtaps.hdl.folded.parts.memory import RingAddress, Sweep, SweptRam
from fewtaps.hdl.folded.parts.program_rom import Field, ProgramRom
from fewtaps.hdl.folded.parts.sequencer import Sequencer
from fewtaps.hdl.folded.schedule.arrivals import Arrivals
from fewtaps.hdl.folded.schedule.columns import Column, shared_columns


def test_the_sequencer_keeps_the_timing_that_it_draws():
    rows = run_amaranth(Sequencer(3, 2), [{"request": clock == 1} for clock in range(10)])
    start, turn, step, valid = map(list, zip(*rows, strict=True))
    assert start == [0, 1, 0, 0, 0, 0, 0, 0, 0, 0]
    assert step == [2, 2, 0, 1, 2, 0, 1, 2, 2, 2]
    assert turn == [1, 1, 0, 0, 1, 0, 0, 1, 1, 1]
    assert valid == [0, 0, 1, 1, 1, 2, 2, 2, 0, 0]


@pytest.mark.parametrize(("period", "chip"), [(5, ECP5), (32, ECP5), (200, ICE40)])
def test_the_program_gives_each_value_in_its_step_and_recovers_from_a_pause(period, chip):
    dice = Random(period)
    fields = [
        Field(f"f{k}", unsigned(6), {s: dice.randrange(64) for s in range(period) if s % 7 >= k})
        for k in range(5)
    ]
    echo = {(step + 1) % period: value for step, value in fields[0].values.items()}
    fields.append(Field("echo", unsigned(6), echo))
    steps = [period - 1] * 5 + [*range(period)] * 2
    rows = run_amaranth(ProgramRom(fields, period, chip, 1), [{"step": step} for step in steps])
    for step, row in list(zip(steps, rows, strict=True))[5 + 2 :]:
        assert row == [own.values.get(step, got) for own, got in zip(fields, row, strict=True)]


def test_bits_share_a_column_if_they_agree_now_or_a_clock_apart():
    patterns = {"whole": "10010110", "gaps": "1--1--1-", "later": "01001011", "other": "11110000"}
    bits = {
        name: Column.of({k: int(bit) for k, bit in enumerate(text) if bit != "-"}, 8)
        for name, text in patterns.items()
    }
    for order in (bits, dict(reversed(bits.items()))):
        found = sorted((sorted(own.prompt), own.late) for own in shared_columns(order))
        assert found == [(["gaps", "whole"], ["later"]), (["other"], [])]


def test_what_does_not_matter_is_filled_in_so_that_a_column_needs_few_address_bits():
    assert Column.of({0: 0, 1: 1, 6: 0, 7: 1}, 8).simplified() == (0b10101010, [0])


@pytest.mark.parametrize("depth", [8, 11])
def test_a_ring_address_wraps_round(depth):
    pairs = [{"base": base, "offset": offset} for base in range(depth) for offset in range(depth)]
    part = RingAddress(depth)
    rows = run_amaranth(part, pairs + [{}] * part.latency)[part.latency :]
    assert rows == [[sum(pair.values()) % depth] for pair in pairs]


def test_the_sweep_gives_every_address_once_and_then_counts_when_told():
    rows = run_amaranth(Sweep(8), [{"advance": clock >= 10} for clock in range(13)])
    assert rows == [[k, 1] for k in range(8)] + [[0, 0], [0, 0], [0, 0], [1, 0], [2, 0]]


@pytest.mark.parametrize("is_registered", [False, True])
def test_a_ram_gives_back_what_was_written_until_it_is_cleared(is_registered):
    words = [9, 3, 14, 7]
    written = [
        {
            "write_address": k % 4,
            "write_enable": k < 4,
            "write_data": words[k - SweptRam.write_lead],
        }
        for k in range(5)
    ]
    read = [{"read_address": k % 4, "clearing": 0} for k in range(5)]
    swept = [{"sweep_address": k, "clearing": 1, "write_data": 0} for k in range(4)]
    ram = SweptRam(4, 4, is_block=False, is_registered=is_registered)
    got = [word for (word,) in run_amaranth(ram, written + read + swept + read)[ram.read_latency :]]
    assert (got[5:9], got[14:18]) == (words, [0] * 4)


def test_the_intake_tells_of_each_whole_frame_and_holds_back_a_source_that_is_far_ahead():
    arrivals = Arrivals(frame=3, channels=1, period=6, clocks_per_word=2)
    offers = [{"i_valid": 1}] * 20
    rows = run_amaranth(FrameIntake(8, arrivals), offers)
    taken, has_frame = ([row[k] for row in rows] for k in (1, 3))
    # The first frame is whole with its first word.
    assert has_frame.index(1) == taken.index(1) + 1
    assert arrivals.most_waiting < sum(taken) <= arrivals.most_waiting + 2

    clocks = [{"i_valid": k in (1, 4, 6, 8), "start": k == 2} for k in range(11)]
    rows = run_amaranth(FrameIntake(8, arrivals), clocks)
    assert [row[3] for row in rows] == [0, 0, 1, 0, 0, 0, 0, 0, 0, 1, 1]
