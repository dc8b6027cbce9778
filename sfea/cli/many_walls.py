"""Many campaigns at once: walls and sweep."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import sfea
from sfea.base.errors import InputError
from sfea.cli import options

Out = Annotated[Path, Option(metavar="DIR", help="Run again to resume or extend it.")]


def walls(
    table: Annotated[
        Path, Argument(help="A row for each wall, with test results if there are any.")
    ],
    out: Out,
    n: Annotated[int, Option("-n", "--realisations", help="Of each wall.")] = 3,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    columns: options.Columns = None,
    units: options.Units = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
) -> None:
    """Predict a table of walls from their surveys, and score those that were tested."""
    reading = options.table_options(columns, units, decimal, sheet)
    with options.resumable():
        found = sfea.predict_walls(
            table, out, n=n, workers=workers, scheduler=scheduler, table_options=reading
        )
    print(found)
    if found.scores:
        sfea.plot_predictions(found, out / "predictions.png")
    print(f"Wrote {out / 'predictions.csv'}")
    if "failed" in found.table["status"]:
        raise Exit(1)


def sweep(
    study: options.StudySource,
    setting: Annotated[str, Argument(metavar="KEY=A,B,C", help="A dotted key, and its values.")],
    out: Out,
    n: Annotated[int | None, Option("-n", "--realisations", help="At each value.")] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    changes: options.Changes = None,
) -> None:
    """Run a study at several values of one key, into a table and a plot."""
    key, equals, text = setting.partition("=")
    if not (equals and key.strip() and text.strip()):
        raise InputError(f"{setting}: write KEY=A,B,C, as in rig.axial_load_kN=60,120,240.")
    values = options.parse_setting(f"{key}=[{text}]")[1]
    if not isinstance(values, list):  # bare words
        values = [options.parse_setting(f"{key}={part}")[1] for part in text.split(",")]
    described = options.study_from(study, changes)
    with options.resumable():
        found = sfea.sweep(
            described, key.strip(), values, out, n=n, workers=workers, scheduler=scheduler
        )
    print(found)
    sfea.plot_sweep(found, out / "sweep.png")
    print(f"Wrote {out / 'sweep.csv'} and sweep.png")
    if any(row["failed"] for row in found.rows):
        raise Exit(1)
