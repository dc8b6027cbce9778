"""A file's cells, in each of the ways that it might be laid out."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sfea import limits
from sfea.errors import InputError
from sfea.files import check_readable, read_text


class Stored(str):
    """A workbook's number, whose decimal mark is a point whatever its text cells use."""


@dataclass(frozen=True)
class Grid:
    rows: Iterator[list[str]]
    delimiter: str = ""
    sheet: str = ""


def grids(path: Path, sheet: str | None) -> Iterator[Grid]:
    """Each sheet of a workbook, or a text file split at each usual delimiter."""
    check_readable(path, limits.TABLE_BYTES)
    if zipfile.is_zipfile(path):
        yield from _sheets(path, sheet)
        return
    if path.suffix.lower() == ".xlsx":
        raise InputError("not a readable workbook. Save it again as .xlsx or as CSV.")
    text = read_text(path, limits.TABLE_BYTES)
    for delimiter in "\t;,|":
        if delimiter in text:
            rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            yield Grid(rows, delimiter)
    # Columns set apart by spaces, where a unit in brackets stays with its heading; or one column.
    yield Grid(re.split(r"\s+(?![\s\[(])", line.strip()) for line in io.StringIO(text))
    yield Grid([line.strip().strip('"')] for line in io.StringIO(text))


def _sheets(path: Path, wanted: str | None) -> Iterator[Grid]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    limits.refuse_above(4 * limits.TABLE_BYTES, unpacked, "unpacked size", "Save it as CSV.")
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and the like
            book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), True, data_only=True)
    except Exception:  # openpyxl reports a damaged file with whatever exception it meets
        raise InputError("not a readable workbook. Save it again as .xlsx or as CSV.") from None
    if wanted is not None and wanted not in book.sheetnames:
        raise InputError(f"--sheet {wanted}: the sheets are {', '.join(book.sheetnames)}.")
    for sheet in book.worksheets:
        if wanted in (None, sheet.title):
            sheet.reset_dimensions()  # some programs state the wrong size
            yield Grid((list(map(_text, row)) for row in sheet.values), sheet=sheet.title)


def _text(value: Any) -> str:
    if type(value) in (int, float):
        return Stored(value)
    return "" if value is None else str(value)
