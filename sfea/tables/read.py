"""Reading a table as a logger or a spreadsheet saved it, and saying how it was read."""

import csv
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sfea.base.display import as_sentence
from sfea.base.errors import InputError, log, option
from sfea.base.files import PathLike
from sfea.base.notes import Note, caution, remark
from sfea.tables import numbers
from sfea.tables.body import EMPTY, Body
from sfea.tables.columns import Column, TableOptions
from sfea.tables.grids import Grid, grids, is_remark
from sfea.tables.labels import runs_backwards
from sfea.tables.layout import Layout, cell, find_layout
from sfea.tables.units import ASSUMED, UNITS, WrongColumnError, conversion, unit_of, units_among

LEAST_LEVELS = 3


class Table(dict[str, Any]):
    """An array for each column found, and "row": the file's row numbers.

    A record is in the order of time. It may also have "clock", and names that start with "case":
    its times or steps, and a number for each label of a load case or specimen. NaN is unknown.
    """

    reading = ""  # which columns, units and rows were used
    unused: tuple[str, ...] = ()  # the other headings
    warnings: tuple[Note, ...] = ()  # which have been logged
    headings: dict[str, str]  # the file's own, for each array
    titles = ""  # the text above the headings
    assumed: dict[str, str]  # the unit of each of a site's columns that gives none
    is_bare = False  # its columns were known by their order alone


