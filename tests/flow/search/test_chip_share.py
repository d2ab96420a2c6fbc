"""With a chip named, `auto` takes the least share of it, and not the fewest tiles."""

import re

import pytest
from specs import ROOT, small_spec

from fewtaps.boards.catalogue import board_named
from fewtaps.flow import Spec, design_filter
from fewtaps.flow.search import choice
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


def test_a_folded_fir_for_a_chip_is_the_shortest_and_not_the_one_with_the_fewest_tiles():
    spec = Spec.load(ROOT / "examples/elliptic_lowpass.toml")
    spec = spec.changed(structure="fir", clocks_per_sample=64)
    anywhere, chosen = (design_filter(own).report for own in (spec, spec.changed(device="ecp5")))
    assert chosen["dsp18_per_sample"] > anywhere["dsp18_per_sample"]
    # By Kaiser's formula the mask takes about 490 taps, so 245 pairs share 4 multipliers.
    assert chosen["multipliers"] == 4 < anywhere["multipliers"]


CHAIN = {"passband": 40, "stopband": 62, "decimation": 8}


def test_the_winner_takes_less_of_the_chip_than_its_rivals():
    report = design_filter(small_spec(clocks_per_sample=400, board="icebreaker", **CHAIN)).report
    assert f"{largest_share(report):.0%} of the chip's" in report["search"]["reason"]
    verdicts = " ".join(row["verdict"] for row in report["search"]["candidates"])
    rivals = [int(share) for share in re.findall(r"it takes (\d+)%", verdicts)]
    assert min(rivals) >= round(100 * largest_share(report))


@pytest.mark.parametrize("smallest", ["fir", "multistage"])
def test_the_share_decides_and_not_the_tiles(smallest, monkeypatch):
    def share(candidate, *_):
        largest = 0.3 if candidate.quantized.design.structure == smallest else 0.6
        return ChipShare(largest, largest, "LUTs")

    monkeypatch.setattr(choice, "chip_share", share)
    spec = small_spec(clocks_per_sample=400, device="ice40", **CHAIN)
    found = choice.search(spec.request(), spec.problem(), lambda _: None)
    assert found.winner.quantized.design.structure == smallest
    assert found.conventional.quantized.cost.dsp18_per_sample < found.baseline.dsp18_per_sample
