"""Build 100 seeded random masks with `auto`, check the promise, and draw docs/saving.svg."""

import math
import sys
import time
from typing import Any

import numpy as np
from common import ROOT, print_table
from matplotlib.figure import Figure

from fewtaps.flow import Spec, design_filter
from fewtaps.flow.report.plots import svg_text
from fewtaps.flow.sweep.executors import open_executor
from fewtaps.sim.model.convolution import ideal_uncertainty

sys.path.append(str(ROOT / "tests" / "support"))
from promise import assert_meets_mask, largest_error_lsb

COUNT = 100
KINDS = ("lowpass", "highpass", "bandpass", "bandstop")
CLASSES = (0, 100, 300, 1000, 3000, 10_000, math.inf)


def random_tables(seed: int) -> dict[str, Any]:
    """A mask whose direct FIR has 20 to 20,000 taps by Kaiser's estimate."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    taps = 20 * 1000 ** ((seed + rng.random()) / COUNT)
    attenuation, deviation = rng.uniform(40, 120), 10 ** rng.uniform(-4, -1.5)
    width = min((attenuation / 2 - 10 * math.log10(deviation) - 13) / 14.6 / taps, 0.2)
    count = 2 if kind.startswith("band") else 1
    gaps = (0.5 - count * width) * (0.05 + 0.85 * rng.dirichlet(np.ones(count + 1)))
    lows = np.cumsum(gaps[:count]) + width * np.arange(count)
    highs = lows + width
    first, second = ([lows[0], highs[1]], [highs[0], lows[1]]) if count == 2 else (lows, highs)
    passband, stopband = (first, second) if kind in ("lowpass", "bandstop") else (second, first)
    mask = {"kind": kind, "passband": list(passband), "stopband": list(stopband)}
    mask |= {"deviation": deviation, "attenuation_db": attenuation}
    return {"sample_rate": 1, "filter": mask, "data": {"input_bits": int(rng.integers(8, 25))}}


def built(seed: int) -> dict[str, Any]:
    """One mask's figures. A broken promise raises."""
    tables, start = random_tables(seed), time.process_time()
    found = design_filter(Spec.from_dict(tables, f"mask {seed}"))
    report, seconds = found.report, time.process_time() - start
    assert_meets_mask(found.impulse, found.design.delay, tables["filter"])
    # A plain FIR reaches its bound exactly, so the round-off of SciPy's convolution shows.
    error = largest_error_lsb(found.model(), found.impulse)
    round_off = ideal_uncertainty(found.graph, found.impulse)
    assert error - round_off <= report["error_bound_lsb"] <= 1, seed
    direct = report["direct_fir"]
    return {
        "seed": seed,
        "structure": report["structure"],
        "taps": direct["taps"],
        "saving": direct["dsp18_per_sample"] / report["dsp18_per_sample"],
        "memory": report["memory_bits"] / direct["memory_bits"],
        "delay": report["delay_samples"] / direct["delay_samples"],
        "seconds": seconds,
    }


def break_even(results: list[dict[str, Any]]) -> int:
    """The length that best divides the masks that save nothing from those that do."""

    def misplaced(taps: int) -> int:
        return sum((r["taps"] >= taps) != (r["saving"] > 1) for r in results)

    return int(min(sorted(r["taps"] for r in results), key=misplaced))


def plot(results: list[dict[str, Any]]) -> Figure:
    """The saving against the direct FIR's length."""
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes, even = figure.add_subplot(xscale="log", yscale="log"), break_even(results)
    for structure in sorted({r["structure"] for r in results}):
        points = [(r["taps"], r["saving"]) for r in results if r["structure"] == structure]
        axes.plot(*np.transpose(points), "o", markersize=4, label=f"auto chose {structure}")
    axes.axvline(even, color="0.4", linestyle=":", label=f"break-even, {even} taps")
    axes.set(xlabel="Taps of the direct FIR", ylabel="Times fewer multiplier tiles")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def class_row(results: list[dict[str, Any]]) -> list[object]:
    """Medians, and extremes, of the masks in one class of length."""
    taps, saving, memory, delay, seconds = (
        [r[key] for r in results] for key in ("taps", "saving", "memory", "delay", "seconds")
    )
    spread = f"{np.median(saving):.1f} ({min(saving):.1f} to {max(saving):.1f})"
    medians = (
        f"{np.median(values):.1f} ({max(values):.1f})" for values in (memory, delay, seconds)
    )
    return [f"{min(taps):,} to {max(taps):,}", len(results), spread, *medians]


if __name__ == "__main__":
    results = []
    with open_executor() as pool:
        for result in pool.map(built, range(COUNT)):
            print(result, file=sys.stderr)
            results.append(result)
    (ROOT / "docs" / "saving.svg").write_text(svg_text(plot(results)))
    classes = np.digitize([r["taps"] for r in results], CLASSES)
    groups = (
        [r for r, c in zip(results, classes, strict=True) if c == k] for k in np.unique(classes)
    )
    print_table(
        ("Taps", "Masks", "Saving", "Memory", "Delay", "CPU seconds"), map(class_row, groups)
    )
    print(f"All {COUNT} keep the promise. Break-even: {break_even(results)} taps.")
