"""Small specs that design in a moment, and the command line as a function."""

import sys
from functools import cache
from pathlib import Path

import pytest

from fewtaps.flow import Spec, design_filter
from fewtaps.flow.cli import main

ROOT = Path(__file__).parents[2]

SMALL = """
name = "tiny"
sample_rate = 1000

[filter]
kind = "lowpass"
passband = 100
stopband = 140
ripple_db = 0.5
attenuation_db = 40

[data]
input_bits = 12
"""


def small_spec(**changes):
    mask = {"passband": 100, "stopband": 140, "ripple_db": 0.5, "attenuation_db": 40}
    tables = {
        "name": "tiny",
        "sample_rate": 1000,
        "filter": {"kind": "lowpass", **mask},
        "data": {"input_bits": 12},
    }
    return Spec.from_dict(tables).changed(**changes)


@cache
def small_filter(**changes):
    return design_filter(small_spec(**changes))


def run_command(*arguments):
    """The exit status of `fewtaps` with these arguments."""
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as stop:  # noqa: PT012
        patch.setattr(sys, "argv", ["fewtaps", *map(str, arguments)])
        main()
    return stop.value.code
