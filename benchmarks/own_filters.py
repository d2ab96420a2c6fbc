"""What `match = "mask"` saves on long FIR filters: five made here, and any files that are named."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import print_table
from scipy import signal

from fewtaps.flow import Spec, design_filter

_RISE = np.linspace(0, 0.2, 200)
MADE = {
    "highpass": lambda: signal.remez(601, [0, 0.2, 0.207, 0.5], [0, 1], weight=[10, 1]),
    "bandpass": lambda: signal.firwin(
        801, [0.1, 0.16], pass_zero=False, window=("kaiser", 7), fs=1
    ),
    "bandstop": lambda: signal.remez(
        701, [0, 0.1, 0.106, 0.15, 0.156, 0.5], [1, 0, 1], weight=[1, 10, 1]
    ),
    "halfband": lambda: signal.firwin(403, 0.25, window=("kaiser", 8), fs=1),
    "CIC compensator": lambda: signal.firwin2(
        501,
        [*_RISE, 0.201, 0.5],
        [*np.sinc(_RISE) ** -5, 0, 0],
        nfreqs=8193,
        window=("kaiser", 8),
        fs=1,
    ),
}


def files(folder: Path) -> Iterator[tuple[str, Path]]:
    """The named files, then those made here as words of 18 bits."""
    yield from ((Path(name).name, Path(name)) for name in sys.argv[1:])
    for name, taps in MADE.items():
        words = np.round(taps() * 2**17).astype(int)
        path = folder / f"{name}.coe"
        path.write_text(f"radix=10;\ncoefdata={','.join(map(str, words))};\n")
        yield name, path


def row(name: str, path: Path) -> list[object]:
    """One file: by its response, as a mask, and as a mask by the direct FIR."""
    table = {"kind": "file", "path": str(path)}
    plain = Spec.from_dict({"name": "own", "filter": table})
    before, after = design_filter(plain), design_filter(plain.changed(match="mask")).report
    direct = after["direct_fir"]
    return [
        name,
        before.quantized.cost.dsp18_per_sample,
        after["dsp18_per_sample"],
        f"{'about ' * direct['is_estimate']}{direct['dsp18_per_sample']:g}",
        before.design.delay,
        after["delay_samples"],
    ]


if __name__ == "__main__":
    heading = ("File", '"response"', '"mask"', "Direct FIR for the mask", "Delay before", "After")
    with tempfile.TemporaryDirectory() as scratch:
        print_table(heading, (row(*file) for file in files(Path(scratch))))
