"""How near a searched input comes to the error bound, for each structure.

A periodic input makes every rounding error periodic, so the errors add up coherently in the
resonances. The search tries many short periods, and noise. With a budget of 64 LSB the last
rounding, which any input can hit, no longer helps.
"""

import numpy as np
from common import example, print_table
from structures import STRUCTURES

from fewtaps.flow import Filter, design_filter
from fewtaps.sim.model.convolution import ideal_output

TRIALS = 3000


def share_of_bound(found: Filter) -> float:
    """The largest error found, over the bound."""
    model, graph, impulse = found.model(), found.graph, found.impulse
    rng, top, worst = np.random.default_rng(0), 1 << graph.input.bits - 1, 0.0
    for trial in range(TRIALS):
        period = rng.integers(1, 48) if trial % 20 else 3 * len(impulse)
        size = top >> rng.choice([0, 1, 2, rng.integers(graph.input.bits - 1)])
        words = np.resize(rng.integers(-size, size, period), 3 * len(impulse))
        model.reset()
        worst = max(worst, np.abs(model.run(words) - ideal_output(graph, impulse, words)).max())
    return worst / found.quantized.error_bound_lsb


def row(label: str, changes: dict[str, str]) -> list[object]:
    """One structure for elliptic_lowpass."""
    specs = (example("elliptic_lowpass", **changes, max_error_lsb=lsb) for lsb in (1, 64))
    return [label, *(f"{share_of_bound(design_filter(spec)):.0%}" for spec in specs)]


if __name__ == "__main__":
    every = STRUCTURES | {"iir": {"structure": "iir", "phase": "any"}}
    heading = ("Structure", "`max_error_lsb = 1`", "`max_error_lsb = 64`")
    print_table(heading, (row(*item) for item in every.items()))
