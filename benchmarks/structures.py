"""What each structure costs for the example specs: tiles / memory bits / delay."""

from common import example, print_table

from fewtaps.design import DesignError
from fewtaps.flow import design_filter
from fewtaps.flow.report.summary import figure

SPECS = ("sharp_lowpass", "elliptic_lowpass", "ecg_highpass", "fm_carrier", "pdm_decimator")
STRUCTURES: dict[str, dict[str, str]] = {
    **{name: {"structure": name} for name in ("fir", "cascade", "parallel-cascade", "hybrid")},
    **{
        f"tiir, {form}": {"structure": "tiir", "tiir_form": form}
        for form in ("squared", "additive", "fitted")
    },
}


def cell(name: str, changes: dict[str, str]) -> str:
    """One structure for one spec."""
    try:
        found = design_filter(example(name, **changes))
    except DesignError:
        return "-"
    cost = found.quantized.cost
    memory = f"{figure(cost.memory_bits / 1000, 2)} k"
    return f"{figure(cost.dsp18_per_sample, 3)} / {memory} / {figure(round(found.design.delay))}"


if __name__ == "__main__":
    rows = ([label, *(cell(name, own) for name in SPECS)] for label, own in STRUCTURES.items())
    print_table(("", *SPECS), rows)
