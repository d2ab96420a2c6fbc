"""The command line. Each command imports its work when it runs, so that help comes at once."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    help="Sharp FPGA filters with few multipliers and a derived error bound.",
    epilog="Exit status: 0 done, 1 the work failed, 2 bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_Spec = Annotated[Path, typer.Argument(metavar="SPEC", help="A TOML spec.")]
_Built = Annotated[Path, typer.Argument(metavar="DIR", help="A build folder.")]
_Output = Annotated[
    Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to write.")
]
_In = Annotated[Path, typer.Argument(metavar="IN", help="A .wav, .npy or text signal.")]
_Out = Annotated[Path, typer.Argument(metavar="OUT", help="Its suffix chooses the format.")]
_Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
_Structure = Annotated[
    str | None, typer.Option(help="auto, cascade, parallel-cascade, hybrid, tiir, fir or iir.")
]
_BOARDS = "icebreaker, ulx3s-25f, ulx3s-85f or arty-a7"


@app.command()
def init(name: Annotated[str, typer.Argument(metavar="[NAME]")] = "my_filter") -> None:
    """Write NAME.toml, a commented spec to start from."""
    from . import commands

    commands.init(name)


@app.command()
def build(
    spec: _Spec,
    output: _Output,
    structure: _Structure = None,
    clocks_per_sample: Annotated[int | None, typer.Option(help="More share multipliers.")] = None,
    board: Annotated[str | None, typer.Option(help=f"Cut products to suit {_BOARDS}.")] = None,
    coefficient_bits: Annotated[int | None, typer.Option(help="Pin every constant.")] = None,
    data_bits: Annotated[int | None, typer.Option(help="Pin every inner signal.")] = None,
    max_error_lsb: Annotated[float | None, typer.Option(help="The error allowed.")] = None,
) -> None:
    """Turn a spec into Verilog and a datasheet. Flags override the spec."""
    from . import commands

    commands.build(
        spec,
        output,
        structure=structure,
        clocks_per_sample=clocks_per_sample,
        board=board,
        coefficient_bits=coefficient_bits,
        data_bits=data_bits,
        max_error_lsb=max_error_lsb,
    )


@app.command()
def verify(
    folder: _Built,
    simulator: Annotated[str | None, typer.Option(help="verilator or icarus.")] = None,
    waves: Annotated[bool, typer.Option("--waves", help="Write a trace into DIR.")] = False,
) -> None:
    """Check the Verilog against the bit-true and float models, with cocotb."""
    from . import commands

    commands.verify(folder, simulator, waves=waves)


@app.command()
def run(folder: _Built, source: _In, destination: _Out) -> None:
    """Filter a signal with the bit-true model. Integer samples are raw words."""
    from . import commands

    commands.run(folder, source, destination)


@app.command()
def design(spec: _Spec, structure: _Structure = None, as_json: _Json = False) -> None:
    """Print the float design: poles, weights, factor counts and lengths."""
    from . import commands

    commands.design(spec, structure, as_json=as_json)


@app.command()
def explore(
    spec: _Spec,
    output: _Output,
    structures: Annotated[str | None, typer.Option(help="Default: all but auto.")] = None,
    coefficient_bits: Annotated[str, typer.Option(help="auto: optimized.")] = "auto,18,24",
    data_bits: Annotated[str, typer.Option(help="auto: optimized.")] = "auto,35",
    max_error_lsb: Annotated[
        str | None, typer.Option(help="Default: 1, 4, 16 times the spec's.")
    ] = None,
    jobs: Annotated[int | None, typer.Option(help="Processes. Default: one for each core.")] = None,
    dask: Annotated[str | None, typer.Option(help="A Dask scheduler's address, or local.")] = None,
) -> None:
    """Sweep structures and word lengths. Options take lists with commas."""
    from . import commands

    axes = (structures, coefficient_bits, data_bits, max_error_lsb)
    commands.explore(spec, output, axes, jobs=jobs, dask=dask)


@app.command()
def inspect(file: Annotated[Path, typer.Argument(metavar="FILE")], as_json: _Json = False) -> None:
    """Show what a coefficient file holds."""
    from . import commands

    commands.inspect(file, as_json=as_json)


@app.command()
def synth(
    folder: _Built,
    board: Annotated[str, typer.Option(help=f"{_BOARDS}.")],
    bitstream: Annotated[bool, typer.Option("--bitstream", help="With a UART around it.")] = False,
) -> None:
    """Measure resources and Fmax with Yosys and nextpnr."""
    from . import commands

    commands.synth(folder, board, bitstream=bitstream)


@app.command()
def stream(
    folder: _Built,
    source: _In,
    destination: _Out,
    port: Annotated[str, typer.Option(help="The board's serial port, such as COM3.")],
) -> None:
    """Filter a signal on a board that runs the bitstream."""
    from . import commands

    commands.stream(folder, source, destination, port)


def main() -> None:
    """Run a command, and turn the errors that a user can mend into one message."""
    # The matrices are small, and one thread gives the same bits on any number of cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="fewtaps")
    except Exception as error:
        from ..design.errors import BadInputError, FewtapsError

        if not isinstance(error, FewtapsError | OSError | MemoryError):
            raise
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
        sys.exit(2 if isinstance(error, BadInputError | OSError) else 1)
