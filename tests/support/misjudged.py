"""The specs on which `verify` once went wrong."""

from functools import cache

from fewtaps.flow import Spec, design_filter

_MASK = {"kind": "lowpass", "ripple_db": 0.1, "attenuation_db": 60}
_TABLES = {
    "narrow_lowpass": {
        "sample_rate": 1000,
        "filter": _MASK | {"passband": 5, "stopband": 12},
        "hardware": {"structure": "tiir"},
    },
    "loud_hann": {"filter": {"kind": "window", "window": "hann", "length": 301, "scale": 1.5}},
    "boxcar_600": {
        "filter": {"kind": "window", "window": "rectangular", "length": 600, "decimation": 600}
    },
    "two_clocks": {
        "sample_rate": 1000,
        "filter": _MASK | {"passband": 100, "stopband": 112},
        "hardware": {"clocks_per_sample": 2},
    },
}


@cache
def once_misjudged(name):
    return design_filter(Spec.from_dict({"name": name} | _TABLES[name]))
