"""Plant seeded faults in generated Verilog, and see that `verify` catches them.

A fault that passes goes to a model checker, which tries to prove it harmless. What is neither
caught nor proved is listed as open, for a reader to judge, and makes the exit status 1.

Needs Icarus Verilog, the extra `fpga` and ABC (on Debian, the package berkeley-abc).
Usage: planted_faults.py [STRUCTURE ...]
"""

import os
import shutil
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator

from common import print_table
from planted_faults_edits import Fault, seeded_faults
from planted_faults_proof import ABC, is_harmless

from fewtaps.flow import BuildFolder, Spec, design_filter
from fewtaps.sim.verification.run import Regression
from fewtaps.sim.verification.simulators import scratch_folder

STRUCTURES = ("cascade", "parallel-cascade", "hybrid", "tiir", "fir", "iir")
CLOCKS = (1, 4, 16)
VARIANTS = ({}, {"channels": 2}, {"decimation": 2})
FAULTS_IN_A_BUILD = 12
RESULTS = ("caught", "proved harmless", "open")

# Small, so that Icarus is quick and the model checker has a chance.
MASK = {"passband": 100, "stopband": 240, "ripple_db": 2, "attenuation_db": 22}


def specs(structure: str) -> Iterator[Spec]:
    """The structure unfolded and folded. The variants rotate, so that each meets every folding."""
    tables = {"name": "planted", "sample_rate": 1000, "filter": {"kind": "lowpass", **MASK}}
    phase = "any" if structure == "iir" else "linear"
    for turn, clocks in enumerate(CLOCKS, STRUCTURES.index(structure)):
        yield Spec.from_dict(tables).changed(
            structure=structure,
            phase=phase,
            input_bits=8,
            clocks_per_sample=clocks,
            **VARIANTS[turn % len(VARIANTS)],
        )


def results(spec: Spec, seed: str) -> Iterator[tuple[Fault, str]]:
    """Each fault planted in the spec's Verilog, and what became of it."""
    with scratch_folder() as folder, scratch_folder() as simulation:
        design_filter(spec).write(folder / "build")
        build = BuildFolder(folder / "build")
        dut, text = build.design_under_test(), build.verilog_path.read_text()
        regression = Regression(dut, simulation)
        if failure := regression.run([build.verilog_path], "icarus").failure:
            sys.exit(f"{seed} fails without any fault: {failure}")
        for fault in seeded_faults(text, dut.graph.output_bits, FAULTS_IN_A_BUILD, seed):
            faulty = fault.planted_in(text)
            build.verilog_path.write_text(faulty)
            if not regression.run([build.verilog_path], "icarus").passed:
                yield fault, "caught"
            else:
                yield fault, "proved harmless" if is_harmless(dut, text, faulty, folder) else "open"


def main() -> None:
    if not shutil.which(ABC):
        sys.exit(f"{ABC} is not installed")
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for structure in sys.argv[1:] or STRUCTURES:
        for clocks, spec in zip(CLOCKS, specs(structure), strict=True):
            title = f"{structure} at {clocks} clocks"
            for fault, result in results(spec, title):
                counts[fault.kind][result] += 1
                if result != "caught":
                    print(f"{result}: {title}, {fault.kind}, {fault.description}", flush=True)
            so_far = dict(sum(counts.values(), Counter()))
            print(f"done with {title}; so far {so_far}", file=sys.stderr)
    counts["all"] = sum(counts.values(), Counter())
    rows = ([kind, c.total(), *(c[result] for result in RESULTS)] for kind, c in counts.items())
    print()
    print_table(["Fault", "planted", *RESULTS], rows)
    print(f"{sum(os.times()[:4]):.0f} CPU seconds")
    sys.exit(1 if counts["all"]["open"] else 0)


if __name__ == "__main__":
    main()
