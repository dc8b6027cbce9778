"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import logging
import sys
from typing import Annotated

import typer

import sfea
from sfea.base.errors import SPELLING, InputError, SfeaError
from sfea.cli import analysis, assessment, formulas, many_walls, options, seismic

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for _command in (
    *(analysis.run, analysis.init, analysis.mesh, analysis.elements, analysis.plot),
    analysis.export,
    *(many_walls.walls, many_walls.sweep, assessment.rank),
    *(assessment.report, assessment.model_error, assessment.envelope, assessment.reliability),
    *(seismic.seismic, seismic.assess),
    *(formulas.bending, formulas.slip, formulas.compression),
):
    app.command()(_command)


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
    logging.getLogger("sfea").handlers = [_Warnings()]
    logging.getLogger("sfea").setLevel(logging.INFO)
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
