"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import logging
import sys
from collections.abc import Callable
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import sfea
from sfea.base.errors import SPELLING, InputError, SfeaError, log
from sfea.cli import describe, formulas, options, results, run, tests

# The commands, in the order in which users meet them.
GROUPS: dict[str, tuple[Callable[..., None], ...]] = {
    "Describe a wall, a building or a site": (describe.init, describe.mesh),
    "Run an analysis": (run.run, run.assess, run.out_of_plane, run.shake, run.sweep, run.walls),
    "Use the results": (
        *(results.report, results.plot, results.elements, results.reliability),
        *(results.rank, results.seismic, results.export),
    ),
    "Compare with laboratory tests": (tests.envelope, tests.model_error),
    "Use a closed-form method": (formulas.bending, formulas.slip, formulas.compression),
}


def name_of(command: Callable[..., None]) -> str:
    return command.__name__.replace("_", "-")


class _GroupedHelp(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for title, commands in GROUPS.items():
            with formatter.section(title):
                formatter.write_dl(
                    [(name_of(c).ljust(width), (c.__doc__ or "").splitlines()[0]) for c in commands]
                )


app = typer.Typer(
    cls=_GroupedHelp,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    epilog="For the options of one command, run: sfea COMMAND --help\n\n"
    "The exit status is 0 after success, 1 if an analysis did not converge, 2 for bad input, and "
    "3 for a problem with the computer, such as a missing library.",
)
for _command in chain.from_iterable(GROUPS.values()):
    app.command(name_of(_command))(options.with_shared_flags(_command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"sfea {sfea.__version__}")
        raise typer.Exit


@app.callback()
def _sfea(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    """Stochastic finite element analysis of unreinforced masonry walls and buildings.

    Lengths are in mm and stresses in MPa. Forces in results are in kN.

    To start, write a study with `sfea init wall.toml` and edit it. Then run it with
    `sfea run wall.toml --out results/wall`.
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
