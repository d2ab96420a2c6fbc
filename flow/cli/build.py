"""The commands that start from a spec: `init`, `build` and `design`."""

import json
import shlex
from pathlib import Path
from typing import Annotated

import typer

from .common import (
    BOARDS,
    DeviceOption,
    JsonOption,
    OutputOption,
    SpecArgument,
    StructureOption,
    tell,
)


def init(name: Annotated[str, typer.Argument(metavar="[NAME]")] = "my_filter") -> None:
    """Write NAME.toml, a commented spec to start from."""
    from ...design.core.errors import BadInputError
    from ...hdl.export.names import comment, module_name_like
    from ...hdl.export.templating import render
    from ..files.text import write_atomically

    path = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
    if path.exists():
        raise BadInputError(f"{path}: this file exists; give another name")
    values = {"name": module_name_like(path.stem), "file": comment(shlex.quote(path.name))}
    with write_atomically(path) as temporary:
        temporary.write_text(render(__file__, "spec.toml.j2", **values))
    print(f"Wrote {path}. Next: fewtaps build {shlex.quote(str(path))} -o build/{values['name']}")


def build(
    path: SpecArgument,
    folder: OutputOption,
    structure: StructureOption = None,
    clocks_per_sample: Annotated[int | None, typer.Option(help="More share multipliers.")] = None,
    board: Annotated[str | None, typer.Option(help=f"Suit the chip of {BOARDS}.")] = None,
    device: DeviceOption = None,
    coefficient_bits: Annotated[int | None, typer.Option(help="Pin every constant.")] = None,
    data_bits: Annotated[int | None, typer.Option(help="Pin every inner signal.")] = None,
    max_error_lsb: Annotated[float | None, typer.Option(help="The error allowed.")] = None,
    verbose: Annotated[
        bool, typer.Option("-v", "--verbose", help="Also the candidates, and every chip family.")
    ] = False,
) -> None:
    """Turn a spec into Verilog and a datasheet. Flags override the spec."""
    from ...design.core.errors import DesignError
    from ..report.summary import build_summary
    from ..spec.document import Spec

    spec = Spec.load(path).changed(
        structure=structure,
        clocks_per_sample=clocks_per_sample,
        board=board,
        device=device,
        coefficient_bits=coefficient_bits,
        data_bits=data_bits,
        max_error_lsb=max_error_lsb,
    )

    from ..building import check_folder, design_filter
    from ..files.export import export_warnings

    check_folder(spec, folder)
    found = design_filter(spec, progress=tell)
    tell("writing the Verilog and the datasheet")
    written = found.write(folder)
    every = [found, *found.others.values()]
    for part in every:
        for warning in export_warnings(part.impulse):
            tell(warning)
    print("\n\n".join(build_summary(part.report, verbose=verbose) for part in every))
    names = dict.fromkeys(file.relative_to(folder).parts[0] for file in written)
    if verbose:
        print(f"\nWrote into {folder}: {', '.join(names)}")
    else:
        print(
            f"\nWrote into {folder}: {spec.name}.v, its datasheet report.html, and "
            f"{len(names) - 2} more. --verbose says more."
        )
    if shortfalls := [line for part in every for line in part.report["shortfalls"]]:
        raise DesignError(
            f"{path}: with the pinned widths {', and '.join(shortfalls)}. The folder holds the "
            "analysis of that choice; pin more bits, or none"
        )


def design(
    path: SpecArgument, structure: StructureOption = None, as_json: JsonOption = False
) -> None:
    """Print the float design: poles, weights, factor counts and lengths."""
    from ..building import design_filter
    from ..report.chain import float_stages
    from ..report.figures import float_design
    from ..report.summary import design_summary
    from ..spec.document import Spec

    found = design_filter(Spec.load(path).changed(structure=structure), progress=tell)
    record = float_design(found.design, found.graph.interpolation)
    if found.design.stages:
        record["stages"] = float_stages(found.design, with_taps=True)
    others = {part: float_design(other.design) for part, other in found.others.items()}
    if as_json:
        print(json.dumps({"name": found.spec.name} | record | others, indent=1))
        return
    for name, one in ({found.spec.name: record} | others).items():
        print(f"{name}: {design_summary(one)}")
