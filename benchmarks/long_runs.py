"""Long signals: the memory of `fewtaps run`, and the drift of modes on the unit circle."""

import tempfile
from pathlib import Path

import numpy as np
from common import example, measure_command, print_table
from scipy import signal

from fewtaps.flow import design_filter

CHUNK = 1_000_003


def run_memory(folder: Path) -> list[list[object]]:
    """Peak memory for 10^7 and 10^8 samples."""
    design_filter(example("sharp_lowpass", structure="tiir")).write(folder)
    noise = np.random.default_rng(0).integers(-8000, 8000, 10**6, np.int16)
    peaks = {}
    for count in (10**7, 10**8):
        with (folder / "in.npy").open("wb") as file:
            header = {"descr": noise.dtype.str, "fortran_order": False, "shape": (count,)}
            np.lib.format.write_array_header_1_0(file, header)
            file.writelines([noise.tobytes()] * (count // len(noise)))
        _, peaks[count] = measure_command("run", folder, folder / "in.npy", folder / "out.npy")
    return [[count, peak, peak / peaks[10**7]] for count, peak in peaks.items()]


def drift(name: str) -> list[object]:
    """The largest error in the first and the last million of 10^9 samples, and what then stays."""
    found = design_filter(example(f"methods/{name}"))
    model, graph, rng = found.model(), found.graph, np.random.default_rng(0)
    top, errors, rounds = 1 << graph.input.bits - 1, [], 10**9 // CHUNK + 1
    for index in range(rounds):
        words = rng.integers(-top // 4, top, CHUNK)
        outputs = model.run(words)
        if index in (0, rounds - 1):
            ideal = signal.oaconvolve(words * (graph.input.lsb / graph.output.lsb), found.impulse)
            errors.append(np.abs(outputs - ideal[:CHUNK])[len(found.impulse) :].max())
    left = int(np.abs(model.run(np.zeros(CHUNK, int))[CHUNK // 2 :]).max())
    return [name, found.quantized.error_bound_lsb, *errors, left]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        print_table(("Samples", "Peak MB", "Ratio"), run_memory(Path(temporary)))
    heading = ("Filter", "Bound, LSB", "First million", "Last million", "Left in silence")
    print_table(heading, map(drift, ("trapezoid", "hann_window")))
