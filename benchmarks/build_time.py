"""Time and memory of `fewtaps build`, and their growth for a filter ten times as long."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import example, measure_command, print_table

from fewtaps.flow import Spec
from fewtaps.flow.folder.header import spec_lines


def timed(spec: Spec, folder: Path) -> tuple[float, float]:
    """The seconds and peak megabytes of a build from the command line, the best of three."""
    path = folder / "spec.toml"
    path.write_text("\n".join(spec_lines(spec)))
    return min(measure_command("build", path, "-o", folder / "out") for _ in range(3))


def rows(folder: Path) -> Iterator[list[object]]:
    """Structures on sharp_lowpass, and with a tenth of its transition band."""
    sharp = example("sharp_lowpass")
    (passband,), (stopband,) = (sharp.to_dict()["filter"][k] for k in ("passband", "stopband"))
    longer = sharp.changed(stopband=passband + (stopband - passband) / 10)
    yield ["auto, `max_delay = 2600`", *timed(example("sharp_folded"), folder), None, None]
    for structure in ("auto", "tiir", "cascade", "fir"):
        specs = [sharp] if structure == "fir" else [sharp, longer]
        (seconds, megabytes), *rest = (timed(s.changed(structure=structure), folder) for s in specs)
        ratios = [rest[0][0] / seconds, rest[0][1] / megabytes] if rest else [None, None]
        yield [structure, seconds, megabytes, *ratios]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        heading = ("Structure", "Seconds", "Peak MB", "Ten times as long: time", "Memory")
        print_table(heading, rows(Path(temporary)))
