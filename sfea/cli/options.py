"""Arguments and output that several commands share."""

import json
import logging
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import sfea
from sfea.base.errors import InputError

if TYPE_CHECKING:
    from sfea import Study, TableOptions

StudySource = Annotated[
    str, Argument(metavar="STUDY", help="A TOML file, or a preset such as gooch2024-I.")
]
ResultFolder = Annotated[Path, Argument(metavar="DIR", help="The --out of `sfea run`.")]
Changes = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a dotted key.")
]
Workers = Annotated[int | None, Option(help="Local processes. Default: all cores.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Of a Dask scheduler.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Measured = Annotated[
    list[Path] | None, Option(help="A measured curve to draw over the simulated ones.")
]
Kind = Annotated[
    str | None,
    Option(help="Curves: monotonic, cyclic or backbone. Default: decided from the rows."),
]
Height = Annotated[
    float | None, Option(metavar="MM", help="Curves: turns a column of drift into displacement.")
]
Rezero = Annotated[bool, Option(help="Curves: remove the offset of a record that starts unloaded.")]
Tests = Annotated[
    Path | None, Option(help="A table of tested walls. Default: Gooch et al. (2024).")
]

Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="NAME=HEADING", help="Tables: a column, by heading or number."),
]
Units = Annotated[
    list[str] | None,
    Option("--column-unit", metavar="NAME=UNIT", help="Tables: a column's unit, as force=N."),
]
Decimal = Annotated[str | None, Option(help='Tables: the decimal mark, "." or ",".')]
Sheet = Annotated[str | None, Option(help="Tables: the sheet of a workbook.")]


# The library's arguments whose flags have another name.
_FLAGS = {
    "n": "-n",
    "realisation": "-r",
    "columns": "--column",
    "units": "--column-unit",
    "height_mm": "--height",
}


def as_flag(name: str, value: Any) -> str:
    """For the library's messages."""
    flag = _FLAGS.get(name, f"--{'no-' if value is False else ''}{name.replace('_', '-')}")
    if isinstance(value, Mapping):
        return " ".join(f"{flag} {key}={each}" for key, each in value.items())
    if value is None or value is False:
        return flag
    return f'{flag} "{value}"' if value in (".", ",") else f"{flag} {value}"


@contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        logging.getLogger("sfea").warning("Stopped. Run the same command again to resume.")
        raise Exit(130) from None


def pairs(settings: Iterable[str] | None, flag: str) -> dict[str, str]:
    parts = [setting.partition("=") for setting in settings or ()]
    for name, equals, _ in parts:
        if not equals:
            raise InputError(f"{flag} {name}: write NAME=VALUE.")
    return {name.strip(): value.strip() for name, _, value in parts}


def numbers(text: str, flag: str, separator: str = ",") -> list[float]:
    try:
        return [float(part) for part in text.lower().split(separator) if part.strip()]
    except ValueError:
        raise InputError(
            f"{flag} {text}: write numbers, with {separator!r} between them."
        ) from None


def table_options(
    columns: list[str] | None, units: list[str] | None, decimal: str | None, sheet: str | None
) -> "TableOptions":
    return sfea.TableOptions(
        pairs(columns, "--column"), pairs(units, "--column-unit"), decimal, sheet
    )


def parse_setting(setting: str) -> tuple[str, Any]:
    """KEY=VALUE, where the value is TOML, a bare word, or `none` to unset the key."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not equals or not key:
        raise InputError(f"--set {setting}: write KEY=VALUE, as in rig.precompression=0.7.")
    try:
        return key, tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return key, None if text == "none" else text


def study_from(
    source: str, changes: list[str] | None, options: "TableOptions | None" = None
) -> "Study":
    return sfea.load_study(source, dict(map(parse_setting, changes or ())), options)


def is_study(source: str) -> bool:
    """As against a table or a result folder."""
    path = Path(source)
    return path.suffix.lower() == ".toml" or not (path.exists() or path.suffix)


def given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def for_each_row(source: str, table: Mapping[str, Any], solve: Any) -> list[dict[str, Any]]:
    """Call `solve` with each row's values, by column name; an error names its row."""
    answers = []
    for index, row in enumerate(table["row"]):
        cells = {name: values[index].item() for name, values in table.items() if name != "row"}
        try:
            answers.append({"row": int(row)} | solve(cells))
        except InputError as error:
            raise InputError(f"{source}: row {row}: {error}") from None
    return answers


def show(answer: Mapping[str, Any] | Sequence[Mapping[str, Any]], as_json: bool) -> None:
    """Print named values, or a table of them with a line for each case."""
    if as_json:
        print(
            json.dumps(
                answer if isinstance(answer, Mapping) else {"rows": answer},
                indent=2,
                allow_nan=False,
            )
        )
    elif isinstance(answer, Mapping):
        _show_values(answer, "")
    else:
        names = [name for name, value in answer[0].items() if not isinstance(value, dict | list)]
        lines = [names, *([_text(row[name]) for name in names] for row in answer)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            print("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


def _show_values(values: Mapping[str, Any], indent: str) -> None:
    for name, value in values.items():
        if isinstance(value, Mapping):
            print(f"{indent}{name}")
            _show_values(value, indent + "  ")
        elif name == "notes":
            print(*(f"Note: {note}\n" for note in value), sep="", end="")
        else:
            print(f"{indent + name:31} {_text(value)}")


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return "-" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)
