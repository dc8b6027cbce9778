"""Arguments and output that several commands share."""

import json
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from inspect import Parameter, Signature, isfunction, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

from typer import Argument, Exit, Option

import sfea
from sfea.base.display import cell_text
from sfea.base.errors import InputError, log

if TYPE_CHECKING:
    from sfea import Building, Curve, ModelError, Study, TableOptions

StudySource = Annotated[
    str, Argument(metavar="STUDY", help="A study file (TOML), or a preset such as gooch2024-I.")
]
Subject = Annotated[
    str,
    Argument(
        metavar="STUDY", help="A study file or a building file (TOML), or a preset such as house."
    ),
]
ResultFolder = Annotated[
    Path, Argument(metavar="DIR", help="A result folder, as written by `sfea run`.")
]
Changes = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change one key of the input for this command only, as in --set wall.thickness=250. "
        "Repeat the option to change several keys.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Measured = Annotated[
    list[Path] | None,
    Option(
        metavar="FILE",
        help="A measured force-displacement curve to draw over the simulated curves. Repeat "
        "the option for several curves.",
    ),
]
Tests = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="A table of tested walls to compare with. Default: the tests of Gooch, Stewart "
        "and Masia (2024).",
    ),
]
Folders = Annotated[list[Path], Argument(metavar="DIR...", help="One or more result folders.")]
SiteFile = Annotated[
    Path,
    Option(
        metavar="SITE.toml",
        help="The site file, which gives the earthquakes. `sfea init site` writes an example.",
    ),
]
Beta = Annotated[float, Option(help="The target reliability index of the design values.")]
ReportBeta = Annotated[
    float | None,
    Option(
        help="The target reliability index of the design values in the report. Default: 3.8. A "
        "seismic report of a façade includes design values only if you give this option, because "
        "they take several minutes."
    ),
]
Direction = Annotated[
    str,
    Option(
        help="The direction of loading whose strength is used: pull (to the right), push (to the "
        "left), the weaker of the two, or their mean."
    ),
]
_FOR_MODES = (
    " Give one COV for all failure modes, or repeat the option with MODE=COV. Default: the value "
    "of Gooch, Stewart and Masia (2024), or 0 with --tests."
)
ApparatusCov = Annotated[
    list[str] | None,
    Option(metavar="[MODE=]COV", help="V_test, the COV caused by the test apparatus." + _FOR_MODES),
]
SpecimenCov = Annotated[
    list[str] | None,
    Option(
        metavar="[MODE=]COV",
        help="V_spec, the COV caused by differences between the specimens." + _FOR_MODES,
    ),
]


# The library's arguments whose flags have another name.
_FLAGS = {
    "n": "-n",
    "realisation": "-r",
    "columns": "--column",
    "units": "--column-unit",
    "height_mm": "--height",
}


def _table_flags(
    columns: Annotated[
        list[str] | None,
        Option(
            "--column",
            metavar="NAME=HEADING",
            help="Choose a column of a table by its heading or its number, as in --column force=3.",
        ),
    ] = None,
    units: Annotated[
        list[str] | None,
        Option(
            "--column-unit",
            metavar="NAME=UNIT",
            help="Give the unit of a column of a table, as in --column-unit force=N.",
        ),
    ] = None,
    decimal: Annotated[
        str | None, Option(metavar="MARK", help='The decimal mark of a table: "." or ",".')
    ] = None,
    sheet: Annotated[
        str | None, Option(metavar="NAME", help="The sheet to read from an Excel workbook.")
    ] = None,
) -> "TableOptions":
    chosen = pairs(columns, "--column"), pairs(units, "--column-unit")
    return sfea.TableOptions(*chosen, decimal, sheet)


def _curve_flags(
    rezero: Annotated[
        bool,
        Option(
            help="If a curve starts without load, shift it so that it starts at zero displacement."
        ),
    ] = True,
    kind: Annotated[
        str | None,
        Option(
            help="The kind of curve in the file: monotonic, cyclic or backbone (the envelope "
            "only). "
            "Default: sfea decides from the data."
        ),
    ] = None,
    height: Annotated[
        float | None,
        Option(
            metavar="MM",
            help="The height of the wall, in mm. It converts a curve from drift to displacement.",
        ),
    ] = None,
) -> Callable[..., "Curve"]:
    return partial(sfea.read_curve, rezero=rezero, kind=kind, height_mm=height)


