"""Whether a row's label names a specimen, or a statistic of the rows above it."""

import re

from sfea.errors import InputError
from sfea.tables import numbers
from sfea.tables.columns import words
from sfea.tables.layout import Layout, cell
from sfea.tables.workbook import Spanned

_STATISTICS = {
    *("total", "totals", "sum", "mean", "average", "avg", "median", "min", "max", "minimum"),
    *("maximum", "std", "stdev", "stddev", "sd", "deviation", "dev", "cov", "cv", "variation"),
    *("variance", "characteristic", "design", "count", "range", "fractile", "quantile"),
    *("percentile", "mittelwert", "summe", "moyenne", "media"),
}
_FILLERS = {"standard", "st", "coefficient", "coeff", "of", "value", "values", "strength", "all"}


def is_statistic(label: set[str]) -> bool:
    """ "Mean" or "5 % fractile", but not the specimen "SD1" or "CV 2"."""
    rest = label - _STATISTICS - _FILLERS
    spelt_out = any(len(word) > 3 for word in label & _STATISTICS)
    return bool(label & _STATISTICS) and (not rest or (spelt_out and len(rest) < 3))


def is_specimen(layout: Layout, cells: list[str], label: str, above: list[str]) -> bool:
    """Whether a row with a statistic's label holds what only a specimen has.

    No statistic has a kind of unit or a mode of failure. It may well have a series or a material.
    `above` has the labels of the specimens so far, or is empty after a row of statistics.
    """

    def is_given(place: int) -> bool:
        text = cell(cells, place)
        return numbers.tidy(text) not in numbers.MISSING and text != label

    required = {column: place for column, place in layout.places.items() if column.required}
    if any(column.unit == "text" for column in required):
        texts = [place for column, place in required.items() if column.unit == "text"]
        if not all(map(is_given, texts)):
            return False
        is_own = not any(isinstance(cell(cells, place), Spanned) for place in texts)
        return is_own or len("".join(words(label))) <= 2
    modes = [place for column, place in layout.places.items() if column.name == "mode"]
    letters = len("".join(words(label)))
    among_codes = bool(above) and all(
        len(name) == letters and name.isupper() and name.isalpha() for name in above
    )
    return letters <= 3 and (among_codes or any(map(is_given, modes)))


def check_numbering(labels: list[tuple[int, str]]) -> None:
    """Unnumbered rows under numbered specimens may be statistics, by a name that we lack."""
    numbered = [bool(re.search(r"\d", label)) for _, label in labels]
    if sum(numbered) >= 2 and not numbered[-1] and numbered == sorted(numbered, reverse=True):
        row, label = labels[numbered.index(False)]
        raise InputError(
            f"row {row}, {label!r:.40}, has no number like the rows above it. If it sums them "
            "up, delete it. If it is a specimen, give it a number."
        )
