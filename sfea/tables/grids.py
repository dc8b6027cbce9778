"""A file's cells, in each of the ways that it might be laid out."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from pathlib import Path

from sfea.base import limits
from sfea.base.errors import InputError
from sfea.base.files import check_readable, read_text
from sfea.tables.numbers import looks_numeric
from sfea.tables.workbook import Sheet, sheets

HEAD_LINES = 400  # in which the headings are sought
CHUNK = 200_000  # characters
SPACES = " "
Rows = list[list[str]]
_REMARK = re.compile(r"^\s*(#+|%|//)\s*")
_GAPS = re.compile(r"\s{2,}|\t")
_QUOTED = re.compile(r'"([^"]*)"|(\S+)')


@dataclass(frozen=True)
class Grid:
    """The first rows, and the means to get the others without holding them all as cells."""

    head: Rows
    delimiter: str = ""
    sheet: str = ""
    text: str = ""
    tail_start: int = 0
    split: Callable[[str], Rows] = lambda text: []
    hidden_rows: set[int] = field(default_factory=set)  # from 1
    hidden_columns: set[int] = field(default_factory=set)  # likewise

    def tail(self) -> Iterator[str]:
        """The rest of the text, in whole rows."""
        start = self.tail_start
        while start < len(self.text):
            end = _row_end(self.text, start, start + CHUNK)
            yield self.text[start:end]
            start = end


def grids(path: Path, sheet: str | None) -> Iterator[Grid]:
    """Each sheet of a workbook, or a text file split at each usual delimiter."""
    check_readable(path, limits.TABLE_BYTES)
    if zipfile.is_zipfile(path):
        yield from map(_of_sheet, sheets(path, sheet))
        return
    if path.suffix.lower() == ".xlsx":
        raise InputError("not a readable workbook. Save it again as .xlsx or as CSV.")
    text, end = read_text(path, limits.TABLE_BYTES), 0
    for _ in range(HEAD_LINES):
        end = text.find("\n", end) + 1 or len(text)
    head = text[: _row_end(text, 0, end - 1)]
    splitters = [(mark, partial(_split_at, mark)) for mark in "\t;|," if mark in head]
    widths = {_usual_width(head, _words), _usual_width(head, _GAPS.split), 1}
    splitters += [(SPACES, partial(_split_spaced, width)) for width in sorted(widths)[::-1]]
    for delimiter, split in splitters:
        yield Grid(split(head), delimiter, "", text, len(head), split)


def _row_end(text: str, start: int, least: int) -> int:
    """Just past the first line end from `least` on that is outside quotes, if one is near."""
    first = end = text.find("\n", least) + 1 or len(text)
    for _ in range(20):
        if text.count('"', start, end) % 2 == 0:
            return end
        end = text.find("\n", end) + 1 or len(text)
    return first


def is_remark(cells: list[str]) -> bool:
    """A line set aside by a mark. "#1" is a label, and "#N/A" an empty cell."""
    return bool(cells) and re.match(r"\s*(#(\s|#)|//|%\s)", cells[0]) is not None


def without_remark(cells: list[str], delimiter: str) -> list[str]:
    """NumPy writes its headings as a remark."""
    if not cells or (delimiter != SPACES and cells[0].strip() in ("#", "%")):
        return cells  # here the mark heads a column of its own
    return [_REMARK.sub("", cells[0]).strip('"'), *cells[1:]]


def _split_at(delimiter: str, text: str) -> Rows:
    lines = text.removesuffix("\n").split("\n")
    rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
    if any(cell.count("\n") > 3 for row in rows for cell in row):  # a stray quote ate whole rows
        return [next(csv.reader([line], delimiter=delimiter), []) for line in lines]
    return rows


def _words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _QUOTED.findall(line)]


def _usual_width(text: str, split: Callable[[str], list[str]]) -> int:
    """The number of cells in the longest run of like lines that hold numbers."""
    rows = (split(line.strip()) for line in text.split("\n") if line.strip())
    widths = (len(row) * any(map(looks_numeric, row)) for row in rows)
    runs = [(len(list(run)), place, w) for place, (w, run) in enumerate(groupby(widths)) if w]
    return max(runs, default=(0, 0, 1))[2]


def _split_spaced(width: int, text: str) -> Rows:
    return [_spaced_cells(line, width) for line in text.removesuffix("\n").split("\n")]


def _spaced_cells(line: str, width: int) -> list[str]:
    """Headings hold spaces too, so a line is split in the first way that gives a cell a column."""
    bare = _REMARK.sub("", line).strip()
    cells = _words(bare)
    if not all(map(looks_numeric, cells)):
        gaps = _GAPS.split(re.sub(r"\s+(?=[\[(])", " ", bare) if bare[:1] not in "[(" else bare)
        ways = [gaps, re.split(r"(?<=[\])])\s+", bare), re.split(r"\s*[,;]\s*", bare)]
        if len(gaps) == 1 or any(map(looks_numeric, cells)):  # else a single space parts nothing
            ways.append(cells if '"' in bare else re.split(r"\s+(?![\s\[(])", bare))
        cells = [cell.strip('"') for cell in next((w for w in ways if len(w) == width), gaps)]
    return [f"# {cells[0]}", *cells[1:]] if cells and _REMARK.match(line) else cells


def _of_sheet(sheet: Sheet) -> Grid:
    return Grid(
        sheet.rows,
        sheet=sheet.title,
        hidden_rows=sheet.hidden_rows,
        hidden_columns=sheet.hidden_columns,
    )
