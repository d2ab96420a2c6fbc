"""What `auto` builds for the rate changers and the sharp filters, beside conventional designs.

Arguments choose the specs whose labels hold one of them.
"""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import suppress

from common import example, print_table

from fewtaps.design import Band, DesignError, Mask
from fewtaps.design.methods.equiripple import estimate_length
from fewtaps.flow import Spec, design_filter
from fewtaps.flow.report.chain import built_stages
from fewtaps.flow.report.summary import figure
from fewtaps.flow.search.choice import Choice, search

RATE_CHANGERS = (
    "ddc_decimator",
    "lte_decimator",
    "pdm_decimator",
    "adc_decimator",
    "dac_interpolator",
    "cd_resampler",
)
NARROW = ("sharp_lowpass", "elliptic_lowpass", "ecg_highpass")


def searched(spec: Spec) -> Choice:
    """The search's result, with what it was compared with."""
    return search(spec.request(), spec.problem(), lambda _: None)


def masking_products(mask: Mask, period: int = 1) -> int:
    """Estimate the products of one level of frequency-response masking, by length formulas.

    That is a filter whose taps stand apart and its complement, each behind a masking filter. The
    mask has two bands, and is moved to a rate `period` times lower. Each filter is given the mask's
    whole tolerance, which favours the method.
    """
    lower, upper = mask.bands
    low, high = lower.high * period, upper.low * period

    def products(width: float, first: float, second: float) -> int:
        if width >= 0.5:  # a masking filter with nothing to remove
            return 0
        bands = Band(0, 0, 1, first), Band(width, 0.5, 0, second)
        return math.ceil(estimate_length(Mask(bands)) / 2)

    def splits() -> Iterator[int]:
        for spacing in range(2, int(0.5 / (high - low))):
            # Both edges must lie in one Nyquist zone of the spread filter.
            if (zone := math.floor(2 * spacing * low)) == math.floor(2 * spacing * high):
                centre = abs(math.remainder(spacing * (low + high) / 2, 1))
                widths = [spacing * (high - low), (1 - 2 * centre) / spacing]
                widths += [2 * centre / spacing] * (zone > 0)
                yield sum(products(own, lower.deviation, upper.deviation) for own in widths)

    return min(splits())


def row(label: str, spec: Spec) -> list[object]:
    """One spec's costs, each as tiles / multiplications."""
    start = time.process_time()
    found = design_filter(spec)
    seconds, choice = time.process_time() - start, found._choice
    chain, direct, mask = choice.conventional, choice.baseline, spec.problem().target
    masking = None
    if spec.filter.ratio == (1, 1) and isinstance(mask, Mask):
        period, outer = found.quantized.inner_decimation, 0.0
        if period == 1:  # `auto` does not try an interpolated FIR filter
            with suppress(DesignError):
                chain = searched(spec.changed(structure="multistage")).conventional
        else:
            stages = built_stages(found.quantized)
            changing = (own for own in stages if own["interpolation"] != own["decimation"])
            outer = sum(own["multiplies_per_sample"] for own in changing)
        masking = f"about {figure(outer + masking_products(mask, period) / period, 2)}"

    def costs(tiles: float, products: float) -> str:
        return f"{figure(tiles, 3)} / {figure(products, 3)}"

    ours, theirs = found.quantized.cost, chain and chain.quantized.cost
    return [
        label,
        found.design.form if found.design.stages else found.design.structure,
        costs(ours.dsp18_per_sample, ours.multiplies_per_sample),
        theirs and costs(theirs.dsp18_per_sample, theirs.multiplies_per_sample),
        masking,
        "about " * direct.is_estimate
        + costs(direct.dsp18_per_sample, direct.multiplies_per_sample),
        f"{ours.memory_bits:,} / {figure(theirs and theirs.memory_bits)}",
        round(seconds),
    ]


if __name__ == "__main__":
    specs = {name: example(name) for name in (*RATE_CHANGERS, "wide_lowpass", *NARROW)}
    specs |= {f"{name}, `multirate`": example(name, multirate=True) for name in NARROW}
    words = sys.argv[1:] or [""]
    heading = ("Spec", "`auto` builds", "Its cost", "Conventional chain", "Masking", "Direct FIR")
    print_table(
        (*heading, "Memory bits: `auto` / chain", "CPU seconds"),
        (row(label, spec) for label, spec in specs.items() if any(w in label for w in words)),
    )
