"""Where a table's headings, units and numbers are, and the proof that they belong together."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sfea.base.errors import InputError, option
from sfea.tables import numbers
from sfea.tables.columns import Column, Heading, TableOptions, candidates, chosen_number, words
from sfea.tables.grids import HEAD_LINES, SPACES, Grid, Rows, grids, is_remark, without_remark
from sfea.tables.units import KNOWN, OF_SITES, WrongColumnError, unit_of

LEAST_RUN = 3  # rows; fewer, above a longer table, are a summary or a title
_UNIT_LABELS = {("y", "unit", "label"), ("unit",), ("units",)}
_SPARE_HEADINGS = {(), ("comment",), ("comments",), ("note",), ("notes",), ("remarks",)}
_WORDY = re.compile(r"[^\W\d_]{3}|[=:]|[^\x00-\u024f\u2010-\u2212]")


@dataclass(frozen=True)
class Layout:
    grid: Grid
    heading_row: int  # from 0; -1 where the file has none
    unit_row: int  # likewise
    first: int  # the first row of numbers
    headings: list[Heading]
    places: dict[Column, int]

    @property
    def is_record(self) -> bool:
        """Readings in time order, as against a row for each specimen."""
        return all(column.keywords for column in self.places)

    @property
    def numeric(self) -> list[int]:
        return [place for column, place in self.places.items() if column.unit != "text"]


class _Ambiguity(InputError):
    """The headings were found, but cannot be trusted as they stand."""


def cell(cells: list[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def filled_width(cells: list[str]) -> int:
    return max((place + 1 for place, text in enumerate(cells) if text.strip()), default=0)


def is_wordy(text: str) -> bool:
    """Text that was meant as text, unlike a mistyped number."""
    return bool(_WORDY.search(text)) and numbers.tidy(text) not in numbers.MISSING | {"inf", "-inf"}


def find_layout(path: Path, columns: Sequence[Column], options: TableOptions) -> Layout:
    layouts: list[Layout] = []
    ambiguities, seen = [], []
    for grid in grids(path, options.sheet):
        if layouts and grid.delimiter == SPACES:
            break  # a true delimiter says more than the spaces between words
        if grid.delimiter == options.decimal and '"' not in grid.text[: grid.tail_start]:
            continue
        seen.append(grid)
        try:
            if layout := _layout_in(grid, columns, options):
                layouts.append(layout)
        except _Ambiguity as ambiguity:
            ambiguities.append(ambiguity)
    if len(layouts) > 1 and layouts[0].grid.sheet:
        sheets = ", ".join(layout.grid.sheet for layout in layouts)
        raise InputError(
            f"several sheets contain a table with the required columns ({sheets}). Choose one with "
            f"{option('sheet')}."
        )
    if ambiguities and (
        not layouts or layouts[0].grid.sheet or layouts[0].grid.delimiter == SPACES
    ):
        asks = [ambiguity for ambiguity in ambiguities if "Choose with" in str(ambiguity)]
        if asks or not layouts:
            raise (asks or ambiguities)[0]
    if not layouts:
        raise WrongColumnError(_not_found(seen, columns, options))
    # A title may hold another delimiter; the right one finds the most columns.
    return max(layouts, key=lambda layout: len(layout.places))


def _layout_in(grid: Grid, columns: Sequence[Column], options: TableOptions) -> Layout | None:
    needed = [c for c in columns if c.required or c.name in options.columns]
    if needed and all(chosen_number(c, options) is not None for c in needed):
        return _by_number(grid, columns, options)
    rows = list(_heading_rows(grid, columns, options))
    # Of two such rows with no numbers between them, the first is a title.
    blocks = []
    for row, end in zip(rows, [*rows[1:], len(grid.head)], strict=False):
        unit_row = _unit_row(grid, row)
        headings = _headings(grid, row, unit_row)
        places = _places(headings, columns, options)
        numeric = [p for c, rivals in places.items() if c.unit != "text" for p in rivals]
        if held := _rows_of_numbers(grid, range(row + 1, end), numeric, places):
            blocks.append((row, unit_row, held, headings, places))
    if not blocks:
        return None
    longer = [block for block in blocks if len(block[2]) >= LEAST_RUN]
    row, unit_row, held, headings, places = blocks[0]
    if longer and all(c.keywords for c in places) and longer[0][3] != headings:
        row, unit_row, held, headings, places = longer[0]
    _check_counts(grid, row, unit_row, held)
    width = len(grid.head[held[0]])
    above = [r for r in grid.head[:row] if len(r) == width and all(map(numbers.looks_numeric, r))]
    if len(above) >= LEAST_RUN:
        raise _Ambiguity(
            f"there are rows of numbers above the headings in row {row + 1}. If those rows are "
            "another table, delete them. If they belong to this table, move the headings above "
            "them."
        )
    return Layout(grid, row, unit_row, held[0], headings, _settled(headings, places))


def _heading_rows(grid: Grid, columns: Sequence[Column], options: TableOptions) -> Iterator[int]:
    """Rows that name all that is needed. A row of data may too, with "brick" for its material."""
    numeric: list[int] = []  # under the last such row
    for row, cells in enumerate(grid.head[:HEAD_LINES]):
        has_numbers = any(map(numbers.looks_numeric, cells))
        is_data = any(numbers.looks_numeric(cell(cells, place)) for place in numeric)
        if is_data or (has_numbers and sum(map(is_wordy, cells)) < 2):
            continue
        if places := _places(_headings(grid, row, _unit_row(grid, row)), columns, options):
            numeric = [p for c, rivals in places.items() if c.unit != "text" for p in rivals]
            yield row


def _rows_of_numbers(
    grid: Grid, rows: range, numeric: list[int], places: dict[Column, list[int]]
) -> list[int]:
    held, notes = [], []
    record = all(column.keywords for column in places)
    for row in rows:
        texts = [cell(grid.head[row], place) for place in numeric]
        if is_remark(grid.head[row]):
            continue
        if any(map(numbers.looks_numeric, texts)) and not (record and any(map(is_wordy, texts))):
            held.append(row)
        elif all(map(is_wordy, texts)):
            notes.append(row)
    # catman puts a block of notes under the units, and a few of them are bare numbers.
    if record and held and notes and notes[0] < held[0]:
        early = [row for row in notes if row < held[-1] and sum(r < row for r in held) <= 4]
        if sum(row > held[0] for row in early) > 1 and early[-1] - early[0] < 3 * len(early):
            return [row for row in held if row > early[-1]]
    return held


def headings_in(grid: Grid, rows: Rows, width: int) -> list[Heading]:
    """Those of a later block of this width, if these rows of text end in headings with units."""
    block = replace(grid, head=rows)
    for row in range(max(len(rows) - 2, 0), len(rows)):
        headings = _headings(block, row, _unit_row(block, row))
        if filled_width(rows[row]) == width and any(set(h.units) & KNOWN for h in headings):
            return headings
    return []


def _unit_row(grid: Grid, heading_row: int) -> int:
    """The row of units: under the headings, among further headings, or LabVIEW's labelled one."""
    below = (row for row in range(heading_row + 1, len(grid.head)) if filled_width(grid.head[row]))
    if (row := next(below, -1)) >= 0:
        units = [unit_of(text) for text in without_remark(grid.head[row], grid.delimiter)]
        short = all(len(unit) < 12 and not numbers.looks_numeric(unit) for unit in units[1:])
        is_known = set(units) & KNOWN or (any(units) and set(units) <= OF_SITES | {""})
        if short and is_known and not numbers.looks_numeric(units[0]):
            return row
    for step in (1, -1):
        for row in range(heading_row + step, heading_row + 4 * step, step):
            if not 0 <= row < len(grid.head) or _holds_readings(grid.head[row]):
                break
            if _holds_only_units(grid, row, heading_row):
                return row
    for row in range(heading_row - 1, max(heading_row - 10, -1), -1):
        if words(cell(grid.head[row], 0)) in _UNIT_LABELS and len(grid.head[row]) > 2:
            return row
    return -1


