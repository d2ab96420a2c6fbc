"""Set the direct FIR's estimate beside what `structure = "fir"` builds, over seeded specs."""

import sys
from typing import Any

import numpy as np
from common import print_table
from scipy import signal

from fewtaps.flow import Spec, design_filter
from fewtaps.flow.search.baseline import DirectPlans

COUNT = 35
KINDS = ("lowpass", "highpass", "bandpass", "bandstop", "halfband", "decimator", "taps")


def random_tables(seed: int) -> dict[str, Any]:
    """A spec whose direct FIR has 1,200 to 3,000 taps; a shorter one is never estimated."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    taps, attenuation = rng.uniform(1200, 3000), rng.uniform(30, 160)
    deviation = 10 ** (-attenuation / 20 if kind == "halfband" else rng.uniform(-5, -1.3))
    width = (attenuation / 2 - 10 * np.log10(deviation) - 13) / 14.6 / taps
    low, high, wider = rng.uniform(0.03, 0.2), rng.uniform(0.25, 0.45), width * rng.uniform(1, 4)
    narrow = width * rng.uniform(0.1, 3)
    edges = {
        "lowpass": (high, high + width),
        "highpass": (low + width, low),
        "bandpass": ([low, high], [low - width, high + wider]),
        "bandstop": ([low - width, high + width], [low, high]),
        "halfband": (0.25 - width / 2, 0.25 + width / 2),
        "decimator": (narrow, narrow + width),
    }
    if kind == "taps":
        given = signal.firwin(int(taps), 2 * low, window=("kaiser", attenuation / 10))
        table = {"kind": "file", "taps": given.tolist(), "tolerance": deviation / 10}
    else:
        table = dict(zip(("passband", "stopband"), edges[kind], strict=True))
        table |= {"deviation": deviation, "attenuation_db": attenuation}
        table["kind"] = "lowpass" if kind in ("halfband", "decimator") else kind
        table["decimation"] = 32 if kind == "decimator" else 1
    data = {key: int(rng.integers(8, 33)) for key in ("input_bits", "output_bits")}
    return {"sample_rate": 1, "filter": table, "data": data, "hardware": {"structure": "fir"}}


def ratio(seed: int) -> float:
    """The estimated tiles over those built."""
    spec = Spec.from_dict(random_tables(seed))
    estimate = DirectPlans(spec.problem(), spec.request()).estimate
    found = design_filter(spec)
    built = found.quantized.cost.dsp18_per_sample
    print(seed, KINDS[seed % len(KINDS)], estimate, found.design.note, built, file=sys.stderr)
    return estimate.dsp18_per_sample / built


if __name__ == "__main__":
    ratios = np.array([ratio(seed) for seed in range(COUNT)])
    groups = ((kind, ratios[index :: len(KINDS)]) for index, kind in enumerate(KINDS))
    rows = ([kind, len(own), own.min(), np.median(own), own.max()] for kind, own in groups)
    print_table(("Kind", "Specs", "Least", "Median", "Most"), rows)
