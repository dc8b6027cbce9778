"""Writing CSV that a spreadsheet opens safely."""

import csv
import math
from collections.abc import Iterable, Sequence

from sfea.files import PathLike, replacing


def write_table(path: PathLike, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.8g}"
    if isinstance(value, str):
        text = value.replace("\r", "\n")  # the csv module quotes only its own line end
        # A spreadsheet would run such text as a formula; the apostrophe marks it as text.
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return str(value)