def _holds_readings(cells: list[str]) -> bool:
    return sum(map(numbers.looks_numeric, cells)) > sum(map(is_wordy, cells))


def _holds_only_units(grid: Grid, row: int, heading_row: int) -> bool:
    """Away from its usual place, a row of units must leave no doubt that it is one."""
    cells, headings = (without_remark(grid.head[r], grid.delimiter) for r in (row, heading_row))
    units = list(map(unit_of, cells))
    if sum(unit in KNOWN for unit in units) < 2 or not (grid.sheet or len(cells) == len(headings)):
        return False
    lacking = not any(set(Heading.of(text).units) & KNOWN for text in headings)
    return lacking and all(len(unit) < 12 and not numbers.looks_numeric(unit) for unit in units)


def _headings(grid: Grid, row: int, unit_row: int) -> list[Heading]:
    units = without_remark(grid.head[unit_row], grid.delimiter) if unit_row >= 0 else []
    units = ["" if words(text) in _UNIT_LABELS else unit_of(text) for text in units]
    texts = without_remark(grid.head[row], grid.delimiter) if row >= 0 else [""] * len(units)
    if not grid.sheet and any(map(_holds_several, texts)) and len(texts) == 1:
        return []  # "time,displacement" is two headings split at the wrong delimiter, not one
    return [Heading.of(text, cell(units, place)) for place, text in enumerate(texts[:2000])]


def _holds_several(heading: str) -> bool:
    parts = re.split(r"[,;\t|]", heading)
    return len(parts) > 2 or (len(parts) == 2 and unit_of(parts[1]) not in KNOWN)


def _places(
    headings: list[Heading], columns: Sequence[Column], options: TableOptions
) -> dict[Column, list[int]]:
    """Empty unless this row heads all that is needed."""
    places = {c: rivals for c in columns if (rivals := candidates(c, headings, options))}
    lacking = any(c not in places for c in columns if c.required or c.name in options.columns)
    apart = len({tuple(rivals) for rivals in places.values()}) == len(places)
    return places if apart and not lacking and any(c.unit != "text" for c in places) else {}


