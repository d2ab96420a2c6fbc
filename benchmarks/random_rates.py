"""Design 100 seeded random rate changes with `auto`, and check each against SciPy's `upfirdn`.

Arguments choose other seeds: the first, and how many.
"""

import math
import sys
import time
from typing import Any

import numpy as np
from common import ROOT, print_table

from fewtaps.flow import Spec, design_filter

sys.path.append(str(ROOT / "tests" / "support"))
from rate_promise import assert_keeps_the_promise

COUNT = 100
SORTS = ("decimator", "interpolator", "fractional", "prime ratio", "multirate")
PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31)
COMPOSITES = [n for n in range(4, 65) if any(n % k == 0 for k in range(2, n))]


def random_ratio(sort: str, rng: np.random.Generator) -> tuple[int, int]:
    """L and M, in lowest terms."""
    if sort == "multirate":
        return 1, 1
    if sort == "fractional":
        while True:
            up, down = rng.integers(2, 33, 2).tolist()
            if math.gcd(up, down) == 1:
                return up, down
    factor = int(rng.choice(PRIMES if sort == "prime ratio" else COMPOSITES))
    is_rising = sort == "interpolator" or (sort == "prime ratio" and rng.random() < 0.5)
    return (factor, 1) if is_rising else (1, factor)


def random_edges(kind: str, zones: int, rng: np.random.Generator) -> dict[str, Any]:
    """A band that fits one of `zones` Nyquist zones, in cycles a sample at the filter's rate."""
    zone, width = 0.5 / zones, 10 ** rng.uniform(-1.3, -0.5)
    if kind == "bandpass":
        low, high = rng.integers(zones) + np.array([0.02, 0.98])
        passband = [(low + width) * zone, (high - width) * zone]
        return {"passband": passband, "stopband": [low * zone, high * zone]}
    # The stopband starts inside the zone, at its end, or where aliases just miss the passband.
    stop = rng.choice([rng.uniform(0.5, 1), 1, 1 + width / 2])
    edges = np.array([stop - width, stop]) * zone
    passband, stopband = (0.5 - edges if kind == "highpass" else edges).tolist()
    return {"passband": passband, "stopband": stopband}


def random_tables(seed: int) -> dict[str, Any]:
    """A spec of the sort that the seed's remainder picks. The filter's own rate is 1 Hz."""
    rng, sort = np.random.default_rng(seed), SORTS[seed % len(SORTS)]
    up, down = random_ratio(sort, rng)
    kind = str(rng.choice(["lowpass", "bandpass", "highpass"], p=[0.7, 0.15, 0.15]))
    if sort == "fractional":
        kind = "lowpass"
    zones = int(rng.integers(6, 30)) if sort == "multirate" else max(up, down)
    mask = {"kind": kind, **random_edges(kind, zones, rng)}
    if sort == "multirate" and kind != "bandpass" and rng.random() < 0.3:  # a complement
        kind = "highpass" if kind == "lowpass" else "lowpass"
        mask = {"kind": kind, "passband": mask["stopband"], "stopband": mask["passband"]}
    mask |= {"deviation": 10 ** rng.uniform(-3.5, -1.5), "attenuation_db": rng.uniform(40, 100)}
    mask |= {"interpolation": up, "decimation": down, "multirate": sort == "multirate"}
    mask |= {"phase": "any"} if rng.random() < 0.15 else {}
    mask |= {"gain": rng.uniform(0.2, 3)} if rng.random() < 0.2 else {}
    coding = str(rng.choice(["signed", "offset", "pdm"], p=[0.8, 0.1, 0.1]))
    data = {"input_format": coding, "output_bits": int(rng.integers(10, 25))}
    data |= {} if coding == "pdm" else {"input_bits": int(rng.integers(8, 25))}
    return {"sample_rate": 1 / up, "filter": mask, "data": data}


def built(seed: int) -> dict[str, Any]:
    """One spec's figures. A broken promise raises."""
    tables, start = random_tables(seed), time.process_time()
    found = design_filter(Spec.from_dict(tables, f"seed {seed}"))
    seconds, cost, direct = (
        time.process_time() - start,
        found.quantized.cost,
        found._choice.baseline,
    )
    error = assert_keeps_the_promise(found, tables)
    return {
        "seed": seed,
        "is_chain": found.design.structure == "multistage",
        "saving": direct.dsp18_per_sample / cost.dsp18_per_sample,
        "delay": found.design.delay / found.graph.interpolation / direct.delay_samples,
        "error": error / (found.quantized.error_bound_lsb or 1),  # an exact result has a bound of 0
        "seconds": seconds,
        "design": f"{found.design.structure}: {found.design.note}",
    }


def sort_row(sort: str, results: list[dict[str, Any]]) -> list[object]:
    """Medians, and extremes, of the specs of one sort."""
    own = [result for result in results if SORTS[result["seed"] % len(SORTS)] == sort]
    saving, delay, error, seconds = (
        [result[key] for result in own] for key in ("saving", "delay", "error", "seconds")
    )
    return [
        sort,
        f"{sum(result['is_chain'] for result in own)} of {len(own)}",
        f"{np.median(saving):.1f} ({min(saving):.1f} to {max(saving):.0f})",
        f"{np.median(delay):.1f} ({max(delay):.1f})",
        f"{np.median(error):.0%} ({max(error):.0%})",
        f"{np.median(seconds):.1f} ({max(seconds):.0f})",
    ]


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:] or (0, COUNT))
    results = []
    for seed in range(first, first + count):
        results.append(built(seed))
        print(results[-1], file=sys.stderr)
    heading = ("Sort", "Chains", "Saving", "Delay", "Error / bound", "CPU seconds")
    print_table(heading, (sort_row(sort, results) for sort in SORTS[: len(results)]))
    print(f"All {count} keep the promise.")
