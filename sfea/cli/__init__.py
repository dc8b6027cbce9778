"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import logging
import sys
from typing import Annotated

import typer

import sfea
from sfea.base.errors import SPELLING, InputError, SfeaError, log
from sfea.cli import describe, formulas, options, results, run, tests

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for _command in (
    *(describe.init, describe.mesh),
    *(run.run, run.assess, run.out_of_plane, run.shake, run.sweep, run.walls),
    *(results.report, results.reliability, results.rank, results.seismic),
    *(results.elements, results.plot, results.export),
    *(tests.envelope, tests.model_error),
    *(formulas.bending, formulas.slip, formulas.compression),
):
    app.command()(options.with_shared_flags(_command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"sfea {sfea.__version__}")
        raise typer.Exit


@app.callback()
def _sfea(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Stochastic finite element analysis of masonry shear walls. Units: N, mm, MPa; results in kN.

    Exit status: 1, a realisation did not converge; 2, bad input; 3, a fault of the machine.
    """


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    log.handlers = [_Warnings()]
    log.setLevel(logging.INFO)
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")  # a study's name need not fit the console's code page
    as_before = SPELLING.set(options.as_flag)
    try:
        app(arguments, prog_name="sfea")
    except (SfeaError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        bad_path = (FileNotFoundError, FileExistsError, NotADirectoryError, PermissionError)
        sys.exit(2 if isinstance(error, (InputError, *bad_path)) else 3)
    finally:
        SPELLING.reset(as_before)
