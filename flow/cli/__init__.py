"""The command line. Each command imports its work when it runs, so that help comes at once.

Results go to standard output, and progress and warnings to standard error.
"""

import os
import sys

import typer

from . import build, coefficients, explore, rebuild, signals, synth, verify

app = typer.Typer(
    help="Sharp FPGA filters with few multipliers and a derived error bound.",
    epilog="Exit status: 0 done, 1 the work failed, 2 bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for _command in (
    build.init,
    build.build,
    rebuild.rebuild,
    verify.verify,
    signals.run,
    build.design,
    explore.explore,
    coefficients.inspect,
    synth.synth,
    signals.stream,
):
    app.command()(_command)


def main() -> None:
    """Run a command, and turn the errors that a user can mend into one message."""
    # The matrices are small, and one thread gives the same bits on any number of cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="fewtaps")
    except Exception as error:
        from ...design.core.errors import BadInputError, FewtapsError

        if not isinstance(error, FewtapsError | OSError | MemoryError):
            raise
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
        sys.exit(2 if isinstance(error, BadInputError | OSError) else 1)
