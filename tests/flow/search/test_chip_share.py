"""With a chip named, `auto` takes the least share of it, and not the fewest tiles."""

import pytest
from specs import small_spec

from fewtaps.boards.catalogue import board_named
from fewtaps.flow import design_filter
from fewtaps.flow.search.chip_share import ChipShare, least_share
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
    [({"stopband": 110}, "tiir"), ({"passband": 40, "stopband": 62, "decimation": 8}, "multistage")],
)
def test_with_clocks_to_spare_the_smaller_hardware_wins(keys, fewest_tiles):
    spec = small_spec(clocks_per_sample=400, **keys)
    assert design_filter(spec).design.structure == fewest_tiles
    chosen = design_filter(spec.changed(board="icebreaker")).report
    named = {
        name: design_filter(spec.changed(board="icebreaker", structure=name)).report
        for name in ("fir", fewest_tiles)
    }
    assert largest_share(chosen) <= min(map(largest_share, named.values()))
    assert f"{largest_share(chosen):.0%} of the chip's" in chosen["search"]["reason"]
    verdicts = [row["verdict"] for row in chosen["search"]["candidates"]]
    assert any(verdict.startswith("it takes") for verdict in verdicts)
    print(chosen["structure"], [(k, largest_share(v)) for k, v in named.items()])


def test_at_a_sample_a_clock_a_chain_wins_the_chip_too():
    spec = small_spec(passband=20, stopband=31, decimation=16, attenuation_db=70, device="ice40")
    report = design_filter(spec).report
    assert report["structure"] == "multistage"
    assert report["search"]["reason"].startswith("the smallest footprint")