class _Workers(TypedDict):
    workers: int | None
    scheduler: str | None


def _worker_flags(
    workers: Annotated[
        int | None,
        Option(help="The number of parallel processes. Default: one for each processor core."),
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(
            metavar="ADDRESS", help="Run on a cluster, through the Dask scheduler at this address."
        ),
    ] = None,
) -> _Workers:
    return {"workers": workers, "scheduler": scheduler}


class _Errors(TypedDict):
    model_error: "ModelError | None"
    borrow: dict[str, str]
    same_masonry: bool


def _error_flags(
    model_error: Annotated[
        str | None,
        Option(
            metavar="FILE.json",
            help="A model-error file from `sfea walls` or `sfea model-error`. Or give the word "
            "published, for the model error of Gooch, Stewart and Masia (2024). Default: the "
            "model error that is packaged with sfea.",
        ),
    ] = None,
    borrow: Annotated[
        list[str] | None,
        Option(
            metavar="MODE=OTHER",
            help="Give the failure mode MODE the model error of the failure mode OTHER.",
        ),
    ] = None,
    same_masonry: Annotated[
        bool,
        Option(
            "--same-masonry",
            help="State that the tests behind --model-error were made on the same masonry as this "
            "wall.",
        ),
    ] = False,
) -> _Errors:
    error = sfea.published_model_error() if model_error == "published" else None
    if model_error not in (None, "packaged", "published"):
        error = sfea.load_model_error(str(model_error))
    return {"model_error": error, "borrow": pairs(borrow, "--borrow"), "same_masonry": same_masonry}


# A command's parameter of one of these types stands for the flags of that function.
TableFlags = Annotated["TableOptions", _table_flags]
CurveFlags = Annotated[Callable[..., "Curve"], _curve_flags]
WorkerFlags = Annotated[_Workers, _worker_flags]
ErrorFlags = Annotated[_Errors, _error_flags]


def with_shared_flags(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer must see it: with each such parameter spelt out as its flags."""
    groups, flags = {}, list[Parameter]()
    for name, own in signature(command).parameters.items():
        if isfunction(group := getattr(own.annotation, "__metadata__", [None])[0]):
            groups[name] = group
        flags += signature(groups[name]).parameters.values() if name in groups else [own]

    def call(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(*map(values.pop, signature(group).parameters))
        command(**values)

    call.__name__, call.__doc__ = command.__name__, command.__doc__
    call.__annotations__ = {flag.name: flag.annotation for flag in flags}
    vars(call)["__signature__"] = Signature([f.replace(kind=f.KEYWORD_ONLY) for f in flags])
    return call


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
        log.warning("Stopped. Run the same command again to resume.")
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


def by_mode(settings: list[str] | None, flag: str) -> float | dict[str, float] | None:
    try:
        if settings and len(settings) == 1 and "=" not in settings[0]:
            covs = {"": float(settings[0])}
        else:
            covs = {mode: float(text) for mode, text in pairs(settings, flag).items()}
    except ValueError:
        raise InputError(
            f"{flag}: give one number, or MODE=NUMBER for each failure mode."
        ) from None
    if not all(0 <= cov < 1 for cov in covs.values()):
        raise InputError(f"{flag}: must be a COV from 0 to 1.")
    return covs.get("", covs or None)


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


def subject_from(source: str, changes: list[str] | None) -> "Study | Building":
    from sfea.building.files import load_subject

    return load_subject(source, dict(map(parse_setting, changes or ())))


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
        whole = answer if isinstance(answer, Mapping) else {"rows": answer}
        print(json.dumps(whole, indent=2, allow_nan=False))
    elif isinstance(answer, Mapping):
        _show_values(answer, "")
    else:
        names = [name for name, value in answer[0].items() if not isinstance(value, dict | list)]
        lines = [names, *([cell_text(row[name]) for name in names] for row in answer)]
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
            print(f"{indent + name:31} {cell_text(value)}")
