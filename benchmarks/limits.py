"""Design a spec at each limit of docs/spec.md, and print its CPU time and peak memory.

The Verilog is left out: `build_time.py` times that. Arguments choose the cases whose labels hold
one of them.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from common import print_table
from scipy import signal

from fewtaps.design import FewtapsError
from fewtaps.fixedpoint.noise import predicted_noise_lsb
from fewtaps.flow import Spec, design_filter

Tables = dict[str, Any]


def spec(table: Tables, data: Tables | None = None, **hardware: object) -> Tables:
    """A spec's tables, with frequencies in cycles a sample."""
    return {"sample_rate": 1, "filter": table, "data": data or {}, "hardware": hardware}


def lowpass(width: float, passband: float = 0.1, **more: object) -> Tables:
    """A `[filter]` table for a lowpass with a transition `width` cycles a sample wide."""
    edges = {"passband": passband, "stopband": passband + width}
    return {"kind": "lowpass", **edges, "deviation": 1e-3, "attenuation_db": 60, **more}


def cases() -> dict[str, Tables]:
    """Each limit's label, and a spec that stands at it."""
    bands = [{"low": 0, "high": 0.1, "gain": 1}, {"low": 0.104, "high": 0.5, "gain": 0}]
    wide = [{"low": 0, "high": 0.1, "gain": 1}, {"low": 0.12, "high": 0.5, "gain": 0}]
    ceiling = {"low": 0.101, "high": 0.119, "gain": 1, "at_most": True}
    covered = [wide[0], ceiling, wide[1]]
    lp_fir = {"kind": "lp-fir", "p": "inf"}
    channel = 0.99 ** np.arange(1024) * np.random.default_rng(0).standard_normal(1024) / 50
    channel[0] = 1
    taps = signal.firwin(1025, 0.1, window=("kaiser", 8)).tolist()
    longest = 1 << 20
    return {
        "spec file of 11,000 taps": spec(
            {"kind": "file", "taps": signal.firwin(11_000, 0.1).tolist(), "tolerance": 1e-4}
        ),
        "mask of 100,000 taps": spec(lowpass(3.25e-5)),
        "fir of 32,767 taps": spec(lowpass(1.01e-4), structure="fir"),
        "response of 4,100,000 samples": spec(
            {"kind": "inverse", "taps": [1, -0.9999915], "scale": 8e-6}
        ),
        "200 dB": spec(lowpass(0.01, attenuation_db=200)),
        "32 bits": spec(lowpass(0.002), {"input_bits": 32}),
        "inner words of 256 bits": spec(lowpass(0.002), {"data_bits": 256}),
        "decimation 4,096": spec(lowpass(6e-5, 6e-5, decimation=4096)),
        "decimation 4,093, a prime": spec(lowpass(6e-5, 6e-5, decimation=4093)),
        "interpolation 4,096": spec(lowpass(0.25, 0.25, interpolation=4096)),
        "ratio 4,095/4,096": spec(lowpass(0.42, 0.29, interpolation=4095, decimation=4096)),
        "256 channels, 2^28 bits": spec(
            {"kind": "window", "window": "rectangular", "length": 65_000}, channels=256
        ),
        "look-ahead 16": spec(lowpass(0.002), lookahead=16),
        "hann window of 262,144": spec({"kind": "window", "window": "hann", "length": 1 << 18}),
        "kay window of 1,048,576": spec({"kind": "window", "window": "kay", "length": longest}),
        "trapezoid of 3,145,727": spec({"kind": "trapezoid", "rise": longest, "flat": longest}),
        "polynomial of degree 12": spec(
            {"kind": "polynomial", "coefficients": [0] * 12 + [1], "length": 10, "scale": 1e-12}
        ),
        "inverse of 1,024 taps": spec({"kind": "inverse", "taps": channel.tolist(), "scale": 0.25}),
        "lp-fir of 1,025 taps": spec(lp_fir | {"bands": bands, "length": 1025}),
        "lp-fir of 257, complex": spec(
            lp_fir | {"bands": wide, "length": 257, "phase": "complex", "delay": 100}
        ),
        "lp-fir of 129, magnitude": spec(
            lp_fir | {"bands": wide, "length": 129, "phase": "magnitude"}
        ),
        "lp-iir of 40 zeros, 20 poles": spec(
            {
                "kind": "lp-iir",
                "bands": covered,
                "zeros": 40,
                "poles": 20,
                "delay": 35,
            }
        ),
        "exponentials on 1,025 taps": spec(
            {"kind": "file", "taps": taps, "tolerance": 1e-4, "method": "exponentials"}
        ),
    }


def measured(tables: Tables) -> tuple[str, float | None, float, float]:
    """The structure or the refusal, its tiles a sample, the CPU seconds and the peak megabytes."""
    start, tiles = time.process_time(), None
    try:
        quantized = design_filter(Spec.from_dict(tables)).quantized
        # The report's costly figures are worked out when first asked for.
        _ = quantized.float_error_bound_lsb, predicted_noise_lsb(quantized)
        outcome, tiles = quantized.design.structure, quantized.cost.dsp18_per_sample
    except FewtapsError as error:
        outcome = " ".join(str(error).split())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return outcome, tiles, time.process_time() - start, peak


if __name__ == "__main__":
    words = sys.argv[1:] or [""]
    chosen = {label: own for label, own in cases().items() if any(w in label for w in words)}
    # A new process for each case, or the peak would be that of all before it.
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        results = zip(chosen, pool.map(measured, chosen.values()), strict=True)
        heading = ("Limit", "Result", "Tiles", "CPU seconds", "Peak MB")
        print_table(heading, ([label, *result] for label, result in results))
