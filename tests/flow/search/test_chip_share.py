"""With a chip named, `auto` takes the least share of it, and not the fewest tiles."""

import re

import pytest
from specs import small_spec

from fewtaps.boards.catalogue import board_named
from fewtaps.flow import design_filter
from fewtaps.flow.search.chip_share import ChipShare, least_share
from fewtaps.flow.search.choice import search
from fewtaps.hdl import Hardware

CAPACITY = board_named("icebreaker").capacity


def largest_share(report):
    return max(report["estimates"]["ice40"][key] / most for key, most in CAPACITY.items())


def test_what_runs_out_first_decides_and_the_sum_breaks_a_tie():
    spread, lopsided = ChipShare(0.3, 1.2, "LUTs"), ChipShare(0.5, 0.5, "DSP blocks")
    assert ChipShare(0.3, 0.4, "LUTs") < spread < lopsided
    assert str(lopsided) == "50% of the chip's DSP blocks"


def test_the_floor_counts_the_clocks_and_the_lanes():
    assert least_share(60, Hardware(clocks_per_sample=20), CAPACITY) == 2 / 8
    assert least_share(60, Hardware(clocks_per_sample=20, lanes=2), CAPACITY) == 4 / 8


@pytest.mark.parametrize(
    ("keys", "fewest_tiles"),
    [
        ({"stopband": 110}, "tiir"),
        ({"passband": 40, "stopband": 62, "decimation": 8}, "multistage"),
    ],
)
def test_with_clocks_to_spare_the_smaller_hardware_wins(keys, fewest_tiles):
    report = design_filter(small_spec(clocks_per_sample=400, board="icebreaker", **keys)).report
    built = [row for row in report["search"]["candidates"] if row["dsp18_per_sample"]]
    rival = min(built, key=lambda row: row["dsp18_per_sample"])
    assert (report["structure"], rival["candidate"].split()[0]) == ("fir", fewest_tiles)
    assert f"{largest_share(report):.0%} of the chip's" in report["search"]["reason"]
    assert int(re.match(r"it takes (\d+)%", rival["verdict"])[1]) > 100 * largest_share(report)


def test_at_a_sample_a_clock_a_chain_wins_the_chip_too():
    spec = small_spec(passband=20, stopband=31, decimation=16, attenuation_db=70, device="ice40")
    choice = search(spec.request(), spec.problem(), lambda _: None)
    assert choice.winner.quantized.design.structure == "multistage"
    assert choice.reason.startswith("the smallest footprint")
