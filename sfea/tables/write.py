"""Tables that need no guessing: writing CSV and Markdown, and reading the project's own CSV."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from sfea.base.files import PathLike, replacing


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


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def markdown(header: Sequence[object], rows: Iterable[Iterable[object]]) -> str:
    """Padded, so that it also reads in a terminal."""
    lines = [[str(cell) for cell in line] for line in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in lines)
