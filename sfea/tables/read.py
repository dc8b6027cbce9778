"""Reading a table as a logger or a spreadsheet saved it."""

import csv
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from sfea.errors import InputError
from sfea.files import PathLike
from sfea.tables import numbers
from sfea.tables.columns import Column, TableOptions, candidates, fold, split_heading, unit_size
from sfea.tables.grids import Grid, Stored, grids

TITLE_ROWS = 200
_SUMMARIES = {"total", "totals", "sum", "mean", "average"}
_log = logging.getLogger("sfea")

Table = dict[str, Any]  # an array for each column found, and "row": the file's row numbers
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class _Layout:
    grid: Grid
    headings: list[str]
    body: list[_Row]  # the first rows under the headings; the grid holds the rest
    places: dict[Column, list[int]]


def read_table(
    path: PathLike, columns: Sequence[Column], options: TableOptions | None = None
) -> Table:
    """The wanted columns, in sfea's units. Rows that lack a required value are counted aloud."""
    options = options or TableOptions()
    try:
        _check_options(columns, options)
        table, skipped = _parse(_find_layout(Path(path), columns, options), options)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    if skipped:
        _log.warning("%s: skipped %d empty or NaN row%s.", path, skipped, "s" * (skipped != 1))
    return table


def _check_options(columns: Sequence[Column], options: TableOptions) -> None:
    names = [column.name for column in columns]
    for name in (*options.columns, *options.units):
        if name not in names:
            raise InputError(f"no column is called {name!r} here. They are {', '.join(names)}.")
    if options.decimal not in (None, ".", ","):
        raise InputError('--decimal must be "." or ",".')


def _find_layout(path: Path, columns: Sequence[Column], options: TableOptions) -> _Layout:
    found = []
    for grid in grids(path, options.sheet):
        if layout := _find_headings(grid, columns, options):
            found.append(layout)
    if len(found) > 1 and found[0].grid.sheet:
        sheets = ", ".join(layout.grid.sheet for layout in found)
        raise InputError(f"several sheets hold such a table ({sheets}). Choose one with --sheet.")
    if not found:
        needed = [c.name for c in columns if c.required or c.name in options.columns]
        names = " and ".join(needed) or " or ".join(column.name for column in columns)
        raise InputError(
            f"found no numbers under the heading{'s' * (len(needed) > 1)} {names}. Name one with "
            f"--column {(needed or [columns[0].name])[0]}=HEADING, or give its number."
        )
    # A title may hold another delimiter; the right one finds the most columns.
    return max(found, key=lambda layout: len(layout.places))


def _find_headings(grid: Grid, columns: Sequence[Column], options: TableOptions) -> _Layout | None:
    """The last row of headings before the numbers start: a title can use the same words."""
    rows = list(enumerate(islice(grid.rows, TITLE_ROWS), 1))
    needed = [c for c in columns if c.required or c.name in options.columns]
    best = None
    for index, headings in enumerate([[""] * 200, *(cells for _, cells in rows)]):
        places = {c: found for c in columns if (found := candidates(c, headings, options))}
        if not (grid.sheet or (grid.delimiter and len(headings) > 1)):
            # "time,displacement" is two headings split at the wrong delimiter, not one.
            places = {
                c: found for c, found in places.items() if not _holds_several(headings[found[0]])
            }
        numeric = [places[c][0] for c in places if c.unit != "text"]
        if best and _has_numbers(headings, best.places):
            return best
        apart = len({tuple(found) for found in places.values()}) == len(places)
        if numeric and apart and all(c in places for c in needed):
            by_number = all(options.columns.get(c.name, "").isdigit() for c in places)
            if not (by_number and best and any(best.headings) and _is_units(headings, places)):
                best = _Layout(grid, headings, rows[index:], places)
    return None


def _holds_several(heading: str) -> bool:
    parts = re.split(r"[,;\t|]", heading)
    return len(parts) > 2 or (len(parts) == 2 and split_heading(heading)[1] != fold(parts[1]))


