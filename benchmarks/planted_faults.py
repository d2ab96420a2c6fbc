"""Plant seeded faults in generated Verilog, and see that `verify` catches them.

Each meets Icarus first, which is quick to start and sees X. A fault that passes goes to a model
checker, which tries to prove it harmless, and then to Verilator, with its longer noise. What is
neither caught nor proved is listed as open, for a reader to judge, and makes the exit status 1.

Needs Icarus Verilog, the extra `fpga` and ABC (on Debian, the package berkeley-abc).
"""

import argparse
import hashlib
import json
import shutil
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from common import print_table
from planted_faults_edits import Fault, seeded_faults
from planted_faults_proof import ABC, is_harmless

from fewtaps.flow import BuildFolder, Spec, design_filter
from fewtaps.sim.verification.run import Regression, verify_verilog
from fewtaps.sim.verification.simulators import scratch_folder

STRUCTURES = ("cascade", "parallel-cascade", "hybrid", "tiir", "fir", "iir", "multistage")
CLOCKS = (1, 4, 16)
VARIANTS = ({}, {"channels": 2}, {"decimation": 2})
FAULTS_IN_A_BUILD = 12
RESULTS = ("caught", "proved harmless", "open")

# Small, so that Icarus is quick and the model checker has a chance.
MASK = {"passband": 100, "stopband": 240, "ripple_db": 2, "attenuation_db": 22}
# The constants of that one are so short that shifts and adds beat a programmed core.
FOLDED_MASK = {"passband": 100, "stopband": 300, "ripple_db": 0.2, "attenuation_db": 36}
# A chain needs a narrow band, and a change of rate.
CHAIN_MASK = {"passband": 15, "stopband": 60, "ripple_db": 2, "attenuation_db": 25}
RATE_CHANGES = ({"decimation": 8}, {"interpolation": 4}, {"decimation": 6, "channels": 2})


class Journal:
    """The answers so far, each under a hash of its Verilog, so that a run can be resumed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        path.touch()
        self._answers = dict(map(json.loads, path.read_text().splitlines()))

    def answer(self, question: Callable[[str], bool], verilog: str) -> bool:
        """What `question` says of `verilog`; it is asked only once."""
        key = f"{question.__name__} {hashlib.sha256(verilog.encode()).hexdigest()[:24]}"
        if key not in self._answers:
            self._answers[key] = question(verilog)
            with self._path.open("a") as file:
                print(json.dumps([key, self._answers[key]]), file=file)
        return self._answers[key]


def specs(structure: str) -> Iterator[Spec]:
    """The structure unfolded and folded. The variants rotate, so that each meets every folding."""
    phase = "any" if structure == "iir" else "linear"
    for turn, clocks in enumerate(CLOCKS, STRUCTURES.index(structure)):
        mask = FOLDED_MASK if clocks == CLOCKS[-1] else MASK
        variants = VARIANTS
        if structure == "multistage":
            mask, variants = CHAIN_MASK, RATE_CHANGES
        tables = {"name": "planted", "sample_rate": 1000, "filter": {"kind": "lowpass", **mask}}
        yield Spec.from_dict(tables).changed(
            structure=structure,
            phase=phase,
            input_bits=8,
            clocks_per_sample=clocks,
            **variants[turn % len(variants)],
        )


def results(spec: Spec, title: str, kept: Path, journal: Journal) -> Iterator[tuple[Fault, str]]:
    """Each fault planted in the spec's Verilog, and what became of it."""
    if not (kept / title).exists():
        design_filter(spec).write(kept / title)
    build = BuildFolder(kept / title)
    dut, right = build.design_under_test(), build.verilog_path.read_text()
    with scratch_folder() as folder, scratch_folder() as simulation:
        regression, source = Regression(dut, simulation), folder / build.verilog_path.name

        def passes(verilog: str) -> bool:
            source.write_text(verilog)
            return regression.run([source], "icarus").passed

        def passes_verilator(verilog: str) -> bool:
            source.write_text(verilog)
            return verify_verilog(dut, [source], simulator="verilator").passed

        def is_proved(verilog: str) -> bool:
            return is_harmless(dut, right, verilog, folder)

        if not journal.answer(passes, right):
            sys.exit(f"{title} fails without any fault")
        for fault in seeded_faults(right, dut.graph.output_bits, FAULTS_IN_A_BUILD, title):
            faulty = fault.planted_in(right)
            if not journal.answer(passes, faulty):
                yield fault, "caught"
            elif journal.answer(is_proved, faulty):
                yield fault, "proved harmless"
            else:
                yield fault, "open" if journal.answer(passes_verilator, faulty) else "caught"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="keeps builds and answers; empty it to start anew"
    )
    parser.add_argument("structures", nargs="*", default=STRUCTURES)
    arguments = parser.parse_args()
    if not shutil.which(ABC):
        sys.exit(f"{ABC} is not installed")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    journal = Journal(arguments.folder / "answers.jsonl")
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for structure in arguments.structures:
        for clocks, spec in zip(CLOCKS, specs(structure), strict=True):
            title = f"{structure}-{clocks}"
            for fault, result in results(spec, title, arguments.folder, journal):
                counts[fault.kind][result] += 1
                if result != "caught":
                    print(f"{result}: {title}, {fault.kind}, {fault.description}", flush=True)
            so_far = dict(sum(counts.values(), Counter()))
            print(f"done with {title}; so far {so_far}", file=sys.stderr)
    counts["all"] = sum(counts.values(), Counter())
    rows = ([kind, c.total(), *(c[result] for result in RESULTS)] for kind, c in counts.items())
    print()
    print_table(["Fault", "planted", *RESULTS], rows)
    sys.exit(1 if counts["all"]["open"] else 0)


if __name__ == "__main__":
    main()
