"""The look-ahead that a clock rate gets."""

import pytest
from specs import small_filter, small_spec

from fewtaps.flow.report.summary import build_summary
from fewtaps.hdl import Hardware
from fewtaps.hdl.chips import CHIP_FAMILIES
from fewtaps.hdl.pipelined.speed import fastest_clock_hz, lookahead_for

FAST = {"sample_rate": 125e6, "passband": 12.5e6, "stopband": 17.5e6}


@pytest.mark.parametrize("device", CHIP_FAMILIES)
def test_a_faster_clock_never_gets_less_look_ahead_and_a_slow_one_gets_none(device):
    hardware = Hardware(device=device)
    steps = [lookahead_for(mhz * 1e6, hardware) for mhz in range(12, 800, 4)]
    assert steps == sorted(steps)
    assert steps[0] == 1 < steps[-1] == lookahead_for(fastest_clock_hz(hardware), hardware)


@pytest.mark.parametrize(("clocks", "channels"), [(2, 1), (1, 2), (2, 2), (3, 1), (64, 1)])
def test_spare_clocks_and_channels_stand_in_for_steps(clocks, channels):
    needed = lookahead_for(125e6, Hardware())
    steps = lookahead_for(125e6, Hardware(clocks_per_sample=clocks, channels=channels))
    assert (steps - 1) * clocks * channels < needed <= steps * clocks * channels


def test_only_the_clock_chooses_and_a_stated_look_ahead_wins():
    def steps(**keys):
        return small_spec(**FAST, **keys).request().lookahead

    assert steps() == steps(clocks_per_sample=1, board="icebreaker") == 1
    assert steps(clock=125e6) == lookahead_for(125e6, Hardware()) > 1
    assert [steps(clock=125e6, lookahead=k) for k in (1, 7)] == [1, 7]


def test_the_summary_says_what_was_chosen():
    found = small_filter(**FAST, clock=125e6, structure="iir", phase="any")
    (steps,) = {mode.section.stride for mode in found.quantized.modes}
    assert f"A look-ahead of {steps} was chosen for 125 MHz on ecp5" in build_summary(found.report)