def _settled(headings: list[Heading], places: dict[Column, list[int]]) -> dict[Column, int]:
    for column, rivals in places.items():
        if len(rivals) > 1:
            names = " or ".join(f"{headings[i].text!r} (column {i + 1})" for i in rivals[:8])
            raise _Ambiguity(
                f"the {column.name} column could be {names}. Choose with "
                f"{option('columns', {column.name: 'NUMBER'})}, where NUMBER is the number of the "
                "correct column."
            )
    return {column: rivals[0] for column, rivals in places.items()}


def _check_counts(grid: Grid, heading_row: int, unit_row: int, held: list[int]) -> None:
    """Only a heading for every number, and no more, shows which belongs to which."""
    if grid.sheet:
        return
    rows = [grid.head[row] for row in held]
    most, least = max(map(len, rows)), filled_width(rows[0])
    for row, what in ((heading_row, "headings"), (unit_row, "units")):
        cells = without_remark(grid.head[row], grid.delimiter) if row >= 0 else []
        named = max(
            (i + 1 for i, t in enumerate(cells) if words(t) not in _SPARE_HEADINGS), default=0
        )
        too_few = len(cells) < least and (what == "headings" or grid.delimiter == SPACES)
        if row >= 0 and (named > most or too_few):
            raise _Ambiguity(
                f"row {row + 1} has {len(cells)} {what}, but row {held[0] + 1} has {len(rows[0])} "
                f"cells. sfea cannot match the {what} to the columns. Give each column exactly one "
                f"entry in row {row + 1}, and separate the columns with semicolons or tabs."
            )


def _by_number(grid: Grid, columns: Sequence[Column], options: TableOptions) -> Layout | None:
    """The user counts the columns of the numbers. Headings lend only their units, if they fit."""
    chosen = {c: place for c in columns if (place := chosen_number(c, options)) is not None}
    numeric = [place for column, place in chosen.items() if column.unit != "text"]
    runs = list(_runs(grid, numeric)) if min(chosen.values()) >= 0 else []
    if not runs or len(set(chosen.values())) < len(chosen):
        return None
    held = next((run for run in runs if len(run) >= LEAST_RUN), runs[0])
    width = max(len(grid.head[row]) for row in held)
    above = [row for row in range(held[0]) if filled_width(grid.head[row])][::-1]
    row = next(iter(above), -1)
    if len(above) > 1 and _unit_row(grid, above[1]) == row:
        row = above[1]
    unit_row = _unit_row(grid, row) if row >= 0 else -1
    if row >= 0 and unit_row < 0 and _unit_row(grid, row - 1) == row:
        row, unit_row = -1, row
    headings = _headings(grid, row, unit_row)
    fits = all(
        grid.sheet or filled_width(grid.head[held[0]]) <= len(grid.head[r]) <= width + 1
        if grid.delimiter != SPACES
        else len(grid.head[r]) == width
        for r in (row, unit_row)
        if r >= 0
    )
    if not fits or len(headings) <= max(chosen.values()):
        row, unit_row, headings = -1, -1, [Heading.of("")] * max(width, max(chosen.values()) + 1)
    places = _places(headings, columns, options)
    return Layout(grid, row, unit_row, held[0], headings, _settled(headings, places))


def _runs(grid: Grid, numeric: list[int]) -> Iterator[list[int]]:
    """Rows with a number in each of these places, between lines of text."""
    run: list[int] = []
    for row, cells in enumerate(grid.head):
        texts = [cell(cells, place).strip() for place in numeric]
        split_wrongly = grid.delimiter == "," and any(" " in text for text in texts)
        if all(map(numbers.looks_numeric, texts)) and not (split_wrongly or is_remark(cells)):
            run.append(row)
        elif run and any(map(is_wordy, cells)):
            yield run
            run = []
    if run:
        yield run


def _not_found(seen: list[Grid], columns: Sequence[Column], options: TableOptions) -> str:
    """Name what the likeliest row of headings lacks."""
    needed = [c for c in columns if c.required or c.name in options.columns]
    lacking, shown = needed, ""
    for grid in seen:
        for row in range(min(len(grid.head), HEAD_LINES)):
            headings = _headings(grid, row, -1)
            lacks = [c for c in needed if not candidates(c, headings, options)]
            if 0 < len(lacks) < len(lacking) and len(headings) > 1:
                texts = ", ".join(f"{i} {h.text!r:.30}" for i, h in enumerate(headings[:12], 1))
                lacking = lacks
                shown = (
                    f" Row {row + 1} has these headings: {texts}{', ...' if headings[12:] else ''}."
                )
    if shown and any(column.keywords for column in lacking):
        shown += (
            " sfea does not use a column whose heading contains a word such as axial or vertical, "
            "because that column is not a lateral measurement."
        )
    names = " and ".join(c.name for c in lacking) or " or ".join(c.name for c in columns)
    return (
        f"found no numbers under the heading{'s' if lacking[1:] else ''} {names}.{shown} Name one "
        f"with {option('columns', {(lacking or columns)[0].name: 'HEADING'})}, where HEADING is "
        "the heading or the number of the column in your file."
    )
