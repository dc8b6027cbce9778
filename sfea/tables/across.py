"""Tables that run along a row: the levels are the headings, and a site's values stand below."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from sfea.base.errors import InputError
from sfea.tables import numbers
from sfea.tables.grids import Grid, grids, is_remark
from sfea.tables.layout import cell

LEAST_LEVELS = 3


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
                if found := _below(grid, row, places):
                    return found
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
        raise InputError(f"it holds {len(sites)} sites or cases. Keep only the row that you want.")
    if any(text.strip() for text in sites[0][len(heading) :]):
        raise InputError(
            f"the values have more cells than the headings of row {row + 1}. With decimal commas, "
            "separate the columns by semicolons or tabs."
        )
    levels, texts = ([cell(each, p).strip() for p in places] for each in (heading, sites[0]))
    decimal = numbers.decimal_mark([*levels, *texts], grid.delimiter)
    for level, text in zip(levels, texts, strict=True):
        if not numbers.looks_numeric(text) or numbers.is_per_cent(text):
            raise InputError(f"under {level!r:.40} stands {text!r:.40}. Give a plain number.")
    return Across(
        " ".join(text for cells in grid.head[:row] for text in cells),
        (cell(heading[: places[0]][::-1], 0), cell(sites[0][: places[0]][::-1], 0)),
        levels,
        [numbers.to_number(text, decimal) for text in texts],
        decimal,
    )