def read_table(
    path: PathLike,
    columns: Sequence[Column],
    options: TableOptions | None = None,
    *,
    keep_incomplete: bool = False,
    quiet: bool = False,
) -> Table:
    """The wanted columns, in sfea's units. Every row that is left out is named in a warning.

    A row that lacks a required number is left out, unless the caller would rather name it.
    """
    options = options or TableOptions()
    try:
        _check_options(columns, options)
        layout = find_layout(Path(path), columns, options)
        body = Body(layout, options.decimal)
        table, used = _convert(layout, body, options)
        _leave_out_incomplete(table, layout, body, keep_incomplete)
    except (InputError, csv.Error) as error:
        kind = WrongColumnError if isinstance(error, WrongColumnError) else InputError
        raise kind(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None

    rows, sheet = table["row"], (f" of sheet {layout.grid.sheet!r}" if layout.grid.sheet else "")
    first = layout.grid.head[layout.first]
    above = layout.grid.head[: layout.heading_row if layout.heading_row >= 0 else layout.first]
    table.titles = " ".join(text for cells in above for text in cells)
    names = zip_longest((heading.text for heading in layout.headings), first, fillvalue="")
    others = (
        name or (f"column {place + 1}" if value.strip() else "")
        for place, (name, value) in enumerate(names)
        if place not in layout.places.values()
    )
    table.unused = tuple(filter(None, others))
    table.reading = (
        f"{len(rows)} rows, from row {rows[0]} to row {rows[-1]}{sheet}; {'; '.join(used)}."
    )
    if table.unused:
        table.reading += f" Columns that were not used: {', '.join(table.unused):.300}."
    if layout.first:
        table.reading += f" Titles and headings end at row {layout.first}."
    notes = [*_cautions(layout, body)]
    if "clock" in table and runs_backwards(table["clock"]):
        table.update({name: values[::-1] for name, values in table.items()})
        text = (
            f"the column {table.headings['clock']!r} runs backwards, so sfea reads the rows from "
            "the last to the first."
        )
        notes.append(remark("read_upwards").says(text))
    if not quiet:
        log.info("Read %s: %s", path, table.reading)
    for reason, skipped in body.skipped.items():
        if reason == EMPTY:  # blank lines at the end hide nothing
            skipped = sorted(row for row in skipped if row <= body.values[-1, 0])
        if skipped:
            count = f"{len(skipped)} {reason.removesuffix('s')} row{'s' if skipped[1:] else ''}"
            named = ", ".join(map(str, skipped[:8])) + (", ..." if len(skipped) > 8 else ".")
            notes.append(caution("skipped_rows", rows=skipped).says(f"skipped {count}: {named}"))
    table.warnings = tuple(notes)
    for note in notes:
        table.reading += f" {as_sentence(note)}"
        log.warning("%s: %s", path, note)
    return table


def _cautions(layout: Layout, body: Body) -> Iterator[Note]:
    for column, place in layout.places.items():
        if place + 1 in layout.grid.hidden_columns:
            yield caution("hidden_column").says(
                f"column {place + 1} is hidden, but sfea reads {column.name} from it. If the "
                "column is out of date, delete it."
            )
    for row, label in body.oddly_named:
        yield caution("odd_specimen").says(
            f"row {row}, {label!r}, is named like a statistic, but sfea treats it as a specimen. "
            "If the row is a statistic, such as a mean, delete it."
        )


def _check_options(columns: Sequence[Column], options: TableOptions) -> None:
    names = [column.name for column in columns]
    for name in (*options.columns, *options.units):
        if name not in names:
            raise InputError(
                f"{name!r} is not a column that sfea reads from this kind of table. Use one of "
                f"these names: {', '.join(names)}."
            )
    if options.decimal not in (None, ".", ","):
        raise InputError(f'{option("decimal")} must be "." or ",".')


def _convert(layout: Layout, body: Body, options: TableOptions) -> tuple[Table, list[str]]:
    table, used = Table(row=body.values[:, 0].astype(int)), []
    places = {column.name: place for column, place in layout.places.items()} | body.markers.places
    table.headings = {name: layout.headings[place].text for name, place in places.items()}
    table.assumed = {}
    numeric, texts = iter(body.values.T[1:]), iter(zip(*body.texts, strict=True))
    for column, place in layout.places.items():
        heading, unit = layout.headings[place], ""
        if column.unit == "text":
            table[column.name] = np.array(next(texts, ()), str)
        else:
            values, stated = next(numeric), heading.units
            if column.name in options.units:
                stated = (unit_of(options.units[column.name]),)
                if own := set(heading.units) & UNITS.get(column.unit, {}).keys() - set(stated):
                    message = "The file gives %s in %r, but %s replaces that unit with %r."
                    log.warning(message, column.name, min(own), option("units"), stated[0])
            if column.unit in ASSUMED and not units_among(stated, column.unit):
                stated = _units_below(layout, place)
                if not (units_among(stated, column.unit) or column.unit in heading.words[1:]):
                    table.assumed[column.name] = column.unit
            signed = np.isin(table["row"], body.per_cent[column.name])
            if signed.any() and column.unit not in ("", "%"):
                raise InputError(
                    f"row {table['row'][signed][0]}: {column.name} shows as per cent, but must be "
                    f"in a unit such as {column.unit}. Correct the cell or its number format."
                )
            if signed.any() and (signed | np.isnan(values)).all():
                stated = ("%",)
            unit, size = conversion(column.name, column.unit, stated)
            for shown, row in body.shown_units[column.name].items():
                if UNITS.get(column.unit, {}).get(shown) != size:
                    raise InputError(
                        f"row {row}: {column.name} shows in {shown}, but the unit of its column is "
                        f"{unit or 'not given'}. Correct the cell or its number format."
                    )
            with np.errstate(over="ignore"):
                table[column.name] = values * size
            table[column.name][signed] = values[signed] / (1 if column.unit else 100)
            if (np.abs(table[column.name]) > 1e15).any():
                row = table["row"][np.nanargmax(np.abs(values))]
                raise InputError(
                    f"row {row}: {column.name} is too large to be a real measurement. Correct or "
                    "delete the row."
                )
        where = f"{column.name} from column {place + 1}" + (
            f" {heading.text!r}" if heading.text else ""
        )
        used.append((where if layout.is_record else column.name) + (f" in {unit}" if unit else ""))
        if not layout.is_record:
            used[-1] += f" (column {place + 1})"
    table.update(zip(body.markers.places, map(np.array, numeric), strict=True))
    return table, used


def _units_below(layout: Layout, place: int) -> tuple[str, ...]:
    """Where a unit would be assumed, no text under the heading may be passed over."""
    rows = (
        layout.grid.head[layout.heading_row + 1 : layout.first] if layout.heading_row >= 0 else []
    )
    return tuple(unit_of(cell(cells, place)) for cells in rows if not is_remark(cells))


def _leave_out_incomplete(table: Table, layout: Layout, body: Body, keep: bool) -> None:
    if len(table["row"]) == 0 and body.skipped["hidden"]:
        raise InputError(
            "all the rows of numbers are hidden, and sfea skips hidden rows. Unhide the rows that "
            "you want to use."
        )
    present = {c: ~np.isnan(table[c.name]) for c in layout.places if c.unit != "text"}
    usable = np.any(list(present.values()), axis=0) | keep
    for column, held in present.items():
        if column.required and not held.any():
            raise InputError(f"the {column.name} column contains no numbers.")
        usable &= held | (keep or not column.required)
    if not usable.any():
        raise InputError("no row has a number in every required column.")
    if not usable.all():
        body.skipped[EMPTY] += table["row"][~usable].tolist()
        table.update({name: values[usable] for name, values in table.items()})


class Across(NamedTuple):
    titles: str  # all the text above the levels
    labels: tuple[str, str]  # the cells just before the levels, and before the values
    levels: list[str]
    values: list[float]
    decimal: str


def read_across(path: Path, is_level: Callable[[str], object]) -> Across | None:
    """None if no row holds such levels with numbers below them."""
    for grid in grids(path, None):
        for row, cells in enumerate(grid.head):
            places = [place for place, text in enumerate(cells) if is_level(text.strip())]
            if len(places) >= LEAST_LEVELS and not is_remark(cells):
                if across := _below(grid, row, places):
                    return across
                break
    return None


def _below(grid: Grid, row: int, places: list[int]) -> Across | None:
    heading = grid.head[row]
    sites = [
        cells
        for number, cells in enumerate(grid.head[row + 1 :], row + 2)
        if any(map(numbers.looks_numeric, cells))
        and not (is_remark(cells) or number in grid.hidden_rows)
    ]
    if not sites or len(sites) >= len(places) == len(heading):
        return None  # columns of numbers, which lack their headings
    if len(sites) > 1:
        raise InputError(
            f"the table holds {len(sites)} sites or cases, one in each row. Keep only the row that "
            "you want to use."
        )
    if any(text.strip() for text in sites[0][len(heading) :]):
        raise InputError(
            f"the row of values has more cells than there are headings in row {row + 1}. If the "
            "numbers have decimal commas, separate the columns with semicolons or tabs."
        )
    levels, texts = ([cell(each, p).strip() for p in places] for each in (heading, sites[0]))
    decimal = numbers.decimal_mark([*levels, *texts], grid.delimiter)
    for level, text in zip(levels, texts, strict=True):
        if not numbers.looks_numeric(text) or numbers.is_per_cent(text):
            raise InputError(
                f"the cell under {level!r:.40} contains {text!r:.40}. Give a plain number, with no "
                "unit or per cent sign."
            )
    return Across(
        " ".join(text for cells in grid.head[:row] for text in cells),
        (cell(heading[: places[0]][::-1], 0), cell(sites[0][: places[0]][::-1], 0)),
        levels,
        [numbers.to_number(text, decimal) for text in texts],
        decimal,
    )