def _cell(cells: list[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def _has_numbers(cells: list[str], places: dict[Column, list[int]]) -> bool:
    return any(
        numbers.looks_numeric(_cell(cells, p[0])) for c, p in places.items() if c.unit != "text"
    )


def _is_units(cells: list[str], places: dict[Column, list[int]]) -> bool:
    """Whether a row above the numbers holds short texts such as [mm], and not blanks."""
    texts = [numbers.tidy(_cell(cells, p[0])) for c, p in places.items() if c.unit != "text"]
    stated = [text for text in texts if text not in numbers.MISSING]
    return bool(stated) and all(len(t) < 9 and not numbers.looks_numeric(t) for t in stated)


def _parse(layout: _Layout, options: TableOptions) -> tuple[Table, int]:
    for column, found in layout.places.items():
        if len(found) > 1:
            names = " or ".join(f"{layout.headings[i].strip()!r} (column {i + 1})" for i in found)
            raise InputError(
                f"{column.name} could be {names}. Choose with --column {column.name}=NUMBER."
            )
    place = {column: found[0] for column, found in layout.places.items()}
    rows, units, blank = _data_rows(layout)
    texts = {column: [_cell(cells, at) for _, cells in rows] for column, at in place.items()}
    typed = (t for c in texts if c.unit != "text" for t in texts[c] if not isinstance(t, Stored))
    decimal = options.decimal or numbers.decimal_mark(typed, layout.grid.delimiter)

    table: Table = {"row": np.array([number for number, _ in rows])}
    usable, any_value = np.ones(len(rows), bool), np.zeros(len(rows), bool)
    for column, at in place.items():
        if column.unit == "text":
            table[column.name] = np.array([" ".join(text.split()) for text in texts[column]], str)
            continue
        stated = [split_heading(layout.headings[at])[1], _cell(units, at)]
        values = [
            _number(t, decimal, n, column) for n, t in zip(table["row"], texts[column], strict=True)
        ]
        table[column.name] = np.array(values) * unit_size(column, stated, options)
        present = ~np.isnan(table[column.name])
        if column.required and not present.any():
            raise InputError(f"the {column.name} column holds no numbers.")
        any_value |= present
        usable &= present | (not column.required)
    usable &= any_value
    if not usable.any():
        raise InputError("no row holds all the numbers that are needed.")
    return {name: values[usable] for name, values in table.items()}, blank + int((~usable).sum())


def _data_rows(layout: _Layout) -> tuple[list[_Row], list[str], int]:
    """The rows of data, the row of units, and the number of blank rows."""
    rows: list[_Row] = []
    units: list[str] = []
    blank = 0
    for number, cells in chain(layout.body, enumerate(layout.grid.rows, TITLE_ROWS + 1)):
        filled = [cell for cell in cells if cell.strip()]
        if not filled:
            blank += 1
        elif filled[0].startswith(("# ", "##")) or cells in (layout.headings, units):
            continue  # a remark, or the headings again on a new page
        elif not rows and not units and _is_units(cells, layout.places):
            units = cells
        elif any(map(str.strip, cells[len(layout.headings) :])) and not layout.grid.sheet:
            raise InputError(
                f"row {number} has more cells than there are headings. "
                "With decimal commas, separate the columns by semicolons or tabs."
            )
        elif fold(filled[0]).rstrip(":") in _SUMMARIES:
            raise InputError(f"row {number}, {filled[0]!r}, sums up the others. Remove it.")
        else:
            rows.append((number, cells))
    return rows, units, blank


def _number(text: str, decimal: str, row: int, column: Column) -> float:
    try:
        return float(text) if isinstance(text, Stored) else numbers.to_number(text, decimal)
    except ValueError:
        raise InputError(
            f"row {row}: {column.name} is {text.strip()!r:.40}, which is not a number. "
            "Correct it, or empty the cell."
        ) from None
