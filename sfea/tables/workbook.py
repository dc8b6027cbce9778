"""A workbook's sheets as they show, which is not always what their cells store."""

import io
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from sfea.base import limits
from sfea.base.errors import InputError, option
from sfea.tables.numbers import looks_numeric
from sfea.tables.units import KNOWN, unit_of

LAST_COLUMN = 16_384  # of any sheet
_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')  # in a number format
_MORE_THAN_VALUES = re.compile(rb'mergeCell|hidden|(ht|width)="0[."]|[<:]f[ />]')


class Stored(str):
    """A workbook's number, whose decimal mark is a point whatever its text cells use."""

    unit = ""  # that its format shows


class Uncalculated(Stored):
    """A formula whose result the file lacks. It passes for a number until its value is needed."""


class Spanned(str):
    """The text of a merged cell, in the other cells that it covers."""


@dataclass
class Sheet:
    title: str
    rows: list[list[str]]
    hidden_rows: set[int] = field(default_factory=set)  # from 1
    hidden_columns: set[int] = field(default_factory=set)  # likewise


def sheets(path: Path, wanted: str | None) -> list[Sheet]:
    """Every sheet, or the one that is wanted."""
    from openpyxl.reader.excel import ExcelReader

    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        limits.refuse_above(
            4 * limits.TABLE_BYTES,
            unpacked,
            "size of the unpacked workbook in bytes",
            "Save the table as CSV.",
        )
        with warnings.catch_warnings(action="ignore"):  # about styles and the like
            reader = ExcelReader(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
            reader.read()
            titles = [each.title for each in reader.wb.worksheets]
            chosen = [_sheet(reader, title) for title in titles if wanted in (None, title)]
    except InputError:
        raise
    except Exception as error:  # openpyxl reports a damaged file with whatever exception it meets
        raise InputError(
            f"not a readable workbook ({error!r:.80}). Save it again as .xlsx or as CSV."
        ) from None
    if wanted is not None and not chosen:
        raise InputError(
            f"{option('sheet', wanted)}: the workbook has no sheet with this name. Its sheets are "
            f"{', '.join(titles)}."
        )
    return chosen


def _sheet(reader: Any, title: str) -> Sheet:
    cells = reader.wb[title]
    cells.reset_dimensions()  # some programs state the wrong size
    sheet = Sheet(title, [list(map(_shown, row)) for row in cells.rows])
    # openpyxl gives the rest only if it holds an object for every cell, and loads the file twice.
    part = next(link.target for each, link in reader.parser.find_sheets() if each.name == title)
    if _MORE_THAN_VALUES.search(xml := reader.archive.read(part)):
        book = reader.archive.read(reader.parser.workbook_part_name)
        _read_markup(sheet, xml, re.search(rb'fullCalcOnLoad="(1|true)"', book) is not None)
    return sheet


def _shown(cell: Any) -> str:
    """A number keeps all its digits, but takes the scale of its format."""
    if type(value := cell.value) not in (int, float):
        return "" if value is None else str(value)
    if (form := cell.number_format) == "General":
        return Stored(value)
    codes = _LITERAL.sub("", form).partition(";")[0]
    if thousands := re.search(r"[0#?](,+)(?![,0#?])", codes):
        value /= 1000 ** len(thousands[1])
    if "%" in codes:
        return Stored(f"{100 * value:.15g}%")
    if "%" in (form := form.partition(";")[0]):
        return Stored(f"{value}%")
    number = Stored(value)
    literal = "".join(each.strip('"\\') for each in _LITERAL.findall(form) if each[0] in '"\\')
    if (unit := unit_of(literal)) in KNOWN:
        number.unit = unit
    return number


def _read_markup(sheet: Sheet, xml: bytes, never_calculated: bool) -> None:
    """Hidden rows and columns, formulas that lack a result, and merged cells."""
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    # Some libraries store 0 for every formula, and ask the next program to calculate them all.
    no_result = ("", "0") if never_calculated else ("",)
    row, merged = 0, []
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        space, brace, tag = element.tag.rpartition("}")
        if tag == "row":
            row, column = int(element.get("r", row + 1)), 0
            if _is_hidden(element, "ht"):
                sheet.hidden_rows.add(row)
            for cell in element:
                column = coordinate_to_tuple(at)[1] if (at := cell.get("r")) else column + 1
                if cell.find(f"{space}{brace}f") is not None:
                    result = cell.findtext(f"{space}{brace}v")
                    is_text = cell.get("t") == "str" and result is not None
                    if not is_text and (result or "") in no_result:
                        _put(sheet.rows[row - 1], column - 1, Uncalculated(0))
            element.clear()
        elif tag == "col" and _is_hidden(element, "width"):
            first, last = (min(int(element.attrib[end]), LAST_COLUMN) for end in ("min", "max"))
            sheet.hidden_columns.update(range(first, last + 1))
        elif tag == "mergeCell":
            merged.append(range_boundaries(element.attrib["ref"]))
    _spread(sheet.rows, merged)


def _is_hidden(element: ElementTree.Element, size: str) -> bool:
    return element.get("hidden") in ("1", "true") or float(element.get(size, 1)) == 0


def _spread(rows: list[list[str]], merged: list[tuple[int, int, int, int]]) -> None:
    """Give a merged cell's value to the cells under it.

    A title stays one cell, a heading does not enter the row of units, and a row with nothing of
    its own stays empty: it is the lower half of the one above.
    """
    width, copies = max(map(len, rows), default=0), []
    for left, top, right, bottom in merged:
        if top > len(rows) or left > len(rows[top - 1]) or not (value := rows[top - 1][left - 1]):
            continue
        for row in range(top - 1, min(bottom, len(rows))):
            cells = rows[row]
            kept = cells[:left] if row == top - 1 else cells[: left - 1]
            own = [text for text in kept + cells[right:] if text.strip()]
            if any(map(looks_numeric, own)):
                places = range(left - 1 + (row == top - 1), min(right, width))
            elif own and row >= top and not any(unit_of(text) in KNOWN for text in own):
                places = range(left - 1, left)
            else:
                continue
            copy = value if isinstance(value, Stored) else Spanned(value)
            copies.append((cells, places, copy))
    for cells, places, copy in copies:
        for place in places:
            _put(cells, place, copy)


def _put(cells: list[str], place: int, text: str) -> None:
    cells.extend([""] * (place + 1 - len(cells)))
    cells[place] = text
