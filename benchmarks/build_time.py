"""Time and memory of `fewtaps build`, and their growth for a filter ten times as long."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import example, measure_command, print_table

from fewtaps.flow.header import spec_lines


def rows(folder: Path) -> Iterator[list[object]]:
    """Each structure on sharp_lowpass, and with a tenth of its transition band."""
    sharp = example("sharp_lowpass")
    (passband,), (stopband,) = (sharp.to_dict()["filter"][k] for k in ("passband", "stopband"))
    longer = sharp.changed(stopband=passband + (stopband - passband) / 10)
    for structure in ("auto", "tiir", "cascade", "fir"):
        measured = []
        for spec in [sharp] if structure == "fir" else [sharp, longer]:
            path = folder / "spec.toml"
            path.write_text("\n".join(spec_lines(spec.changed(structure=structure))))
            measured.append(measure_command("build", path, "-o", folder / "out"))
        (seconds, megabytes), *rest = measured
        ratios = [rest[0][0] / seconds, rest[0][1] / megabytes] if rest else [None, None]
        yield [structure, seconds, megabytes, *ratios]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        heading = ("Structure", "Seconds", "Peak MB", "Ten times as long: time", "Memory")
        print_table(heading, rows(Path(temporary)))
